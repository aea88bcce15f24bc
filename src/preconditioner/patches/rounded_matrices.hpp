#pragma once

#include <cstdint>

#include "element/dense.hpp"

namespace spdwg {

/// Many small square matrices, each entry rounded to 16 bits of its matrix's largest. Products with
/// them read little memory and never sum across a vector register.
class RoundedMatrices {
 public:
  /// Vectors have room for a multiple of this many values.
  static constexpr int lanes = 8;

  /// Sets memory aside for matrices of these sizes. It costs nothing until they are added.
  void reserve(const std::vector<int>& sizes);
  /// Returns the matrix's place. It must be padded with zeros to a multiple of `lanes` rows and an
  /// even number of columns.
  std::size_t add(const Eigen::Ref<const Matrix<any, any>>& matrix, double largest);
  /// Sets `output` to a matrix times `input`; `largest` is as it was given to `add`. With an odd
  /// size, the value after the input's last must be finite. `ascending` says which way the places
  /// of later calls go, so that their memory can be asked for early.
  void multiply(std::size_t place, int size, float largest, const float* input, float* output,
                bool ascending) const;

 private:
  // Some rows of two columns, in the high and the low halves.
  using Pairs = std::int32_t __attribute__((vector_size(4 * lanes)));
  struct alignas(4 * lanes) Strip {
    Pairs pairs;
  };

  std::vector<Strip> strips_;
};

}  // namespace spdwg
