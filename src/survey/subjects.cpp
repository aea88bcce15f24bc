#include "survey/subjects.hpp"

#include "problem/assignment.hpp"
#include "problem/noise.hpp"
#include "problem/timing.hpp"

namespace spdwg {
namespace {

double entry_of(const Point& value, int channel, int /*dim*/) {
  return value[channel];
}
double entry_of(const Tensor& value, int channel, int dim) {
  const int above = channel - dim;
  return above < 0 ? value[channel][channel] : value[above / 2][above == 0 ? 1 : 2];
}

template <class T>
void add_subject(std::vector<Subject>& subjects, Subject subject, const Field<T>& field,
                 std::string name, Role role, int dim) {
  subject.anatomy.add(field);
  if (subject.anatomy.formulas.empty() && !subject.anatomy.has_callables) return;
  subject.name = std::move(name);
  subject.origin = field.origin;
  subject.role = role;
  subject.uses_time = field.uses_time();
  subject.channels =
      std::is_same_v<T, double> ? 1 : (std::is_same_v<T, Point> ? dim : dim * (dim + 1) / 2);
  subject.sample = [=, is_condition = subject.is_condition()](const Batch& batch,
                                                              std::span<double> values) {
    if constexpr (std::is_same_v<T, double>) {
      field.evaluate(batch, values);
      for (std::size_t q = 0; q < values.size() && is_condition; ++q)
        values[q] = std::abs(values[q]) > 0;
    } else {
      const std::size_t n = batch.points.size();
      std::vector<T> whole(n);
      field.evaluate(batch, whole);
      for (std::size_t channel = 0; channel * n < values.size(); ++channel) {
        for (std::size_t q = 0; q < n; ++q)
          values[channel * n + q] = entry_of(whole[q], static_cast<int>(channel), dim);
      }
    }
  };
  subjects.push_back(std::move(subject));
}

// A tag that this mesh lacks may come with the cut. If not, it is refused later.
Guard guard_of(const Selector& selector, const TagSets& sets) {
  Guard guard{selector.where, {}};
  try {
    if (selector.tag) guard.has_tag = resolve_tag(selector, sets, "");
  } catch (const InputError&) {
    guard.has_tag.assign(sets.size(), false);
  }
  return guard;
}

}  // namespace

std::string Subject::title() const {
  return prefix(origin) + as_key(printable(name));
}

std::vector<Subject> subjects_of(const Mesh& mesh, const Problem& problem) {
  std::vector<Subject> subjects;
  Subject next;
  const auto add = [&](const auto& field, std::string name, Role role) {
    add_subject(subjects, next, field, std::move(name), role, mesh.dim);
  };
  // The first entry that picks a point has it. So its `where` counts where no earlier one holds.
  const auto add_entry = [&](const Selector& selector, const TagSets& sets, const auto& add_own) {
    const Guard guard = guard_of(selector, sets);
    next.guards.push_back({{}, guard.has_tag});
    if (selector.where) add(*selector.where, "where", Role::selector);
    next.guards.back() = guard;
    add_own();
    next.guards.back().must_hold = false;
  };

  std::vector<Guard> domain;
  const auto add_shape = [&](const std::optional<Field<double>>& inside, bool must_hold) {
    if (!inside) return;
    add(*inside, "inside", Role::shape);
    domain.push_back({inside, {}, must_hold});
  };
  add_shape(problem.inside, true);
  for (const Boundary& boundary : problem.boundaries) add_shape(boundary.inside, false);

  next.guards = domain;
  for (const auto& [name, weight] : problem.output.integrals) add(weight, name, Role::datum);
  for (const Region& region : problem.regions) {
    ++next.region;
    add_entry(region.cells, mesh.legend.cell_tags, [&] {
      next.diffusion = region.noise.empty() ? region.diffusion : diffusion_of(region.noise);
      add(*next.diffusion, "diffusion", Role::diffusion);

      add(region.drift, "drift", Role::rate);
      next.diffusion.reset();
      if (region.potential) add(*region.potential, "potential", Role::potential);
      add(region.killing, "killing", Role::rate);
      add(region.source, "source", Role::datum);
      if (region.initial) add(region.initial->at(0), "initial", Role::datum);
      const bool is_start = problem.type == ProblemType::transient && !region.initial;
      if (region.exact && is_start) add(region.exact->at(0), "exact", Role::datum);
      if (region.exact && !is_start) add(*region.exact, "exact", Role::reference);
    });
  }

  next.region = -1;
  next.is_on_walls = true;
  next.guards = domain;
  for (const Boundary& boundary : problem.boundaries) {
    if (mesh.dim == 1) break;  // its walls are points
    add_entry(boundary.faces, mesh.legend.face_tags, [&] {
      if (boundary.value) add(*boundary.value, "value", Role::datum);
      add(boundary.rate, "rate", Role::rate);
    });
    if (boundary.inside) next.guards.pop_back();  // a target takes none of the mesh's walls
  }
  return subjects;
}

Subset& Subset::operator=(const Subset& other) {
  if (this == &other) return *this;
  is_whole_ = other.is_whole_;
  numbers_ = other.numbers_;
  points_ = other.points_;
  data_ = other.data_;
  batch_ = is_whole_ ? other.batch_ : Batch{points_, data_, other.batch_.t};
  return *this;
}

std::vector<char> Subset::test(const Field<double>& condition) const {
  std::vector<double> values(size());
  condition.evaluate(batch_, values);
  std::vector<char> holds(size());
  for (std::size_t q = 0; q < size(); ++q) holds[q] = static_cast<char>(std::abs(values[q]) > 0);
  return holds;
}

void Subset::keep(const std::vector<char>& marks, bool wanted) {
  if (std::find(marks.begin(), marks.end(), static_cast<char>(!wanted)) == marks.end()) return;
  std::vector<std::size_t> numbers;
  std::vector<Point> points;
  std::vector<double> data;
  for (std::size_t q = 0; q < size(); ++q) {
    if ((marks[q] != 0) != wanted) continue;
    numbers.push_back((*this)[q]);
    points.push_back(batch_.points[q]);
    if (batch_.data.empty()) continue;
    const CellData own = batch_.cell_data(q);
    data.insert(data.end(), own.begin(), own.end());
  }
  is_whole_ = false;
  numbers_ = std::move(numbers);
  points_ = std::move(points);
  data_ = std::move(data);
  batch_ = {points_, data_, batch_.t};
}

void Subset::keep(const Guard& guard, std::span<const int> tags) {
  if (!guard.where && guard.has_tag.empty() && guard.must_hold) return;
  std::vector<char> holds(size(), 1);
  for (std::size_t q = 0; q < size() && !guard.has_tag.empty(); ++q)
    holds[q] = static_cast<char>(guard.has_tag[tags[(*this)[q]]]);
  if (guard.where) {
    Subset tagged(batch_);
    tagged.keep(holds, true);
    const std::vector<char> results = tagged.test(*guard.where);
    for (std::size_t q = 0; q < tagged.size(); ++q) holds[tagged[q]] = results[q];
  }
  keep(holds, guard.must_hold);
}

}  // namespace spdwg
