#include "partition/migrate.hpp"

#include "core/sorted.hpp"

namespace spdwg {
namespace {

// `packed_as` is scratch: -1 for each vertex, before and after.
Message pack(const Mesh& mesh, std::span<const int> cells, std::vector<int>& packed_as) {
  Message message;
  if (cells.empty()) return message;
  std::vector<int> vertices;
  for (const int cell : cells) {
    for (const int face : mesh.cell_faces[cell]) {
      for (const int v : mesh.face_vertices[face]) {
        if (packed_as[v] >= 0) continue;
        packed_as[v] = count(vertices);
        vertices.push_back(v);
      }
    }
  }
  message.put(count(vertices));
  for (const int v : vertices) {
    message.put(mesh.vertex_ids[v]);
    message.put(mesh.points[v]);
  }
  std::vector<int> loop;
  for (const int cell : cells) {
    message.put(count(mesh.cell_faces[cell]));
    for (const int face : mesh.cell_faces[cell]) {
      mesh.outward_loop(cell, face, loop);
      for (int& v : loop) v = packed_as[v];
      message.put_list(loop);
      message.put(mesh.face_tags[face]);
    }
    message.put(mesh.cell_tags[cell]);
    message.put(mesh.cell_ids[cell]);
    message.put_values(mesh.data(cell));
  }
  for (const int v : vertices) packed_as[v] = -1;
  return message;
}

void unpack(Message message, Draft& draft) {
  if (message.exhausted()) return;
  const int first = count(draft.points);
  for (int left = message.take<int>(); left > 0; --left) {
    draft.vertex_ids.push_back(message.take<GlobalIndex>());
    draft.points.push_back(message.take<Point>());
  }
  std::vector<int> loop;
  while (!message.exhausted()) {
    for (int left = message.take<int>(); left > 0; --left) {
      message.take_list(loop);
      for (int& v : loop) v += first;
      draft.add_face(loop);
      draft.tag_face(loop, message.take<int>());
    }
    draft.end_cell(message.take<int>());
    draft.cell_ids.push_back(message.take<GlobalIndex>());
    for (int i = 0; i < count(draft.legend.arrays); ++i)
      draft.cell_data.push_back(message.take<double>());
  }
}

// The cells in the order of the Morton curve through their centroids.
std::vector<int> curve_order(const Mesh& mesh, int cells) {
  Box box;
  for (const Point& point : mesh.points) box.add(point);
  constexpr unsigned bits = 20;
  const double scale = (1U << bits) / box.diagonal();
  std::vector<std::uint64_t> keys(cells, 0);
  for (int cell = 0; cell < cells; ++cell) {
    for (int i = 0; i < mesh.dim; ++i) {
      const auto step =
          static_cast<std::uint64_t>(std::abs(mesh.cells[cell].centroid[i] - box.lower[i]) * scale);
      for (unsigned bit = 0; bit < bits; ++bit) keys[cell] |= ((step >> bit) & 1U) << (3 * bit + i);
    }
  }
  return sorting_order(keys);
}

}  // namespace

Draft migrate(MPI_Comm comm, const Mesh& mesh, const Adjacency& cells, std::vector<int>* origins) {
  std::vector<Message> messages;
  std::vector<int> packed_as(mesh.points.size(), -1);
  for (int rank = 0; rank < size_of(comm); ++rank)
    messages.push_back(pack(mesh, cells[rank], packed_as));
  messages = exchange(comm, std::move(messages));

  Draft draft;
  draft.dim = mesh.dim;
  draft.legend = mesh.legend;
  const auto receive = [&](int rank) {
    unpack(std::exchange(messages[rank], {}), draft);
    if (origins != nullptr) origins->resize(draft.cell_count(), rank);
  };
  on_each_rank(comm, [&] {
    receive(rank_of(comm));
    for (int rank = 0; rank < count(messages); ++rank) receive(rank);
  });
  return draft;
}

Draft redistribute(MPI_Comm comm, const Mesh& mesh, const std::vector<int>& destinations) {
  const std::vector<int> order = curve_order(mesh, count(destinations));
  return migrate(comm, mesh, Adjacency::group(size_of(comm), [&](const auto& emit) {
                   for (const int cell : order) emit(destinations[cell], cell);
                 }));
}

}  // namespace spdwg
