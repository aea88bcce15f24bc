// How far towards each infinite end a process goes, by its coefficients alone. This only has to be
// roughly right: wider boxes show what it has missed.
#pragma once

#include "study/ends/landmarks.hpp"

namespace spdwg {

/// The core has what is within this many kT of the fullest octave, or standard deviations in time.
inline constexpr double depth_of_core = 2;

struct Range {
  Box core;  ///< where most of it happens
  /// Points that it reaches, each with minus the logarithm of the share that gets so far.
  std::vector<std::pair<double, Point>> tails;
  /// For xmin, xmax and so on, whether nothing was found that holds the process back.
  std::array<bool, 6> is_free = {};
  /// For each axis a length to go by, should the core have none.
  Point unit;

  /// Around the core, and the tails to this depth.
  [[nodiscard]] Box to_depth(double depth) const;
};

/// The finite axes' middle, and that of the landmarks along the others.
Point first_guess(const Motion& motion, const Box& marks);

/// For a problem with no end time. Refuses one that plainly has no answer.
Range lasting_range(const Motion& motion, const Problem& problem, const Landmarks& landmarks,
                    double depth);

/// For a transient problem.
Range passing_range(const Motion& motion, const Problem& problem, const Landmarks& landmarks,
                    double depth);

}  // namespace spdwg
