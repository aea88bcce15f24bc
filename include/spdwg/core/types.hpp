#pragma once

#include <array>
#include <cstdint>
#include <span>

namespace spdwg {

/// Numbers a cell or vertex across all ranks. Numbers within a rank are plain `int`.
using GlobalIndex = std::int64_t;

/// A point or a vector. In two dimensions z is 0.
struct Point {
  double x = 0;
  double y = 0;
  double z = 0;

  double& operator[](int i) { return i == 0 ? x : (i == 1 ? y : z); }
  double operator[](int i) const { return i == 0 ? x : (i == 1 ? y : z); }
};

/// A matrix by rows. In two dimensions only the upper left 2 x 2 part is read.
using Tensor = std::array<Point, 3>;

/// The values of the mesh's cell arrays in the cell where a field is evaluated. On a mesh that has
/// been cut along surfaces, the three coordinates of a point inside the cell follow them.
using CellData = std::span<const double>;

/// The points of many cells, at which a field is wanted.
struct Batch {
  std::span<const Point> points;
  std::span<const double> data = {};  ///< the CellData of each point, one after the other
  double t = 0;

  [[nodiscard]] CellData cell_data(std::size_t point) const {
    const std::size_t arrays = data.size() / points.size();
    return data.subspan(point * arrays, arrays);
  }
};

}  // namespace spdwg
