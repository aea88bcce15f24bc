// How a problem depends on time.
#pragma once

#include "problem/sample.hpp"

namespace spdwg {

inline constexpr int most_outputs = 100000;

/// Refuses times that are out of order, a transient problem that would stay zero, and a start or a
/// time in any other.
void require_fitting_times(const Problem& problem);

/// Rising, and ending with the end time.
std::vector<double> output_times(const Time& time);

/// The problem with all its fields as they are at one time.
Problem at_time(Problem problem, double t);

/// Whether the region's part of the operator changes.
bool coefficients_use_time(const Region& region);
bool operator_uses_time(const Problem& problem);

/// The problem with only those of its sources and boundary values whose loads change in time, or
/// with only the others.
Problem with_data(Problem problem, bool changing);
bool has_data(const Problem& problem);

/// What a region starts from; null for zero.
const Field<double>* initial_of(const Region& region);

/// Calls `visit` for each of a region's coefficients. It may be const.
template <class AnyRegion, class Visit>
void for_each_coefficient(AnyRegion& region, const Visit& visit) {
  visit(region.diffusion);
  visit(region.drift);
  visit(region.killing);
  if (region.potential) visit(*region.potential);
  for (auto& column : region.noise) visit(column);
}

}  // namespace spdwg
