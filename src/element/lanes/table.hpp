#pragma once

#include <array>
#include <span>
#include <vector>

namespace spdwg::lanes {

/// A sparse matrix that all cells of a shape share, kept both as it is and transposed.
class Table {
 public:
  struct Entry {
    int row;
    int column;
    double value;
  };
  /// Rows of equal length follow each other, so that the processor foresees where each ends.
  struct Rows {
    struct Run {
      int length;
      int count;
    };
    std::vector<Run> runs;
    std::vector<int> rows;  ///< all of them, empty ones too
    std::vector<int> columns;
    std::vector<double> values;
    std::vector<float> rounded;  ///< the values again
  };

  Table(int rows, int columns, std::vector<Entry> entries);
  /// From all entries by columns, less those up to `negligible` times the largest.
  static Table of_dense(int rows, std::span<const double> entries, double negligible);

  [[nodiscard]] const Rows& rows(bool transposed) const { return both_[transposed ? 1 : 0]; }
  [[nodiscard]] int height(bool transposed = false) const {
    return static_cast<int>(rows(transposed).rows.size());
  }
  /// Sets y to its product with x.
  void multiply(const double* x, double* y, bool transposed = false) const;

 private:
  std::array<Rows, 2> both_;
};

}  // namespace spdwg::lanes
