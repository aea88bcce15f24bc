#include "study/adapt/refiner.hpp"

#include "partition/migrate.hpp"
#include "partition/partitioner.hpp"
#include "partition/periodic.hpp"

namespace spdwg {

bool refine_marked(SharedMesh& shared, const std::vector<Forest::Mark>& marks) {
  const DistributedMesh& mesh = shared->mesh;
  MPI_Comm comm = mesh.comm;
  std::vector<Message> messages(size_of(comm));
  bool any_mark = false;
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    const CellGeometry& geometry = mesh.local.cells[cell];
    const double room = geometry.diameter / (1e-9 * (mesh.size() + norm(geometry.centroid)));
    Forest::Mark mark = marks[cell];
    mark.levels = std::min(mark.levels, static_cast<int>(std::log2(room)));
    if (mark.levels <= 0) continue;
    any_mark = true;
    messages[0].put(mesh.local.cell_ids[cell]);
    messages[0].put(mark);
  }
  if (!any_rank(comm, any_mark)) return false;
  const auto& earlier = shared->forest;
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
    for (Message& message : messages) {
      while (!message.exhausted()) {
        const auto cell = message.take<GlobalIndex>();
        all[cell] = message.take<Forest::Mark>();
      }
    }
    forest->refine(all);
    finer = build_mesh(forest->draft());
  });
  auto held = std::make_shared<HeldMesh>(
      shared->comm, join_sides(scatter(comm, std::move(finer)), mesh.periodic));
  held->forest = forest;
  shared = std::move(held);
  return true;
}

}  // namespace spdwg
