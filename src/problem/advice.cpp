#include "problem/advice.hpp"

#include "mesh/geometry.hpp"
#include "problem/model.hpp"

namespace spdwg {
namespace {

// The most that a region's potential differs by between twin faces that are both in it.
double step_at_seams(const DistributedMesh& mesh, const Field<double>& potential, int region,
                     const std::vector<int>& regions) {
  const Mesh& local = mesh.local;
  std::vector<Point> points;
  std::vector<double> data;
  for (int face = 0; face < count(local.faces); ++face) {
    const int cell = mesh.twin(face) < 0 ? mesh.owned_cells : local.cell_of(face);
    if (cell >= mesh.owned_cells || regions[cell] != region ||
        regions[mesh.across(cell, face)] != region)
      continue;
    for (const int side : {face, mesh.twin(face)}) {
      points.push_back(local.faces[side].centroid);
      data.insert(data.end(), local.data(cell).begin(), local.data(cell).end());
    }
  }
  std::vector<double> values(points.size());
  potential.evaluate({points, data}, values);
  double step = 0;
  for (std::size_t i = 0; i < values.size(); i += 2)
    step = std::max(step, std::abs(values[i] - values[i + 1]));
  return step;
}

void warn_of_tilt(const DistributedMesh& mesh, const Problem& problem, const Assignment& assignment,
                  const Reporter& reporter) {
  if (mesh.periodic.empty()) return;
  std::vector<int> regions = assignment.regions;
  regions.resize(mesh.local.cells.size());
  mesh.update_ghosts(regions);
  for (int region = 0; region < count(problem.regions); ++region) {
    const auto& potential = problem.regions[region].potential;
    if (!potential) continue;
    double step = 0;
    on_each_rank(mesh.comm, [&] { step = step_at_seams(mesh, *potential, region, regions); });
    step = reduce(mesh.comm, step, MPI_MAX);
    if (step < 1e-4) continue;
    reporter.warning(fmt::format(
        "{}the potential differs by {:.3g} kT between the periodic sides, which is taken as a step "
        "there and drives no current. For a tilt, put the constant force in `drift`",
        prefix(potential->origin), step));
  }
}

void warn_of_points(const DistributedMesh& mesh, const Problem& problem,
                    const Assignment& assignment, const Reporter& reporter) {
  const Mesh& local = mesh.local;
  std::vector<double> on_wall(problem.points.size());
  for (const Assignment::Share& share : assignment.shares) {
    const Point& at = problem.points[share.point].at;
    for (const int face : local.cell_faces[share.cell]) {
      const FaceGeometry& geometry = local.faces[face];
      if (mesh.is_boundary(face) &&
          assignment.boundary(problem, face).type == BoundaryType::dirichlet &&
          std::abs(dot(at - geometry.centroid, geometry.normal)) <=
              1e-9 * local.cells[share.cell].diameter + rounding_at(at))
        on_wall[share.point] = 1;
    }
  }
  reduce(mesh.comm, on_wall, MPI_MAX);
  for (int i = 0; i < count(on_wall); ++i) {
    const PointTerm& point = problem.points[i];
    const auto& probes = problem.output.probes;
    const auto is_there = [&](const Point& probe) {
      return norm(probe - point.at) < 1e-12 * mesh.size();
    };
    if (on_wall[i] > 0) {
      reporter.warning(
          fmt::format("{}the point {} is on an absorbing wall, which takes its mass at once "
                      "wherever noise acts "
                      "across the wall",
                      prefix(point.origin), describe(point.at, local.dim)));
    } else if (local.dim > 1 && !is_zero(point.source) &&
               std::any_of(probes.begin(), probes.end(), is_there)) {
      reporter.warning(fmt::format("{}a probe is on the point source at {}, where u is infinite",
                                   prefix(point.origin), describe(point.at, local.dim)));
    }
  }
}

}  // namespace

void warn_of_surprises(const DistributedMesh& mesh, const Problem& problem,
                       const Assignment& assignment, const Reporter& reporter) {
  warn_of_tilt(mesh, problem, assignment, reporter);
  warn_of_points(mesh, problem, assignment, reporter);
}

}  // namespace spdwg
