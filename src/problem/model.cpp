#include "problem/model.hpp"

#include "core/text.hpp"
#include "problem/noise.hpp"
#include "problem/timing.hpp"

namespace spdwg {
namespace {

// Why a problem of this type takes no sources; null if it does.
const char* reason_for_no_source(ProblemType type) {
  if (is_backward(type)) return "an exit time or committor has no source; remove it";
  if (type == ProblemType::rates) return "the rates do not depend on a source; remove it";
  return nullptr;
}

void require_fitting_boundary(const Problem& problem, const Boundary& boundary) {
  const std::string place = prefix(boundary.faces.origin);
  const bool has_value = boundary.value && !is_zero(*boundary.value);
  if (boundary.type == BoundaryType::no_flux && has_value)
    refuse("{}a no-flux boundary takes no value; for a given flux use type = \"flux\"", place);
  if (boundary.type == BoundaryType::flux && is_backward(problem.type)) {
    refuse("{}an exit time or committor has absorbing and reflecting boundaries, but no given flux",
           place);
  }
  if (boundary.type != BoundaryType::robin && !is_zero(boundary.rate))
    refuse("{}only a boundary of type = \"robin\" takes a rate", place);
  if (problem.type == ProblemType::rates && has_value)
    refuse("{}the rates do not depend on a boundary's value; remove it", place);
  if (problem.type == ProblemType::stationary && !is_zero(boundary.rate)) {
    refuse(
        "{}there is no stationary density when a Robin wall takes mass; type = \"rates\" gives "
        "the shape in which it decays",
        place);
  }
}

}  // namespace

bool has_killing(const Problem& problem) {
  return std::any_of(problem.regions.begin(), problem.regions.end(),
                     [](const Region& region) { return !is_zero(region.killing); });
}

bool has_soft_losses(const Problem& problem) {
  return has_killing(problem) || std::any_of(problem.boundaries.begin(), problem.boundaries.end(),
                                             [](const Boundary& b) { return !is_zero(b.rate); });
}

std::string beyond_papers_form(const Problem& problem) {
  if (problem.type == ProblemType::transient) return "time";
  if (problem.type == ProblemType::rates) return "rates";
  if (has_killing(problem)) return "killing";
  if (!problem.points.empty()) return "point sources";
  for (const Boundary& boundary : problem.boundaries) {
    if (boundary.type == BoundaryType::robin) return "Robin walls";
  }
  for (const Region& region : problem.regions) {
    if (!is_plain(region)) return region.potential ? "potential" : "convention but Ito's";
  }
  return "";
}

Problem completed(Problem problem) {
  for (Region& region : problem.regions) {
    if (!region.noise.empty()) region.diffusion = diffusion_of(region.noise);
    if (region.noise.empty() && region.convention == Convention::stratonovich) {
      refuse(
          "{}Stratonovich's drift depends on sigma itself, and not only on a = sigma sigma'; "
          "give `noise` in the place of `{}`",
          prefix(region.diffusion.origin), as_key("diffusion"));
    }
    if (problem.type == ProblemType::stationary && !is_zero(region.killing)) {
      refuse(
          "{}there is no stationary density with killing, since mass is not kept; type = "
          "\"rates\" gives the shape in which it decays",
          prefix(region.killing.origin));
    }
  }
  if (problem.type == ProblemType::rates && (problem.count < 1 || problem.count > 1000))
    refuse("{}count must be from 1 to 1000, not {}", prefix(problem.origin), problem.count);
  require_fitting_data(problem);
  require_fitting_times(problem);
  return problem;
}

void require_fitting_data(const Problem& problem) {
  for (const Boundary& boundary : problem.boundaries) require_fitting_boundary(problem, boundary);
  const char* reason = reason_for_no_source(problem.type);
  for (const Region& region : problem.regions) {
    if (reason != nullptr && !is_zero(region.source))
      refuse("{}{}", prefix(region.source.origin), reason);
  }
  for (const PointTerm& point : problem.points) {
    if (reason != nullptr && !is_zero(point.source)) refuse("{}{}", prefix(point.origin), reason);
  }
}

}  // namespace spdwg
