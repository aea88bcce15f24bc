#include "system/conservative/operator.hpp"

#include "core/sorted.hpp"
#include "system/conservative/free/free_operator.hpp"
#include "system/conservative/stored/stored_operator.hpp"

namespace spdwg {
namespace {

std::vector<int> with_ghosts(const DistributedMesh& mesh, std::vector<int> values) {
  values.resize(mesh.local.cells.size());
  mesh.update_ghosts(values);
  return values;
}

Discretisation in_degree(const Discretisation& posed, int degree) {
  Discretisation lower(posed, posed.spaces.richer(degree - posed.spaces.s));
  lower.scans = false;
  return lower;
}

}  // namespace

CellSpace::CellSpace(const Discretisation& discretisation, int drained)
    : posed(discretisation),
      regions(with_ghosts(posed.mesh, posed.assignment.regions)),
      drain(drained),
      bases(posed.mesh, posed.spaces.s),
      edges(posed, regions) {
  require_indexable(posed.primal_unknowns());
}

CellSpace::CellSpace(const Discretisation& discretisation, const CellSpace& other)
    : posed(discretisation),
      regions(other.regions),
      drain(other.drain),
      bases(other.bases, posed.spaces.s),
      edges(any_rank(posed.mesh.comm, !other.edges.faces.empty()) ? EdgeTerms(posed, regions)
                                                                  : other.edges) {}

Adjacency CellSpace::neighbours(std::span<const char> faces) const {
  const DistributedMesh& mesh = posed.mesh;
  Adjacency pattern;
  std::vector<int> row;
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    row.clear();
    for (const int face : mesh.local.cell_faces[cell]) {
      if (!faces.empty() && faces[mesh.leader(face)] == 0) continue;
      if (row.empty()) row.push_back(cell);
      if (!mesh.is_outer(face)) row.push_back(mesh.across(cell, face));
      for (const EdgeTerms::Coupling& coupling : edges.of_face(mesh.leader(face)))
        row.push_back(coupling.cell);
    }
    if (row.empty() &&
        (cell == drain || !posed.problem.regions[regions[cell]].killing.is_constant()))
      row.push_back(cell);
    sort_unique(row);
    pattern.add_row(row);
  }
  return pattern;
}

void RightSide::count_wall(int face, double measure, bool leaks, std::span<const double> data,
                           double flux) {
  given_fluxes.emplace_back(face, flux);
  if (leaks) {
    totals.any_lift = totals.any_lift || !block_of(data, 0, count(data)).isZero(0);
  } else {
    totals.imbalance -= flux;
    totals.size += measure * block_of(data, 0, count(data)).norm();
  }
}

Operator::Operator(CellSpace& space)
    : posed(space.posed),
      mesh(posed.mesh),
      size(posed.spaces.ns),
      backward(is_backward(posed.problem.type)),
      space_(space) {}

std::unique_ptr<Operator> Operator::create(CellSpace& space, Storage storage) {
  if (storage == Storage::free) return std::make_unique<FreeOperator>(space);
  return std::make_unique<StoredOperator>(space);
}

LoweredOperator::LoweredOperator(const Operator& higher, int degree)
    : posed(in_degree(higher.posed, degree)),
      space(posed, higher.space()),
      op(higher.lowered(space)) {}

}  // namespace spdwg
