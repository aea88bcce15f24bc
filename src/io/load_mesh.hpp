#pragma once

#include <filesystem>
#include <optional>

#include "core/phases.hpp"
#include "core/text.hpp"
#include "mesh/generate.hpp"
#include "partition/distributed_mesh.hpp"

namespace spdwg {

inline constexpr int most_refinements = 20;

inline constexpr const char* left_whole_notice =
    "some polyhedra are not star-shaped; refinement cut their faces but left them whole";

enum class Partitioner {
  automatic,  ///< boxes and our own HDF5 in parallel; all else with METIS
  metis,      ///< rank 0 holds the whole mesh and cuts it with METIS
};

/// Where a mesh comes from: a file, or else a generator.
struct MeshSource : Recipe {
  std::filesystem::path file;
  int refine = 0;
  /// Whether to join all faces of a file that lie against each other, or none; unset, it tells.
  std::optional<bool> join;
  std::vector<int> periodic;  ///< the axes across which the bounding box's sides are joined
  Partitioner partitioner = Partitioner::automatic;
  std::string origin;  ///< where it was defined, for messages

  /// For a generated mesh, its dimension and about how many cells it will have.
  [[nodiscard]] std::pair<int, double> generated_size() const;
  /// The next mesh of a convergence study: generated with twice the cells along each axis, or
  /// refined.
  [[nodiscard]] MeshSource finer() const;
};

/// Refuses a generated mesh that is too large to hold, without making it. Collective.
void require_feasible(MPI_Comm comm, const MeshSource& source);

/// Reads or generates, distributes and refines a mesh. Collective.
DistributedMesh load_mesh(MPI_Comm comm, const MeshSource& source, const Reporter& reporter,
                          PhaseSeconds& seconds);

}  // namespace spdwg
