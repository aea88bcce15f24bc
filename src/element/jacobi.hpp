#pragma once

#include <cmath>

namespace spdwg {

/// The recurrence of the polynomials that are orthonormal on (-1, 1) for the weight (1 - x)^power:
/// link(j + 1) p_{j+1} = (x - centre(j)) p_j - link(j) p_{j-1}.
struct Jacobi {
  double power;

  [[nodiscard]] double centre(int j) const {
    return power == 0 ? 0 : -power * power / ((2 * j + power) * (2 * j + power + 2));
  }
  [[nodiscard]] double link(int j) const {
    const double m = 2 * j + power;
    return j == 0 ? 0 : 2 * j * (j + power) / (m * std::sqrt(m * m - 1));
  }
};

}  // namespace spdwg
