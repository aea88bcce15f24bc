#include "solver/rates/scales.hpp"

#include <numbers>

namespace spdwg {
namespace {

// The imaginary part of a matrix's complex eigenvalues, by Cardano's formula; 0 if it has none.
double swirl_of(Tensor g) {
  const double mean = (g[0].x + g[1].y + g[2].z) / 3;
  double p = 0;
  for (int i = 0; i < 3; ++i) g[i][i] -= mean;
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) p -= g[i][j] * g[j][i] / 6;
  }
  const double q = dot(g[0], cross(g[1], g[2])) / 2;
  const double root = std::sqrt(std::max(0.0, q * q + p * p * p));
  return std::numbers::sqrt3 / 2 * (std::cbrt(q + root) - std::cbrt(q - root));
}

// By least squares, from the means in the cells around it. A jump between regions is left out.
Tensor drift_gradient(const ConservativeSystem& system, int cell) {
  const Mesh& mesh = system.mesh.local;
  const double h = mesh.cells[cell].diameter;
  Tensor spread = isotropic(1e-4);
  Tensor gradient{};
  for (const int face : mesh.cell_faces[cell]) {
    const int other = mesh.is_exposed(face) ? -1 : mesh.across(cell, face);
    if (other < 0 || system.space().regions[other] != system.space().regions[cell]) continue;
    const Point step = (mesh.cells[other].centroid - mesh.cells[cell].centroid) / h;
    const Point change = (system.means()[other].drift - system.means()[cell].drift) / h;
    for (int i = 0; i < 3; ++i) {
      spread[i] += step[i] * step;
      gradient[i] += change[i] * step;
    }
  }
  for (Point& row : gradient) row = symmetric_inverse(spread, 3) * row;
  return gradient;
}

}  // namespace

double crossing_rate(const ConservativeSystem& system) {
  const DistributedMesh& mesh = system.mesh;
  const double width = bounding_box(mesh).diagonal();
  double logs = 0;  // a geometric mean, in which a steep wall counts for little
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    const CellMeans& means = system.means()[cell];
    logs += mesh.local.cells[cell].measure *
            std::log(20 * means.alpha / (width * width) + norm(means.drift) / width);
  }
  return std::exp(reduce(mesh.comm, logs, MPI_SUM) / mesh.measure);
}

double least_rate(const ConservativeSystem& system) {
  double least = 0;
  for (const CellMeans& means : system.means()) least = std::min(least, means.killing);
  least = reduce(system.mesh.comm, least, MPI_MIN);
  return std::max(system.matrix().least_killing(), 2 * least);
}

double turning_rate(const ConservativeSystem& system, const Columns& vectors) {
  if (is_reversible(system.posed)) return 0;
  const DistributedMesh& mesh = system.mesh;
  const Box box = bounding_box(mesh);
  double fastest = 0;
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    const double square =
        vectors.middleRows(Eigen::Index{cell} * system.size, system.size).squaredNorm();
    if (square < 1e-6 * mesh.local.cells[cell].measure / mesh.measure) continue;
    // It may go round a point, round a hole, or through periodic sides.
    const Point& mu = system.means()[cell].drift;
    fastest =
        std::max({fastest, swirl_of(drift_gradient(system, cell)), 2 * norm(mu) / box.diagonal()});
    for (const int axis : mesh.periodic) {
      fastest = std::max(
          fastest, 2 * std::numbers::pi * std::abs(mu[axis]) / (box.upper[axis] - box.lower[axis]));
    }
  }
  return reduce(mesh.comm, fastest, MPI_MAX);
}

}  // namespace spdwg
