#pragma once

namespace spdwg {

/// The least number of points at which the solves behind the bars try a source or an integrand.
inline constexpr double scanned_points = 6e4;

}  // namespace spdwg
