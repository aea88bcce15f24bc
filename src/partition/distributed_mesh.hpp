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
/// them. So all cells around any face, edge or vertex of an owned cell are present, also where
/// periodic sides join them.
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
  /// If it is periodic, numbers in which a vertex and its images on the other sides are one.
  Numbering joined_vertices;

  [[nodiscard]] int twin(int face) const { return twins.empty() ? -1 : twins[face]; }
  /// Whether only one cell of this piece is at the face, even with its twin's.
  [[nodiscard]] bool is_outer(int face) const { return local.is_exposed(face) && twin(face) < 0; }
  /// As Mesh::across, but through periodic sides too. There it may be the cell itself.
  [[nodiscard]] int across(int cell, int face) const {
    return twin(face) < 0 ? local.across(cell, face) : local.cell_of(twin(face));
  }
  /// As Mesh::face_cells, with the twin's cell in the empty place.
  [[nodiscard]] std::array<int, 2> face_cells(int face) const {
    std::array<int, 2> cells = local.face_cells[face];
    if (twin(face) >= 0) cells[cells[0] < 0 ? 0 : 1] = local.cell_of(twin(face));
    return cells;
  }
  /// The face that stands for a pair of twins, which is that on the lower side; any other itself.
  [[nodiscard]] int leader(int face) const {
    if (twin(face) < 0) return face;
    const Point way = local.faces[twin(face)].centroid - local.faces[face].centroid;
    return way.x + way.y + way.z > 0 ? face : twin(face);
  }
  /// The vertices of a continuous function.
  [[nodiscard]] const Numbering& distinct_vertices() const {
    return periodic.empty() ? vertices : joined_vertices;
  }
  /// Whether this is a face of an owned cell on the domain's boundary.
  [[nodiscard]] bool is_boundary(int face) const {
    return is_outer(face) && local.cell_of(face) < owned_cells;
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

/// Joins each rank's own cells, which carry global ids, into one mesh. `classes` has an id for each
/// point, or none: cells are ghosts as if the points of a class were one vertex. Collective.
DistributedMesh connect(MPI_Comm comm, Draft own, const std::vector<GlobalIndex>& classes = {});

/// The mesh refined once, as `refine_cells` describes; children stay with their parents. Adds the
/// number of cells that could not be cut to `left_whole`. Collective.
DistributedMesh refine(const DistributedMesh& coarse, GlobalIndex& left_whole);

/// Collective.
Box bounding_box(const DistributedMesh& mesh);

/// Numbers for the cells, whose slots are their local numbers. Collective.
Numbering number_cells(const DistributedMesh& mesh);

/// Numbers in which the local vertices of a class, as given to `connect`, are one. Collective.
Numbering number_classes(const DistributedMesh& mesh, const std::vector<GlobalIndex>& classes);

/// For each local cell, the lowest cell id in its connected component. Collective.
std::vector<GlobalIndex> find_components(const DistributedMesh& mesh);

}  // namespace spdwg
