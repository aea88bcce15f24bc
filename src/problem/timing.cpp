#include "problem/timing.hpp"

#include "core/adjacency.hpp"
#include "core/text.hpp"

namespace spdwg {
namespace {

// Calls `visit(field, is_on_walls)` for each source and boundary value.
template <class AnyProblem, class Visit>
void for_each_datum(AnyProblem& problem, const Visit& visit) {
  for (auto& region : problem.regions) {
    visit(region.source, false);
    if (region.exact) visit(*region.exact, true);
  }
  for (auto& point : problem.points) visit(point.source, false);
  for (auto& boundary : problem.boundaries) {
    if (boundary.value) visit(*boundary.value, true);
  }
}

void require_no_start(const Problem& problem) {
  constexpr const char* reason =
      "only a transient problem has a start; remove `initial`, or set type = \"transient\"";
  for (const Region& region : problem.regions) {
    if (region.initial) refuse("{}{}", prefix(region.initial->origin), reason);
  }
  for (const PointTerm& point : problem.points) {
    if (point.initial != 0) refuse("{}{}", prefix(point.origin), reason);
  }
}

}  // namespace

void require_fitting_times(const Problem& problem) {
  if (problem.type != ProblemType::transient) return require_no_start(problem);
  const Time& time = problem.time;
  const std::string place = prefix(time.origin);
  if (!(time.end > 0 && std::isfinite(time.end)))
    refuse("{}the end time must be above 0, not {}", place, time.end);
  const int outputs = time.outputs.empty() ? time.even_outputs : count(time.outputs);
  if (outputs < 1 || outputs > most_outputs)
    refuse("{}there must be 1 to {} outputs, not {}", place, most_outputs, outputs);
  for (int i = 0; i < count(time.outputs); ++i) {
    const double t = time.outputs[i];
    if (!(t >= 0 && t <= time.end * (1 + 1e-12)))
      refuse("{}the output time {} is not between 0 and the end, {}", place, t, time.end);
    if (i > 0 && !(t > time.outputs[i - 1] * (1 + 1e-12)))
      refuse("{}the output times must rise, but {} follows {}", place, t, time.outputs[i - 1]);
  }
  if (!(time.tolerance >= 1e-14 && time.tolerance < 1))
    refuse("{}the steps' tolerance must be from 1e-14 to below 1, not {}", place, time.tolerance);
  if (time.step && !(*time.step >= 1e-9 * time.end))
    refuse("{}the step must be at least 1e-9 of the end time, not {}", place, *time.step);
  for (const PointTerm& point : problem.points) {
    if (!std::isfinite(point.initial)) refuse("{}initial is NaN or infinite", prefix(point.origin));
  }
}

std::vector<double> output_times(const Time& time) {
  std::vector<double> times = time.outputs;
  for (int i = 1; i < time.even_outputs && time.outputs.empty(); ++i)
    times.push_back(time.end * i / time.even_outputs);
  std::erase_if(times, [&](double t) { return t == 0 || t > time.end * (1 - 1e-12); });
  times.push_back(time.end);
  return times;
}

Problem at_time(Problem problem, double t) {
  const auto freeze = [t](auto& field, bool /*is_on_walls*/ = false) {
    if (field.uses_time()) field = field.at(t);
  };
  for (Region& region : problem.regions) for_each_coefficient(region, freeze);
  for (Boundary& boundary : problem.boundaries) freeze(boundary.rate);
  for (auto& integral : problem.output.integrals) freeze(integral.second);
  for_each_datum(problem, freeze);
  return problem;
}

bool coefficients_use_time(const Region& region) {
  bool uses = false;
  for_each_coefficient(region, [&](const auto& field) { uses = uses || field.uses_time(); });
  return uses;
}

bool operator_uses_time(const Problem& problem) {
  return std::any_of(problem.regions.begin(), problem.regions.end(), coefficients_use_time) ||
         std::any_of(problem.boundaries.begin(), problem.boundaries.end(),
                     [](const Boundary& boundary) { return boundary.rate.uses_time(); });
}

Problem with_data(Problem problem, bool changing) {
  // A boundary value's load holds the coefficients.
  const bool walls_change = operator_uses_time(problem);
  for_each_datum(problem, [&](Field<double>& field, bool is_on_walls) {
    if ((field.uses_time() || (is_on_walls && walls_change)) != changing) field = 0.0;
  });
  return problem;
}

bool has_data(const Problem& problem) {
  bool found = false;
  for_each_datum(problem,
                 [&](const Field<double>& field, bool) { found = found || !is_zero(field); });
  return found;
}

const Field<double>* initial_of(const Region& region) {
  const auto& field = region.initial ? region.initial : region.exact;
  return field && !is_zero(*field) ? &*field : nullptr;
}

}  // namespace spdwg
