#include "partition/distributed_mesh.hpp"

#include "core/disjoint_sets.hpp"
#include "core/sorted.hpp"
#include "mesh/refine.hpp"
#include "partition/keys.hpp"
#include "partition/migrate.hpp"
#include "partition/periodic.hpp"

namespace spdwg {
namespace {

Loop vertices_of(const Draft& draft, int cell) {
  const std::size_t first = draft.loops.offset(draft.first_loop[cell]);
  return Loop(draft.loops.values())
      .subspan(first, draft.loops.offset(draft.first_loop[cell + 1]) - first);
}

// For each rank, the cells that share a vertex with its own.
Adjacency find_ghosted(MPI_Comm comm, const Draft& draft, const std::vector<GlobalIndex>& names) {
  std::vector<bool> used(draft.points.size());
  for (const int v : draft.loops.values()) used[v] = true;
  std::vector<GlobalIndex> ids;
  std::vector<int> place(used.size(), -1);
  for (const int v : sorting_order(names)) {
    if (!used[v]) continue;
    if (ids.empty() || ids.back() != names[v]) ids.push_back(names[v]);
    place[v] = count(ids) - 1;
  }
  const Adjacency sharers = find_sharers(comm, ids);

  std::vector<std::array<int, 2>> pairs;
  for (int cell = 0; cell < draft.cell_count(); ++cell) {
    for (const int v : vertices_of(draft, cell)) {
      for (const int rank : sharers[place[v]]) {
        if (pairs.empty() || pairs.back() != std::array{rank, cell}) pairs.push_back({rank, cell});
      }
    }
  }
  sort_unique(pairs);
  return Adjacency::group(size_of(comm), [&](const auto& emit) {
    for (const auto& [rank, cell] : pairs) emit(rank, cell);
  });
}

// Adds a cell of one draft to another, in which its points start at `first_point`.
void copy_cell(const Draft& from, int cell, int first_point, Draft& to) {
  for (int loop = from.first_loop[cell]; loop < from.first_loop[cell + 1]; ++loop) {
    for (const int v : from.loops[loop]) to.loops.push(first_point + v);
    to.loops.end_row();
  }
  to.end_cell(from.cell_tags[cell]);
  to.cell_ids.push_back(from.cell_ids[cell]);
  const std::size_t arrays = from.legend.arrays.size();
  const auto data = std::span(from.cell_data).subspan(cell * arrays, arrays);
  to.cell_data.insert(to.cell_data.end(), data.begin(), data.end());
}

// Adds the other ranks' cells to a rank's own. Only the cells that are sent are built beforehand.
void add_ghosts(DistributedMesh& mesh, Draft& own, const std::vector<GlobalIndex>& classes) {
  mesh.ghosted = find_ghosted(mesh.comm, own, classes.empty() ? own.vertex_ids : classes);
  std::vector<int> rim = mesh.ghosted.values();
  sort_unique(rim);
  Mesh layer;
  on_each_rank(mesh.comm, [&] {
    Draft part;
    std::tie(part.dim, part.points, part.vertex_ids, part.tagged_loops, part.loop_tags,
             part.legend) =
        std::tie(own.dim, own.points, own.vertex_ids, own.tagged_loops, own.loop_tags, own.legend);
    for (const int cell : rim) copy_cell(own, cell, 0, part);
    layer = build_mesh(std::move(part));
  });
  Adjacency sent = mesh.ghosted;
  for (int& cell : sent.values()) cell = find_sorted(rim, cell);
  std::vector<int> origins;
  const Draft ghosts = migrate(mesh.comm, layer, sent, &origins);
  mesh.cell_owners.insert(mesh.cell_owners.end(), origins.begin(), origins.end());

  const int first_point = count(own.points);
  own.legend = ghosts.legend;
  own.cell_labels.clear();
  own.points.insert(own.points.end(), ghosts.points.begin(), ghosts.points.end());
  own.vertex_ids.insert(own.vertex_ids.end(), ghosts.vertex_ids.begin(), ghosts.vertex_ids.end());
  for (int cell = 0; cell < ghosts.cell_count(); ++cell) copy_cell(ghosts, cell, first_point, own);
  for (int loop = 0; loop < count(ghosts.tagged_loops); ++loop) {
    for (const int v : ghosts.tagged_loops[loop]) own.tagged_loops.push(first_point + v);
    own.tagged_loops.end_row();
    own.loop_tags.push_back(ghosts.loop_tags[loop]);
  }
}

// Numbers the entities that `list(cell, entities)` gives for each cell.
template <class List>
Numbering number_entities(const DistributedMesh& mesh, int entities, const List& list) {
  std::vector<int> members;
  std::vector<int> lowest(entities, size_of(mesh.comm));
  std::vector<int> highest(entities, -1);
  std::vector<int> by_first_use;
  for (int cell = 0; cell < count(mesh.local.cells); ++cell) {
    list(cell, members);
    for (const int e : members) {
      if (highest[e] < 0) by_first_use.push_back(e);
      lowest[e] = std::min(lowest[e], mesh.cell_owners[cell]);
      highest[e] = std::max(highest[e], mesh.cell_owners[cell]);
    }
  }
  // An interface goes whole to one of its ranks; the parity spreads that load.
  const int rank = rank_of(mesh.comm);
  const auto is_mine = [&](int e) {
    return ((lowest[e] + highest[e]) % 2 == 1 ? lowest[e] : highest[e]) == rank;
  };

  Numbering numbering;
  numbering.entity = std::move(by_first_use);
  numbering.owned = static_cast<int>(
      std::stable_partition(numbering.entity.begin(), numbering.entity.end(), is_mine) -
      numbering.entity.begin());
  numbering.first = sum_below(mesh.comm, numbering.owned);
  numbering.total = reduce_count(mesh.comm, numbering.owned);
  numbering.slot.resize(entities);
  numbering.global.assign(entities, -1);
  for (int slot = 0; slot < entities; ++slot) {
    numbering.slot[numbering.entity[slot]] = slot;
    if (slot < numbering.owned) numbering.global[numbering.entity[slot]] = numbering.first + slot;
  }
  // The first round completes the owned cells, and so the second completes the ghosts.
  for (int round = 0; round < 2; ++round) {
    mesh.update_ghosts(
        [&](int cell, Message& message) {
          list(cell, members);
          for (const int e : members) message.put(numbering.global[e]);
        },
        [&](int cell, Message& message) {
          list(cell, members);
          for (const int e : members)
            numbering.global[e] = std::max(numbering.global[e], message.take<GlobalIndex>());
        });
  }
  return numbering;
}

void add_up(DistributedMesh& mesh) {
  long double measure = 0;
  long double boundary = 0;
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    measure += mesh.local.cells[cell].measure;
    mesh.h = std::max(mesh.h, mesh.local.cells[cell].diameter);
  }
  for (int face = 0; face < count(mesh.local.faces); ++face) {
    if (mesh.is_boundary(face)) boundary += mesh.local.faces[face].measure;
  }
  mesh.measure = reduce(mesh.comm, static_cast<double>(measure), MPI_SUM);
  mesh.boundary_measure = reduce(mesh.comm, static_cast<double>(boundary), MPI_SUM);
  mesh.h = reduce(mesh.comm, mesh.h, MPI_MAX);
  mesh.total_cells = reduce_count(mesh.comm, mesh.owned_cells);
}

}  // namespace

