#include "study/adapt/refiner.hpp"

#include "partition/migrate.hpp"
#include "partition/partitioner.hpp"
#include "partition/periodic.hpp"
#include "study/fit/fitting.hpp"

namespace spdwg {
namespace {

// How often a cell can be halved before rounding shows: in its size, against the mesh's, or along
// its thinnest axis.
int room_in(const Mesh& mesh, int cell, const Point& extents) {
  constexpr double smallest = 1e-9;
  constexpr double least_share = 1e-40;  // beside 0 nothing is rounded, and a power law needs that
  constexpr double thinnest = 1e-13;
  const Point sides = units_of(box_of(mesh, cell), mesh.dim);
  double least = Box::far;
  double most = 0;
  for (int i = 0; i < mesh.dim; ++i) {
    const double place = std::abs(mesh.cells[cell].centroid[i]);
    least = std::min(least, sides[i] / (thinnest * place + 1e-300));
    most = std::max(most, sides[i] / (smallest * place + least_share * extents[i]));
  }
  return static_cast<int>(std::log2(std::min(least, most)));
}

// A cut cell hands its mark to its parents. One that is far smaller than they are has them halved
// towards it.
void put_for_parents(const CellGeometry& cell, std::span<const Parent> parents, Forest::Mark mark,
                     Message& message) {
  for (const Parent& parent : parents) {
    Forest::Mark own = mark;
    const auto more = static_cast<int>(std::log2(parent.diameter / cell.diameter)) - 1;
    if (more > 0 && own.levels == 1) own.from = own.to = cell.centroid;
    own.levels += std::max(more, 0);
    own.is_at_vertices = false;
    message.put(parent.id);
    message.put(own);
  }
}

// `messages` has ids of the mesh's cells, each with a mark.
SharedMesh refined(const HeldMesh& coarse, std::vector<Message> messages) {
  const DistributedMesh& mesh = coarse.mesh;
  MPI_Comm comm = mesh.comm;
  const auto& earlier = coarse.forest;
  std::shared_ptr<Forest> forest =
      earlier && *earlier ? std::make_shared<Forest>(**earlier) : nullptr;
  if (!earlier) {
    Draft whole = migrate(comm, mesh.local, Adjacency::group(size_of(comm), [&](const auto& emit) {
                            for (int cell = 0; cell < mesh.owned_cells; ++cell) emit(0, cell);
                          }));
    on_first_rank(comm, [&] {
      forest = std::make_shared<Forest>(build_mesh(std::move(whole)), mesh.periodic);
    });
  }
  messages = exchange(comm, std::move(messages));
  Mesh finer;
  on_first_rank(comm, [&] {
    std::vector<Forest::Mark> all(mesh.total_cells);
    const auto rank = [](const Forest::Mark& m) {
      return std::tie(m.levels, m.from.x, m.from.y, m.from.z);
    };
    for (Message& message : messages) {
      while (!message.exhausted()) {
        Forest::Mark& known = all[message.take<GlobalIndex>()];
        const auto mark = message.take<Forest::Mark>();
        if (rank(mark) > rank(known)) known = mark;
      }
    }
    forest->refine(all);
    finer = build_mesh(forest->draft());
  });
  auto held = std::make_shared<HeldMesh>(
      coarse.comm, join_sides(scatter(comm, std::move(finer)), mesh.periodic));
  held->forest = forest;
  held->open_ends = coarse.open_ends;
  return held;
}

}  // namespace

bool refine_marked(SharedMesh& shared, const std::vector<Forest::Mark>& marks) {
  const DistributedMesh& mesh = shared->mesh;
  const std::shared_ptr<const Fitting> fitting = shared->fitting;
  const Point extents = units_of(bounding_box(mesh), mesh.local.dim);
  std::vector<Message> messages(size_of(mesh.comm));
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    Forest::Mark mark = marks[cell];
    if (mark.levels > 0) mark.levels = std::min(mark.levels, room_in(mesh.local, cell, extents));
    if (mark.levels <= 0) continue;
    if (fitting) {
      put_for_parents(mesh.local.cells[cell], fitting->parents[cell], mark, messages[0]);
    } else {
      messages[0].put(mesh.local.cell_ids[cell]);
      messages[0].put(mark);
    }
  }
  if (!any_rank(mesh.comm, !messages[0].exhausted())) return false;
  shared = refined(fitting ? *fitting->background : *shared, std::move(messages));
  if (fitting) shared = cut_again(*fitting, shared, fitting->angle);
  return true;
}

}  // namespace spdwg
