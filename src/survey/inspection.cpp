#include "survey/inspection.hpp"

#include <set>

#include "core/boxes.hpp"
#include "survey/formulas/surfaces.hpp"
#include "survey/sampling/hunt.hpp"
#include "survey/sampling/profile.hpp"

namespace spdwg {
namespace {

// By dimension. docs/survey.md gives the widths that follow from these.
struct Lattice {
  std::array<int, 3> across;
  std::array<Density, 3> density;
};
// Lines that only have to find what the boxes of a hunt are too small for.
constexpr Lattice for_formulas{{1, 16, 6}, {{{512, 512}, {256, 256}, {128, 128}}}};
// These take under a tenth of the time of an easy problem.
constexpr Lattice for_callables{{1, 32, 12},
                                {{{12000, 12000, true}, {512, 6000, true}, {128, 6000, true}}}};
// A callable condition is there to have a surface, so it is worth more.
constexpr Lattice for_conditions{{1, 128, 32},
                                 {{{50000, 50000, true}, {1024, 12000, true}, {128, 12000, true}}}};

const Lattice& lattice_of(const Subject& subject, bool needs_surface) {
  if (!subject.anatomy.has_callables) return for_formulas;
  return needs_surface ? for_conditions : for_callables;
}

std::vector<Interval> ranges_of_arrays(const DistributedMesh& mesh) {
  const std::size_t arrays = own_arrays(mesh.local.legend.arrays);
  if (arrays == 0) return {};
  std::vector<double> largest(2 * arrays, -Box::far);
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    for (std::size_t i = 0; i < arrays; ++i) {
      largest[2 * i] = std::fmax(largest[2 * i], -mesh.local.data(cell)[i]);
      largest[2 * i + 1] = std::fmax(largest[2 * i + 1], mesh.local.data(cell)[i]);
    }
  }
  reduce(mesh.comm, largest, MPI_MAX);
  std::vector<Interval> ranges;
  for (std::size_t i = 0; i < arrays; ++i) ranges.emplace_back(-largest[2 * i], largest[2 * i + 1]);
  return ranges;
}

// The cell arrays of a few cells that differ in them. Materials are few.
std::set<std::vector<double>> some_data(const DistributedMesh& mesh, const Formula& formula) {
  constexpr int most = 8;
  const std::size_t arrays = own_arrays(mesh.local.legend.arrays);
  if (formula.reads() >> first_array_input == 0) return {std::vector<double>(arrays)};
  std::set<std::vector<double>> rows;
  std::vector<double> row(arrays);
  for (int cell = 0; cell < mesh.owned_cells && count(rows) < most; ++cell) {
    for (const Step& step : formula.steps()) {
      const int array = step.input - first_array_input;
      if (array >= 0 && std::isfinite(mesh.local.data(cell)[array]))
        row[array] = mesh.local.data(cell)[array];
    }
    rows.insert(row);
  }
  return rows;
}

// In an order that does not depend on the ranks.
std::vector<Finding> gathered(MPI_Comm comm, std::vector<Finding> own) {
  if (size_of(comm) > 1 && any_rank(comm, !own.empty())) {
    Message message;
    message.put_list(own);
    std::vector<Finding> part;
    own.clear();
    for (Message& other : exchange(comm, std::vector(size_of(comm), message))) {
      other.take_list(part);
      own.insert(own.end(), part.begin(), part.end());
    }
  }
  const auto place = [](const Finding& f) {
    return std::tuple(f.t, f.line, f.at[f.axis], f.kind, f.cell);
  };
  std::sort(own.begin(), own.end(), [&](auto& a, auto& b) { return place(a) < place(b); });
  return own;
}

// What stays is found at another time too.
void mark_moving(const Subject& subject, std::vector<Finding>& findings) {
  if (!subject.uses_time) return;
  const auto& formulas = subject.anatomy.formulas;
  const bool has_moving = std::any_of(formulas.begin(), formulas.end(),
                                      [](auto& formula) { return formula->has_moving_switches(); });
  std::map<std::pair<Finding::Kind, int>, std::map<double, std::set<double>>> places;
  for (const Finding& f : findings) places[{f.kind, f.axis}][f.t].insert(f.at[f.axis]);
  for (Finding& f : findings) {
    const bool is_sharp = f.kind == Finding::Kind::step || f.kind == Finding::Kind::sliver;
    if (is_sharp && !has_moving && !subject.anatomy.has_callables) continue;
    const double reach = is_sharp ? 1e-9 * f.length : 4 * f.width;
    f.moves = std::ranges::none_of(places[{f.kind, f.axis}], [&](const auto& other) {
      const auto near = other.second.lower_bound(f.at[f.axis] - reach);
      return other.first != f.t && near != other.second.end() && *near <= f.at[f.axis] + reach;
    });
  }
}

}  // namespace

Inspection::Inspection(const DistributedMesh& mesh, const Problem& problem,
                       const std::vector<Subject>& subjects, bool is_for_cutting)
    : mesh_(mesh),
      problem_(problem),
      subjects_(subjects),
      is_for_cutting_(is_for_cutting),
      whole_(bounding_box(mesh)),
      ranges_(ranges_of_arrays(mesh)),
      transects_(mesh, whole_) {}

std::vector<double> Inspection::times_of(const Subject& subject, int round) const {
  if (!subject.uses_time) return {0};
  std::vector<double> times{0.0371, 0.2113, 0.4729, 0.7307, 0.9871};
  for (double& t : times) t = std::fmod(t + 0.0618 * round, 1.0) * problem_.time.end;
  return times;
}

