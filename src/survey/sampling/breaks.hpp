// Finding a jump, or a formula's switch, between two samples.
#pragma once

#include "survey/sampling/reader.hpp"

namespace spdwg {

struct Sample {
  double at = 0;
  std::uint64_t key = 0;
  std::array<double, 6> values = {};
};

/// Two samples with something between them. If their keys are the same, it may be a jump.
struct Break {
  const Transect* transect = nullptr;
  Sample before;
  Sample after;
  int channel = 0;
  double slope = 0;   ///< of that channel on either side
  double margin = 0;  ///< within which rounding may flip a switch back and forth
  bool is_real = true;
  /// What each channel changes by over a thousand margins, on either side. A jump is more.
  std::array<double, 6> blur = {};
};

Sample sample_of(const Reader& reader, int point, double coordinate);

/// The gaps between rising samples in which a channel changes by over `least`, and over a `share`
/// of its value, more than its neighbours' slopes account for; each with that slope.
std::vector<std::pair<int, double>> find_leaps(std::span<const double> coordinates,
                                               std::span<const double> values, double least,
                                               double share);

/// Brings the samples of each together, to rounding, and gives them the values a margin further
/// apart. One that turns out to be smooth is not real.
void close_in(Reader& reader, std::span<Break> breaks);

}  // namespace spdwg
