#include "survey/branches.hpp"

#include "problem/formula/formula.hpp"

namespace spdwg {
namespace {

class Branches {
 public:
  Branches(const Problem& problem, std::vector<Subject> subjects,
           std::vector<std::vector<Level>> steps)
      : subjects_(std::move(subjects)), steps_(std::move(steps)) {
    if (problem.inside) domain_.push_back({problem.inside, {}, true});
    for (const Boundary& boundary : problem.boundaries) {
      if (boundary.inside) domain_.push_back({boundary.inside, {}, false});
    }
    for (const Region& region : problem.regions) regions_.push_back(region.cells);
  }

  void operator()(const Batch& batch, std::span<std::uint64_t> keys) const {
    std::fill(keys.begin(), keys.end(), 0);
    Subset open(batch);
    const auto test = [&](const Field<double>& condition) {
      std::vector<char> holds = open.test(condition);
      for (std::size_t q = 0; q < open.size(); ++q) keys[open[q]] = hashed(keys[open[q]], holds[q]);
      return holds;
    };
    for (const Guard& guard : domain_) open.keep(test(*guard.where), guard.must_hold);
    add_fields(-1, open, keys);
    for (int region = 0; region < count(regions_); ++region) {
      const Selector& selector = regions_[region];
      const std::vector<char> holds =
          selector.where ? test(*selector.where) : std::vector<char>(open.size(), 1);
      Subset own = open;
      own.keep(holds, true);
      add_fields(region, own, keys);
      // A batch does not tell its cells' tags, so those points may still be in a later region.
      if (!selector.tag) open.keep(holds, false);
    }
  }

 private:
  void add_fields(int region, const Subset& points, std::span<std::uint64_t> keys) const {
    if (points.size() == 0) return;
    std::vector<std::uint64_t> own(points.size());
    std::vector<double> values(points.size());
    for (int i = 0; i < count(subjects_); ++i) {
      const Subject& subject = subjects_[i];
      if (subject.region != region || subject.is_condition() || subject.is_on_walls) continue;
      for (const auto& formula : subject.anatomy.formulas)
        formula->add_branches(points.batch(), own);
      for (const Level& level : steps_[i]) {
        level.evaluate(points.batch(), values);
        for (std::size_t q = 0; q < own.size(); ++q) own[q] = hashed(own[q], values[q] < 0 ? 1 : 0);
      }
    }
    for (std::size_t q = 0; q < own.size(); ++q)
      keys[points[q]] = hashed(keys[points[q]] + own[q], region);
  }

  std::vector<Subject> subjects_;
  std::vector<std::vector<Level>> steps_;
  std::vector<Guard> domain_;
  std::vector<Selector> regions_;
};

}  // namespace

std::function<void(const Batch&, std::span<std::uint64_t>)> branches_of(
    const Problem& problem, std::vector<Subject> subjects, std::vector<std::vector<Level>> steps) {
  const auto shared = std::make_shared<Branches>(problem, std::move(subjects), std::move(steps));
  return [shared](const Batch& batch, std::span<std::uint64_t> keys) { (*shared)(batch, keys); };
}

}  // namespace spdwg
