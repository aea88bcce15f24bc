#pragma once

#include <set>

#include "preconditioner/cells/smoother.hpp"

namespace spdwg {

/// The inverse diagonal block of each kind of cell, in single precision.
///
/// A large block often falls apart. On a box, a mirror symmetry keeps even and odd functions from
/// each other, and three of those make it eight times cheaper.
class BlockInverses {
 public:
  /// It does not communicate.
  BlockInverses(const ShiftedOperator& shifted, std::shared_ptr<const CellKinds> kinds);

  /// Sets d to kept d + factor B^-1 r, and adds `unit` times that to x.
  void step(float kept, double factor, const float* r, float* d, double unit, double* x);
  /// The square of the norm of x, with each cell's part times its block's largest entry.
  [[nodiscard]] double weighed_square(std::span<const double> x) const;

 private:
  // The unknowns in groups that are not coupled. All of a small block are one.
  struct Split {
    std::vector<int> order;
    std::vector<int> sizes;
    auto operator<=>(const Split&) const = default;
  };
  struct Kind {
    const Split* split = nullptr;
    std::size_t first = 0;  // among the entries
    double factor = 0;
  };

  [[nodiscard]] Split split_of(const Matrix<any, any>& block) const;
  void add(int kind, Matrix<any, any>& block, double scale);
  template <std::size_t Cells>
  void multiply(const Kind& kind);

  std::shared_ptr<const CellKinds> cells_;
  int n_;
  std::set<Split> splits_;
  std::vector<Kind> kinds_;
  std::vector<float> entries_;  // for each kind, each group and each panel of rows, by columns
  std::vector<float> in_;
  std::vector<float> out_;
};

}  // namespace spdwg
