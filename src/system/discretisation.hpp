#pragma once

#include "element/spaces.hpp"
#include "partition/halo.hpp"
#include "problem/assignment.hpp"

namespace spdwg {

/// A problem, a mesh and a scheme, matched to each other. It keeps a reference to the mesh.
struct Discretisation {
  /// Collective.
  Discretisation(const DistributedMesh& on, Problem posed, const Scheme& scheme,
                 const Reporter& reporter)
      : mesh(on),
        problem(std::move(posed)),
        spaces(on.local.dim, scheme),
        assignment(assign(on, problem, reporter)) {}

  const DistributedMesh& mesh;
  Problem problem;
  Spaces spaces;
  Assignment assignment;

  [[nodiscard]] GlobalIndex primal_unknowns() const { return mesh.total_cells * spaces.ns; }
  /// All of V_h, with its boundary unknowns.
  [[nodiscard]] GlobalIndex dual_unknowns() const {
    return mesh.total_cells * spaces.n0 + mesh.faces.total * spaces.nf;
  }
  /// What is left once sigma_0 is condensed: the faces' unknowns and u.
  [[nodiscard]] GlobalIndex condensed_unknowns() const {
    return mesh.faces.total * spaces.nf + primal_unknowns();
  }
};

}  // namespace spdwg
