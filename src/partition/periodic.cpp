// Rank 0 matches the sides, which are a small part of any mesh, and tells all ranks which vertices
// are images of each other. With those as one, each rank's ghosts hold the twins of its own faces.
#include "partition/periodic.hpp"

#include <map>

#include "core/disjoint_sets.hpp"
#include "core/sorted.hpp"
#include "core/text.hpp"
#include "mesh/sides.hpp"
#include "partition/migrate.hpp"

namespace spdwg {
namespace {

struct SideVertex {
  GlobalIndex id;
  GlobalIndex lowest;  // of its own id and its images'
  Point point;
};

void require_axes(const std::vector<int>& axes, int dim) {
  for (const int axis : axes) {
    if (axis < 0 || axis > 2) refuse("a periodic axis must be 0, 1 or 2, not {}", axis);
    if (axis >= dim) refuse("a {}D mesh cannot be periodic in {}", dim, axis_letters({axis}));
    if (std::count(axes.begin(), axes.end(), axis) > 1)
      refuse("periodic names {} twice", axis_letters({axis}));
  }
}

// On rank 0, all ranks' faces.
SideFaces gather(MPI_Comm comm, const SideFaces& own) {
  std::vector<Message> messages(size_of(comm));
  for (int face = 0; face < count(own.faces); ++face) {
    messages[0].put(own.faces[face]);
    messages[0].put_list(own.corners[face]);
  }
  SideFaces all;
  std::vector<SideFaces::Corner> corners;
  for (Message& message : exchange(comm, std::move(messages))) {
    while (!message.exhausted()) {
      all.faces.push_back(message.take<SideFaces::Face>());
      message.take_list(corners);
      all.corners.add_row(corners);
    }
  }
  return all;
}

void require_twins(const SideFaces& sides, const std::vector<int>& twins, int axis, const Box& box,
                   int dim) {
  const auto place = [](const SideFaces::Face* face) {
    return std::array{face->centroid.x, face->centroid.y, face->centroid.z};
  };
  int found = 0;
  std::vector<const SideFaces::Face*> single;
  for (int face = 0; face < count(twins); ++face) {
    if (sides.faces[face].axis != axis) continue;
    ++found;
    if (twins[face] < 0) single.push_back(&sides.faces[face]);
  }
  const std::string name = axis_letters({axis});
  if (found == 0) {
    refuse(
        "the mesh cannot be periodic in {0}: none of its faces lies in {0} = {1:g} or {0} = {2:g}",
        name, box.lower[axis], box.upper[axis]);
  }
  if (single.empty()) return;
  const SideFaces::Face* first = *std::min_element(
      single.begin(), single.end(), [&](auto* a, auto* b) { return place(a) < place(b); });
  refuse(
      "the mesh cannot be periodic in {0}: the face at {1} has none with the same corners in {0} = "
      "{2:g}, and {3} of the {4} faces in the two sides have no match. Mesh both sides alike; in "
      "Gmsh, with Periodic Curve or Periodic Surface",
      name, describe(first->centroid, dim), first->is_upper ? box.lower[axis] : box.upper[axis],
      single.size(), found);
}

// In order of id. Images differ by whole periods exactly, so that refined faces still match.
std::vector<SideVertex> classify_vertices(const SideFaces& sides, const std::vector<int>& twins,
                                          const Box& box) {
  std::map<GlobalIndex, Point> points;
  for (int face = 0; face < count(sides.faces); ++face) {
    const int axis = sides.faces[face].axis;
    for (const auto& [id, point] : sides.corners[face]) {
      points.emplace(id, point).first->second[axis] =
          sides.faces[face].is_upper ? box.upper[axis] : box.lower[axis];
    }
  }
  std::vector<GlobalIndex> ids;
  std::vector<SideVertex> vertices;
  for (const auto& [id, point] : points) vertices.push_back({ids.emplace_back(id), id, point});
  DisjointSets classes(ids.size());
  for_each_image(sides, twins, [&](int /*axis*/, GlobalIndex vertex, GlobalIndex image) {
    classes.join(find_sorted(ids, vertex), find_sorted(ids, image));
  });
  std::vector<int> firsts(ids.size(), -1);
  for (int v = 0; v < count(ids); ++v) {
    int& first = firsts[classes.find(v)];
    if (first < 0) first = v;
    vertices[v].lowest = ids[first];
    for (int i = 0; i < 3; ++i) {
      const double model = vertices[first].point[i];
      if (std::abs(vertices[v].point[i] - model) < (box.upper[i] - box.lower[i]) / 2)
        vertices[v].point[i] = model;
    }
  }
  return vertices;
}

std::vector<SideVertex> side_vertices(const DistributedMesh& mesh, const Box& box,
                                      const std::vector<int>& axes) {
  const SideFaces sides =
      gather(mesh.comm, find_side_faces(mesh.local, mesh.owned_cells, box, axes));
  Message message;
  on_first_rank(mesh.comm, [&] {
    const std::vector<int> twins = find_twins(sides);
    for (const int axis : axes) require_twins(sides, twins, axis, box, mesh.local.dim);
    message.put_list(classify_vertices(sides, twins, box));
  });
  broadcast(mesh.comm, message.bytes());
  std::vector<SideVertex> vertices;
  message.take_list(vertices);
  return vertices;
}

const SideVertex* find_vertex(const std::vector<SideVertex>& vertices, GlobalIndex id) {
  const auto at = std::partition_point(vertices.begin(), vertices.end(),
                                       [&](const SideVertex& vertex) { return vertex.id < id; });
  return at != vertices.end() && at->id == id ? &*at : nullptr;
}

std::vector<GlobalIndex> classes_of(std::vector<GlobalIndex> ids,
                                    const std::vector<SideVertex>& vertices) {
  for (GlobalIndex& id : ids) {
    if (const SideVertex* vertex = find_vertex(vertices, id)) id = vertex->lowest;
  }
  return ids;
}

void pair_faces(DistributedMesh& mesh, const Box& box) {
  const Mesh& local = mesh.local;
  const SideFaces sides = find_side_faces(local, count(local.cells), box, mesh.periodic);
  const std::vector<int> twins = find_twins(sides);
  mesh.twins.assign(local.faces.size(), -1);
  for (int i = 0; i < count(twins); ++i) {
    if (twins[i] >= 0) mesh.twins[sides.faces[i].index] = sides.faces[twins[i]].index;
  }
  double boundary = 0;
  for (int face = 0; face < count(local.faces); ++face)
    boundary += mesh.is_boundary(face) ? local.faces[face].measure : 0;
  mesh.boundary_measure = reduce(mesh.comm, boundary, MPI_SUM);
}

}  // namespace

DistributedMesh join_sides(DistributedMesh mesh, const std::vector<int>& axes) {
  require_axes(axes, mesh.local.dim);
  std::vector<int> all = mesh.periodic;
  all.insert(all.end(), axes.begin(), axes.end());
  sort_unique(all);
  if (all == mesh.periodic) return mesh;

  MPI_Comm comm = mesh.comm;
  const Box box = bounding_box(mesh);
  const std::vector<SideVertex> vertices = side_vertices(mesh, box, all);
  Draft own = migrate(comm, mesh.local, Adjacency::group(size_of(comm), [&](const auto& emit) {
                        for (int cell = 0; cell < mesh.owned_cells; ++cell)
                          emit(rank_of(comm), cell);
                      }));
  mesh = {};
  for (int v = 0; v < count(own.points); ++v) {
    if (const SideVertex* vertex = find_vertex(vertices, own.vertex_ids[v]))
      own.points[v] = vertex->point;
  }
  const std::vector<GlobalIndex> classes = classes_of(own.vertex_ids, vertices);
  mesh = connect(comm, std::move(own), classes);
  mesh.periodic = std::move(all);
  pair_faces(mesh, box);
  mesh.joined_vertices = number_classes(mesh, classes_of(mesh.local.vertex_ids, vertices));
  return mesh;
}

std::string axis_letters(const std::vector<int>& axes) {
  std::string letters;
  for (const int axis : axes) letters += "xyz"[axis];
  return letters;
}

}  // namespace spdwg
