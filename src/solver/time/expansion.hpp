#pragma once

#include <complex>

#include "element/dense.hpp"

namespace spdwg {

/// The solution of y' = -shift (H^-1 - I) y from the first unit vector, as a sum of modes. H is
/// what Arnoldi's method makes of shift (L + shift M)^-1 M.
class Expansion {
 public:
  Expansion(const Matrix<any, any>& h, double shift);

  struct Value {
    Vector<any> y;
    Vector<any> integral;  ///< of y, since t = 0
    double rounding = 0;   ///< about what the modes' cancellation has cost y
  };
  /// It is NaN if the modes could not be found.
  [[nodiscard]] Value at(double t) const;

 private:
  Matrix<any, any> modes_;  // a complex pair has its real part, and then its imaginary one
  Vector<any> amounts_;
  std::vector<std::complex<double>> rates_;
};

}  // namespace spdwg
