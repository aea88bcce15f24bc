// What a problem's coefficients amount to.
#pragma once

#include "problem/sample.hpp"

namespace spdwg {

/// Never `automatic`.
inline Convention convention_of(const Region& region) {
  if (region.convention != Convention::automatic) return region.convention;
  return region.potential ? Convention::fick : Convention::ito;
}

/// Across a jump, n.a.n u exp(V) over this power of n.a.n is continuous.
inline double convention_power(const Region& region) {
  const Convention convention = convention_of(region);
  return convention == Convention::fick ? 1 : (convention == Convention::stratonovich ? 0.5 : 0);
}

/// Whether the region has no potential, and follows Ito.
inline bool is_plain(const Region& region) {
  return !region.potential && convention_of(region) == Convention::ito;
}

inline bool is_steady(ProblemType type) {
  return type != ProblemType::transient && type != ProblemType::rates;
}

bool has_killing(const Problem& problem);
/// Whether mass can go by killing or through a Robin wall, which may be very slow.
bool has_soft_losses(const Problem& problem);

/// The first thing in the problem that only the conservative form can state; "" if there is none.
std::string beyond_papers_form(const Problem& problem);

/// The problem, with each diffusion taken from its noise where that is given. Refuses what has no
/// meaning in a problem of its type.
Problem completed(Problem problem);

/// Refuses sources and boundary values that the type of problem or boundary does not take.
void require_fitting_data(const Problem& problem);

}  // namespace spdwg
