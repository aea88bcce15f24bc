// A mesh that outlives a solve. All calls are collective.
#pragma once

#include "core/communicator.hpp"
#include "core/text.hpp"
#include "partition/distributed_mesh.hpp"
#include "spdwg/problem/problem.hpp"

namespace spdwg {

class Forest;
struct Fitting;
struct OpenEnds;
struct HeldMesh;
using SharedMesh = std::shared_ptr<const HeldMesh>;

/// A mesh with its communicator, and with what leads from it to other meshes.
struct HeldMesh {
  /// The communicator has the same ranks as the mesh's, and takes its place.
  HeldMesh(SharedComm own, DistributedMesh held) : comm(std::move(own)), mesh(std::move(held)) {
    mesh.comm = *comm;
  }

  SharedComm comm;
  DistributedMesh mesh;
  /// Makes the mesh of twice the width. Empty unless this is known to be the refinement of one.
  std::function<SharedMesh()> coarser;
  std::optional<std::shared_ptr<const Forest>> forest;  ///< if it came from one; null after rank 0
  std::shared_ptr<const Fitting> fitting;  ///< if it was cut to fit a problem: from what, and how
  std::shared_ptr<const OpenEnds> open_ends;  ///< if it stands for a box with infinite ends
  /// Kept by `cut_for`, so that problems with the same inner faces share a mesh, and guesses.
  mutable std::weak_ptr<const HeldMesh> last_cut;
  mutable std::vector<char> last_cut_faces;
};

/// The mesh, cut along the inner faces on which the problem holds a Dirichlet value, if any.
SharedMesh cut_for(const Problem& problem, SharedMesh whole, const Reporter& reporter);

/// With the two sides of its bounding box joined across each of these axes.
SharedMesh with_sides_joined(const HeldMesh& open, const std::vector<int>& axes);

}  // namespace spdwg
