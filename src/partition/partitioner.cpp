#include "partition/partitioner.hpp"

#include <dlfcn.h>
#include <metis.h>

#include <cstdlib>

#include "core/petsc.hpp"
#include "core/sorted.hpp"
#include "core/text.hpp"
#include "core/threads.hpp"
#include "mesh/inspect.hpp"
#include "partition/bisection.hpp"
#include "partition/keys.hpp"
#include "partition/migrate.hpp"

namespace spdwg {
namespace {

// With fewer cells a part than this, graph partitioners fail or print complaints.
constexpr int fewest_cells = 8;

template <class Int>
struct Graph {
  std::vector<Int> offsets{0};
  std::vector<Int> neighbours;
  std::vector<Int> weights;  // a cell's work grows with its faces
};

// `beyond(cell, face)` is the number of the cell across a face, or negative.
template <class Int, class Beyond>
Graph<Int> cell_graph(const Mesh& mesh, const Beyond& beyond) {
  Graph<Int> graph;
  std::vector<Int> row;
  for (int cell = 0; cell < count(mesh.cells); ++cell) {
    row.clear();
    for (const int face : mesh.cell_faces[cell]) {
      if (const GlobalIndex other = beyond(cell, face); other >= 0)
        row.push_back(static_cast<Int>(other));
    }
    sort_unique(row);
    graph.neighbours.insert(graph.neighbours.end(), row.begin(), row.end());
    graph.offsets.push_back(static_cast<Int>(graph.neighbours.size()));
    graph.weights.push_back(count(mesh.cell_faces[cell]));
  }
  return graph;
}

// Thin cells that lie flat against each other are strongly coupled, and a cut between them slows
// the solver. Their links weigh more. There is one weight to spare, so that there is always an
// array.
std::vector<idx_t> link_weights(const Mesh& mesh, const Graph<idx_t>& graph) {
  std::vector<idx_t> weights(graph.neighbours.size() + 1, 1);
  const double heaviest = std::clamp(1e9 / static_cast<double>(weights.size()), 1.0, 1000.0);
  for (int face = 0; face < count(mesh.faces); ++face) {
    if (mesh.is_exposed(face)) continue;
    const auto [a, b] = mesh.face_cells[face];
    const double flatness = mesh.faces[face].measure *
                            (mesh.cells[a].diameter + mesh.cells[b].diameter) /
                            (mesh.cells[a].measure + mesh.cells[b].measure);
    const double usual = has_few_faces(mesh, a) ? 2 * mesh.dim : 2;
    for (const auto& [from, to] : {std::pair(a, b), std::pair(b, a)}) {
      const auto row =
          std::span(graph.neighbours)
              .subspan(graph.offsets[from], graph.offsets[from + 1] - graph.offsets[from]);
      idx_t& weight = weights[graph.offsets[from] + find_sorted(row, to)];
      weight =
          std::max(weight, static_cast<idx_t>(std::min(std::pow(flatness / usual, 3), heaviest)));
    }
  }
  return weights;
}

// A copy in memory that PETSc will free.
PetscInt* hand_over(const std::vector<PetscInt>& values) {
  PetscInt* copy = nullptr;
  check(PetscMalloc1(values.size() + 1, &copy));
  std::copy(values.begin(), values.end(), copy);
  return copy;
}

// For each face, the number of the cell on another rank that has it too, or -1.
std::vector<GlobalIndex> find_remote_cells(MPI_Comm comm, const Mesh& mesh,
                                           GlobalIndex first_cell) {
  using Claim = std::array<GlobalIndex, 4>;  // a face's key, and a cell
  std::vector<Claim> claims;
  std::vector<int> faces;
  for (int face = 0; face < count(mesh.faces); ++face) {
    if (!mesh.is_exposed(face)) continue;
    const EntityKey key = mesh.face_key(face);
    claims.push_back({key[2], key[0], key[1], first_cell + mesh.cell_of(face)});
    faces.push_back(face);
  }
  const auto answer = [](const Rows<Claim>& heard, std::vector<Message>& replies) {
    std::vector<Claim> sorted = heard.values();
    std::sort(sorted.begin(), sorted.end());
    for (int rank = 0; rank < count(heard); ++rank) {
      for (const Claim& claim : heard[rank]) {
        const int at = find_sorted(sorted, claim);
        GlobalIndex other = -1;
        for (const int i : {at - 1, at + 1}) {
          if (i >= 0 && i < count(sorted) &&
              std::equal(claim.begin(), claim.end() - 1, sorted[i].begin()))
            other = sorted[i][3];
        }
        replies[rank].put(other);
      }
    }
  };
  std::vector<GlobalIndex> remote(mesh.faces.size(), -1);
  ask(
      comm, claims, [ranks = size_of(comm)](const Claim& claim) { return claim[0] / 2 % ranks; },
      answer, [&](int i, Message& reply) { remote[faces[i]] = reply.take<GlobalIndex>(); });
  return remote;
}

// The parallel graph partitioner that this PETSc has, or null.
MatPartitioningType usual_partitioner() {
#if defined(PETSC_HAVE_PARMETIS)
  return MATPARTITIONINGPARMETIS;
#elif defined(PETSC_HAVE_PTSCOTCH)
  // Debian's PETSc with 64-bit indices is linked to a Scotch with 32-bit ones, and fails in it.
  void* const width = dlsym(RTLD_DEFAULT, "SCOTCH_numSizeof");
  const bool usable = width == nullptr || reinterpret_cast<int (*)()>(width)() == sizeof(PetscInt);
  return usable ? MATPARTITIONINGPTSCOTCH : nullptr;
#else
  return nullptr;
#endif
}

std::vector<int> partition_in_parallel(MPI_Comm comm, const Mesh& mesh) {
  const MatPartitioningType usual = usual_partitioner();
  const std::optional<std::string> chosen = find_option("-mat_partitioning_type");
  if ((chosen ? chosen == "bisection" : usual == nullptr) ||
      any_rank(comm, count(mesh.cells) < fewest_cells))
    return bisect(comm, mesh);
  const int cells = count(mesh.cells);
  const GlobalIndex total = reduce_count(comm, cells);
  require_indexable(total);
  const GlobalIndex first = sum_below(comm, cells);
  const std::vector<GlobalIndex> remote = find_remote_cells(comm, mesh, first);
  const auto graph = cell_graph<PetscInt>(mesh, [&](int cell, int face) {
    return mesh.is_exposed(face) ? remote[face] : first + mesh.across(cell, face);
  });

  // Scotch 7 calls MPI from several threads unless told not to, and then crashes or hangs.
  const DefaultVariable one_thread("SCOTCH_PTHREAD_NUMBER", "1");
  OwnedMat adjacency;
  check(MatCreateMPIAdj(comm, cells, static_cast<PetscInt>(total), hand_over(graph.offsets),
                        hand_over(graph.neighbours), nullptr, adjacency.out()));
  Owned<MatPartitioning, MatPartitioningDestroy> partitioning;
  check(MatPartitioningCreate(comm, partitioning.out()));
  check(MatPartitioningSetAdjacency(partitioning, adjacency));
  check(MatPartitioningSetVertexWeights(partitioning, hand_over(graph.weights)));
  if (usual != nullptr) check(MatPartitioningSetType(partitioning, usual));
  check(MatPartitioningSetFromOptions(partitioning));
  OwnedIS result;
  check(MatPartitioningApply(partitioning, result.out()));
  const PetscInt* ranks = nullptr;
  check(ISGetIndices(result, &ranks));
  std::vector<int> destinations(ranks, ranks + cells);
  check(ISRestoreIndices(result, &ranks));
  return destinations;
}

}  // namespace

std::vector<int> partition_with_metis(const Mesh& mesh, int parts) {
  idx_t cells = count(mesh.cells);
  if (parts == 1 || cells < static_cast<GlobalIndex>(fewest_cells) * parts) {
    std::vector<int> blocks(cells);
    for (int cell = 0; cell < cells; ++cell)
      blocks[cell] = static_cast<int>(static_cast<GlobalIndex>(cell) * parts / cells);
    return blocks;
  }
  auto graph = cell_graph<idx_t>(mesh, [&](int cell, int face) { return mesh.across(cell, face); });
  std::vector<idx_t> links = link_weights(mesh, graph);
  graph.neighbours.push_back(0);  // METIS wants an array even where no cells touch
  idx_t constraints = 1;
  idx_t wanted = parts;
  idx_t cut = 0;
  std::vector<idx_t> part(cells);
  const int status = METIS_PartGraphKway(
      &cells, &constraints, graph.offsets.data(), graph.neighbours.data(), graph.weights.data(),
      nullptr, links.data(), &wanted, nullptr, nullptr, nullptr, &cut, part.data());
  if (status != METIS_OK)
    throw Error(fmt::format("METIS could not partition the mesh (status {})", status));
  return {part.begin(), part.end()};
}

DistributedMesh scatter(MPI_Comm comm, Mesh whole) {
  if (rank_of(comm) != 0) whole = {};
  whole.dim = static_cast<int>(reduce_count(comm, whole.dim, MPI_MAX));
  Message legend = whole.legend.pack();
  broadcast(comm, legend.bytes());
  whole.legend = Legend::unpack(std::move(legend));

  std::vector<int> destinations;
  on_first_rank(comm, [&] { destinations = partition_with_metis(whole, size_of(comm)); });
  Draft own = redistribute(comm, whole, destinations);
  whole = {};
  return connect(comm, std::move(own));
}

DistributedMesh repartition(MPI_Comm comm, Mesh slice) {
  std::vector<int> destinations(slice.cells.size(), rank_of(comm));
  if (size_of(comm) > 1) destinations = partition_in_parallel(comm, slice);
  Draft own = redistribute(comm, slice, destinations);
  slice = {};
  return connect(comm, std::move(own));
}

}  // namespace spdwg
