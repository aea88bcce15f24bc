#pragma once

#include "analysis/numbers.hpp"

namespace spdwg {

/// A relative bar above this draws a warning.
inline constexpr double trusted_bar = 0.01;

/// Warns of values that cannot be, and of each number whose bar is over 1%. Without bars, it warns
/// of a mesh too coarse for the drift. Collective.
void warn_of_doubts(const Discretisation& posed, const Statistics& statistics,
                    const Numbers& numbers, bool has_bars, const Reporter& reporter);

/// A value with the digits that its bar leaves it: "2.553e4 +- 6e1".
std::string with_bar(double value, double bar);

}  // namespace spdwg