bool Inspection::needs_surface(const Subject& subject) const {
  return is_for_cutting_ && subject.is_condition() && subject.anatomy.has_callables;
}

// A small mesh is soon solved on, and gets no more lines than it has rows of cells to tell apart.
int Inspection::lines_across(const Subject& subject) const {
  const int dim = mesh_.local.dim;
  const int most = lattice_of(subject, needs_surface(subject)).across[dim - 1];
  if (needs_surface(subject)) return most;
  const double rows = std::pow(static_cast<double>(mesh_.total_cells), 1.0 / dim);
  return std::clamp(static_cast<int>(std::lround(2 * rows)), std::min(most, 4), most);
}

std::vector<Transect> Inspection::lattice_for(const Subject& subject) {
  if (!subject.is_on_walls) return transects_.lattice(across_);
  std::vector<Transect> found = transects_.on_walls(2 * across_);
  for (Transect& transect : found) transect.is_dense = mesh_.local.dim == 2;
  return found;
}

std::vector<Clue> Inspection::clues_to(const Subject& subject, double t) const {
  std::vector<Clue> clues;
  for (const auto& formula : subject.anatomy.formulas) {
    for (const std::vector<double>& data : some_data(mesh_, *formula)) {
      const std::vector<Clue> own = hunt(*formula, subject.role, whole_, mesh_.local.dim, data, t,
                                         !is_for_cutting_ || formula->has_moving_switches());
      clues.insert(clues.end(), own.begin(), own.end());
    }
  }
  return clues;
}

std::vector<Transect> Inspection::with_clues(const Subject& subject,
                                             std::vector<Transect> transects,
                                             std::span<const Clue> clues) const {
  if (clues.empty()) return transects;
  add_marks(transects, clues);
  if (mesh_.local.dim == (subject.is_on_walls ? 2 : 1)) return transects;
  const std::vector<Transect> more =
      subject.is_on_walls ? transects_.on_walls_near(clues) : transects_.through(clues);
  transects.insert(transects.end(), more.begin(), more.end());
  return transects;
}

void Inspection::follow_at(int subject, double t, const std::vector<Transect>& transects,
                           bool is_first, std::vector<Finding>& found) const {
  // So many surfaces are close enough together for the branches' keys to show them.
  constexpr int most_surfaces = 64;
  const Subject& own = subjects_[subject];
  std::vector<Formula> signs;
  Surfaces surfaces(whole_, ranges_);
  for (const auto& formula : own.anatomy.formulas) {
    if (!formula->has_fixed_switches() && !formula->has_moving_switches()) continue;
    for (std::vector<Step>& surface : surfaces.add(*formula, own.is_condition(), t)) {
      if (count(signs) < most_surfaces) signs.emplace_back(std::move(surface));
    }
  }
  Reader reader(mesh_.local, own, t, std::move(signs));
  const Density density =
      (is_first ? lattice_of(own, needs_surface(own)) : for_formulas).density[mesh_.local.dim - 1];
  for (Finding& finding : follow(mesh_, whole_, reader, transects, density)) {
    finding.subject = subject;
    found.push_back(finding);
  }
}

// Whether a condition differs between the cells' centroids, as it does if it follows their faces.
bool Inspection::is_seen_to_vary(const Subject& subject) {
  std::array<double, 2> seen{};
  on_each_rank(mesh_.comm, [&] {
    Reader reader(mesh_.local, subject, 0, {});
    for (const Transect& transect : transects_.lattice(across_))
      reader.add(transect, std::array{(transect.low + transect.high) / 2});
    reader.read();
    for (int q = 0; q < reader.size(); ++q) {
      if (reader.keys()[q] != Reader::elsewhere) seen[reader.values(0)[q] != 0 ? 1 : 0] = 1;
    }
  });
  reduce(mesh_.comm, seen, MPI_MAX);
  return seen[0] + seen[1] == 2;
}

std::vector<Finding> Inspection::survey(int subject) {
  const Subject& own = subjects_[subject];
  const auto at_all_times = [&] {
    std::vector<Finding> found;
    for (const double t : times_of(own, 0))
      follow_at(subject, t, with_clues(own, lattice_for(own), clues_to(own, t)), true, found);
    return gathered(mesh_.comm, std::move(found));
  };
  across_ = lines_across(own);
  std::vector<Finding> found = at_all_times();
  // A callable condition that holds nowhere, or everywhere, has a small part that was missed.
  if (found.empty() && needs_surface(own) && !own.is_on_walls && mesh_.local.dim > 1 &&
      !is_seen_to_vary(own)) {
    across_ *= mesh_.local.dim == 2 ? 8 : 3;
    found = at_all_times();
  }
  mark_moving(own, found);
  return found;
}

std::vector<Finding> Inspection::revisit(int subject, std::span<const Finding> earlier, int round) {
  constexpr int most_clues = 512;
  const Subject& own = subjects_[subject];
  std::vector<Clue> clues;
  for (std::size_t i = 0; i < earlier.size(); i += earlier.size() / most_clues + 1) {
    const Finding& finding = earlier[i];
    const double share = finding.width / extent_of(whole_, finding.axis);
    clues.push_back({finding.at, grown({finding.at, finding.at}, whole_, share / 2)});
  }
  across_ = lines_across(own);
  const std::vector<Transect> transects =
      with_clues(own, own.is_on_walls ? lattice_for(own) : transects_.in_each_cell(round), clues);
  std::vector<Finding> found;
  for (const double t : times_of(own, round)) follow_at(subject, t, transects, false, found);
  return gathered(mesh_.comm, std::move(found));
}

}  // namespace spdwg