DistributedMesh connect(MPI_Comm comm, Draft own, const std::vector<GlobalIndex>& classes) {
  DistributedMesh mesh;
  mesh.comm = comm;
  mesh.owned_cells = own.cell_count();
  mesh.cell_owners.assign(mesh.owned_cells, rank_of(comm));
  if (size_of(comm) > 1) add_ghosts(mesh, own, classes);
  on_each_rank(comm, [&] { mesh.local = build_mesh(std::move(own)); });
  if (mesh.ghosted.size() == 0) mesh.ghosted.end_row();

  const Mesh& local = mesh.local;
  mesh.faces = number_entities(mesh, count(local.faces), [&](int cell, std::vector<int>& faces) {
    faces.assign(local.cell_faces[cell].begin(), local.cell_faces[cell].end());
  });
  mesh.vertices = number_entities(
      mesh, count(local.points),
      [&](int cell, std::vector<int>& vertices) { local.cell_vertices(cell, vertices); });
  add_up(mesh);
  return mesh;
}

DistributedMesh refine(const DistributedMesh& coarse, GlobalIndex& left_whole) {
  RefinedCells fine;
  // Twins must be split alike, whatever their cells are.
  const bool is_periodic = !coarse.periodic.empty();
  on_each_rank(coarse.comm,
               [&] { fine = refine_cells(coarse.local, coarse.owned_cells, is_periodic); });
  fine.draft.vertex_ids = coarse.local.vertex_ids;
  for (const GlobalIndex number : number_keys(coarse.comm, fine.vertex_keys)) {
    fine.draft.vertex_ids.push_back(coarse.vertices.total + number);
  }
  fine.draft.cell_ids = number_keys(coarse.comm, fine.cell_keys);
  left_whole += reduce_count(coarse.comm, fine.left_whole);
  return join_sides(connect(coarse.comm, std::move(fine.draft)), coarse.periodic);
}

