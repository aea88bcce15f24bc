#pragma once

#include "element/monomials.hpp"

namespace spdwg {

/// A rotation or reflection of the variables, acting on polynomials in monomials. It mixes only
/// those of one degree. It keeps a reference to the monomials.
class Turn {
 public:
  explicit Turn(const Monomials& monomials) : monomials_(monomials) {}

  /// Old variable i is `rows[i]` times the new ones.
  void set(const Tensor& rows);
  [[nodiscard]] bool is_identity() const { return is_identity_; }

  /// From coefficients in the old variables to those in the new. The transpose takes moments
  /// against the new monomials to those against the old.
  void apply(std::span<double> values, bool transposed = false);

 private:
  const Monomials& monomials_;
  bool is_identity_ = true;
  std::vector<double> blocks_;  // for each degree, by columns
  std::vector<double> scratch_;
};

/// The `cell_frame` of a cell that has any other Frame. Its variable i is `rows[i]` times the
/// other's.
Frame standard_frame(const Frame& other, int dim, Tensor& rows);

Tensor transposed(const Tensor& a);

}  // namespace spdwg
