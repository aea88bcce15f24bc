#pragma once

#include "core/collective.hpp"
#include "mesh/draft.hpp"

namespace spdwg {

/// Numbers for the faces or vertices of all ranks, consecutive within each owner.
struct Numbering {
  int owned = 0;
  GlobalIndex first = 0;  ///< the number of the first that this rank owns
  GlobalIndex total = 0;
  std::vector<GlobalIndex> global;  ///< for each local entity
  std::vector<int> slot;  ///< for each local entity, its place in a vector that has the owned first
  std::vector<int> entity;  ///< for each slot
};

/// One rank's cells, followed by a layer of ghosts: the other ranks' cells that share a vertex with
/// them. So all cells around any face, edge or vertex of an owned cell are present.
struct DistributedMesh {
  MPI_Comm comm = MPI_COMM_NULL;
  Mesh local;
  int owned_cells = 0;
  std::vector<int> cell_owners;  ///< for each local cell; the ghosts are in order of owner
  Adjacency ghosted;             ///< row r: the owned cells that are ghosts on rank r
  Numbering faces;
  Numbering vertices;

  GlobalIndex total_cells = 0;
  double measure = 0;
  double boundary_measure = 0;
  double h = 0;  ///< the largest cell diameter

  std::vector<int> periodic;  ///< the axes across which the bounding box's sides are joined
  /// None, or for each local face the one that it is joined to on the opposite side, or -1. Both
  /// are exposed in `local`.
  std::vector<int> twins;

  [[nodiscard]] int twin(int face) const { return twins.empty() ? -1 : twins[face]; }
  /// Whether this is a face of an owned cell on the domain's boundary.
  [[nodiscard]] bool is_boundary(int face) const {
    return local.is_exposed(face) && local.cell_of(face) < owned_cells && twin(face) < 0;
  }
  /// The side of a square or cube with the domain's measure.
  [[nodiscard]] double size() const { return std::pow(measure, 1.0 / local.dim); }

  /// Calls `put(cell, message)` on each cell's owner, and `take(cell, message)` on each of its
  /// ghosts. A ghost lists its faces and vertices in the same order as the original. Collective.
  template <class Put, class Take>
  void update_ghosts(const Put& put, const Take& take) const {
    std::vector<Message> messages(ghosted.size());
    for (int rank = 0; rank < count(ghosted); ++rank) {
      for (const int cell : ghosted[rank]) put(cell, messages[rank]);
    }
    messages = exchange(comm, std::move(messages));
    for (int cell = owned_cells; cell < count(local.cells); ++cell)
      take(cell, messages[cell_owners[cell]]);
  }

  /// The other way: calls `put` on each ghost, and `take` on its owner. Collective.
  template <class Put, class Take>
  void gather_ghosts(const Put& put, const Take& take) const {
    std::vector<Message> messages(ghosted.size());
    for (int cell = owned_cells; cell < count(local.cells); ++cell)
      put(cell, messages[cell_owners[cell]]);
    messages = exchange(comm, std::move(messages));
    for (int rank = 0; rank < count(ghosted); ++rank) {
      for (const int cell : ghosted[rank]) take(cell, messages[rank]);
    }
  }

  /// Copies one value for each cell from the owners to the ghosts. Collective.
  template <class T>
  void update_ghosts(std::vector<T>& values) const {
    update_ghosts([&](int cell, Message& message) { message.put(values[cell]); },
                  [&](int cell, Message& message) { values[cell] = message.take<T>(); });
  }
};

/// Joins each rank's own cells, which carry global ids, into one mesh. Collective.
DistributedMesh connect(MPI_Comm comm, Draft own);

/// The mesh refined once, as `refine_cells` describes; children stay with their parents. Adds the
/// number of cells that could not be cut to `left_whole`. Collective.
DistributedMesh refine(const DistributedMesh& coarse, GlobalIndex& left_whole);

/// Collective.
Box bounding_box(const DistributedMesh& mesh);

/// Numbers for the cells, whose slots are their local numbers. Collective.
Numbering number_cells(const DistributedMesh& mesh);

/// For each local cell, the lowest cell id in its connected component. Collective.
std::vector<GlobalIndex> find_components(const DistributedMesh& mesh);

}  // namespace spdwg
