// What a function with the value 1 at one vertex, and 0 at the others, is on faces and cells.
#pragma once

#include "mesh/mesh.hpp"

namespace spdwg {

/// For each face and each of its vertices, that vertex's share in the coefficients of 1, xi_1 and
/// xi_2 of the least-squares linear fit. These are the first functions of the face's basis.
Rows<Point> linear_fits(const Mesh& mesh);
/// Only the shares in the coefficient of 1, which is the mean.
Rows<double> mean_shares(const Mesh& mesh);

/// A vertex of a cell, and the mean gradient there of that vertex's function.
struct Corner {
  int vertex;
  Point gradient;
};

Rows<Corner> cell_corners(const Mesh& mesh, const Rows<double>& shares);

}  // namespace spdwg
