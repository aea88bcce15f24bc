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

  /// Sets d to kept d + factor B^-1 r, and adds it to x; or if `sets`, puts it there.
  void step(double kept, double factor, const double* r, double* d, double* x, bool sets);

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
