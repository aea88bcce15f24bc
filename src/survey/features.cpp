#include "survey/features.hpp"

#include "core/boxes.hpp"
#include "core/text.hpp"
#include "survey/branches.hpp"
#include "survey/formulas/sight.hpp"
#include "survey/formulas/surfaces.hpp"
#include "survey/inspection.hpp"
#include "survey/sampled_levels.hpp"

namespace spdwg {
namespace {

// A wall is picked by a condition such as `x > 1 - 1e-6`, or by NumPy's isclose. A surface that is
// within this share of the extent from the mesh's sides is meant to lie on them.
constexpr double wall_margin = 2e-5;

class FeatureFinder {
 public:
  FeatureFinder(const DistributedMesh& mesh, const Problem& problem, std::vector<Subject> subjects)
      : dim_(mesh.local.dim),
        problem_(problem),
        subjects_(std::move(subjects)),
        inspection_(mesh, problem, subjects_, true),
        surfaces_(inspection_.whole(), inspection_.ranges()),
        steps_(subjects_.size()) {}

  Features run() && {
    for (int i = 0; i < count(subjects_); ++i) {
      const Subject& subject = subjects_[i];
      for (const auto& formula : subject.anatomy.formulas) add_surfaces(subject, *formula);
      if (subject.anatomy.has_callables && subject.role != Role::reference) add_callables(i);
    }
    for (std::vector<double>& planes : found_.planes) std::sort(planes.begin(), planes.end());
    if (!found_.levels.empty()) found_.branches = branches_of(problem_, subjects_, steps_);
    return std::move(found_);
  }

 private:
  void doubt(const Subject& subject, const char* what) {
    if (found_.doubt.empty()) found_.doubt = fmt::format("{} {}", subject.title(), what);
  }

  void add_surfaces(const Subject& subject, const Formula& formula) {
    if (!formula.has_fixed_switches()) return;
    const Box& whole = inspection_.whole();
    const Box box = grown(whole, whole, subject.is_on_walls ? -wall_margin : 0);
    for (std::vector<Step>& surface : surfaces_.add(formula, subject.is_condition())) {
      const auto plane = as_plane(surface);
      Explored explored = explore(std::move(surface), box, inspection_.ranges());
      if (!explored.is_present) continue;
      if (explored.is_too_fine)
        doubt(subject, "switches on a surface that may have more detail than cuts can follow");
      if (plane && !subject.is_on_walls) {
        found_.planes[plane->first].push_back(plane->second);
        planes_[*plane] = count(found_.levels);
      }
      explored.level.is_on_walls = subject.is_on_walls;
      found_.levels.push_back(std::move(explored.level));
    }
  }

  void add_callables(int number) {
    const Subject& subject = subjects_[number];
    const std::vector<Finding> findings = inspection_.survey(number);
    found_.of_callables.insert(found_.of_callables.end(), findings.begin(), findings.end());
    SampledLevels sampled =
        levels_through(subject, findings, inspection_.whole(), dim_, inspection_.spacing());
    // The walls that the cut will make have not been sampled.
    if (subject.is_on_walls && subject.is_condition() && subjects_[0].role == Role::shape &&
        sampled.thresholds.empty())
      sampled = {sampled.planes,
                 levels_through(subject, {}, inspection_.whole(), dim_, 1).thresholds};
    // Data with many steps are left to adaptive quadrature.
    if (sampled.is_too_fine && (subject.role != Role::datum || !sampled.thresholds.empty()))
      doubt(subject, "has steps that are too many or too close together for cuts to follow");
    const auto takes_step = [&](int level) {
      if (subject.is_condition() || subject.is_on_walls) return;
      steps_[number].push_back(found_.levels[level]);
      std::vector<int>& listed = found_.callables_steps;
      if (std::count(listed.begin(), listed.end(), level) == 0) listed.push_back(level);
    };
    for (int axis = 0; axis < dim_; ++axis) {
      for (const double place : sampled.planes[axis]) {
        add_surfaces(subject, Formula(step_at(axis, place)));
        const double rounding = 1e-13 * std::abs(place);
        const auto same = planes_.lower_bound({axis, place - rounding});
        if (same != planes_.end() && same->first <= std::pair(axis, place + rounding))
          takes_step(same->second);
      }
    }
    for (Level& level : sampled.thresholds) {
      found_.levels.push_back(std::move(level));
      takes_step(count(found_.levels) - 1);
    }
  }

  int dim_;
  const Problem& problem_;
  std::vector<Subject> subjects_;
  Inspection inspection_;
  Surfaces surfaces_;
  std::map<std::pair<int, double>, int> planes_;  // the numbers of their levels
  std::vector<std::vector<Level>> steps_;         // of each subject's callables
  Features found_;
};

}  // namespace

Features find_features(const DistributedMesh& mesh, const Problem& problem) {
  std::vector<Subject> subjects = subjects_of(mesh.local, problem);
  if (subjects.empty()) return {};
  return FeatureFinder(mesh, problem, std::move(subjects)).run();
}

}  // namespace spdwg