Box bounding_box(const DistributedMesh& mesh) {
  Box box;
  for (const Point& point : mesh.local.points) box.add(point);
  std::array ends{-box.lower.x, -box.lower.y, -box.lower.z, box.upper.x, box.upper.y, box.upper.z};
  reduce(mesh.comm, ends, MPI_MAX);
  return {{-ends[0], -ends[1], -ends[2]}, {ends[3], ends[4], ends[5]}};
}

Numbering number_cells(const DistributedMesh& mesh) {
  Numbering cells;
  cells.owned = mesh.owned_cells;
  cells.first = sum_below(mesh.comm, mesh.owned_cells);
  cells.total = mesh.total_cells;
  for (int cell = 0; cell < count(mesh.local.cells); ++cell) {
    cells.global.push_back(cells.first + cell);
    cells.slot.push_back(cell);
  }
  cells.entity = cells.slot;
  mesh.update_ghosts(cells.global);
  return cells;
}

Numbering number_classes(const DistributedMesh& mesh, const std::vector<GlobalIndex>& classes) {
  std::vector<GlobalIndex> distinct = classes;
  sort_unique(distinct);
  std::vector<int> class_of;
  std::vector<int> members(distinct.size());
  for (int v = 0; v < count(classes); ++v)
    members[class_of.emplace_back(find_sorted(distinct, classes[v]))] = v;
  const Numbering of_classes =
      number_entities(mesh, count(distinct), [&](int cell, std::vector<int>& list) {
        mesh.local.cell_vertices(cell, list);
        for (int& v : list) v = class_of[v];
      });
  Numbering numbering{of_classes.owned, of_classes.first, of_classes.total, {}, {}, {}};
  for (const int own : class_of) {
    numbering.global.push_back(of_classes.global[own]);
    numbering.slot.push_back(of_classes.slot[own]);
  }
  for (const int own : of_classes.entity) numbering.entity.push_back(members[own]);
  return numbering;
}

std::vector<GlobalIndex> find_components(const DistributedMesh& mesh) {
  const Mesh& local = mesh.local;
  DisjointSets joined(local.cells.size());
  for (int face = 0; face < count(local.faces); ++face) {
    const auto [a, b] = mesh.face_cells(face);
    if (a >= 0 && b >= 0) joined.join(a, b);
  }
  std::vector<GlobalIndex> labels = local.cell_ids;
  for (bool changed = true; any_rank(mesh.comm, changed);) {
    const std::vector<GlobalIndex> before = labels;
    mesh.update_ghosts([&](int cell, Message& message) { message.put(labels[cell]); },
                       [&](int cell, Message& message) {
                         labels[cell] = std::min(labels[cell], message.take<GlobalIndex>());
                       });
    for (int cell = 0; cell < count(labels); ++cell)
      labels[joined.find(cell)] = std::min(labels[joined.find(cell)], labels[cell]);
    for (int cell = 0; cell < count(labels); ++cell) labels[cell] = labels[joined.find(cell)];
    changed = labels != before;
  }
  return labels;
}

}  // namespace spdwg
