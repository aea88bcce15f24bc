#include "mesh/forest.hpp"

#include <numeric>

#include "core/boxes.hpp"
#include "mesh/refine.hpp"
#include "mesh/sides.hpp"

namespace spdwg {
namespace {

GlobalIndex edge_key(GlobalIndex a, GlobalIndex b) {
  return (std::min(a, b) << 32) + std::max(a, b);
}

// Puts a polygon's loop as Mesh has it. Returns whether that turned it over.
bool make_canonical(std::vector<int>& loop) {
  std::rotate(loop.begin(), std::min_element(loop.begin(), loop.end()), loop.end());
  const bool turned = loop[1] > loop.back();
  if (turned) std::reverse(loop.begin() + 1, loop.end());
  return turned;
}

}  // namespace

Forest::Cell Forest::cell_of(const Mesh& mesh, int cell, int root) {
  Cell own{{}, {}, root};
  std::vector<int> loop;
  for (const int face : mesh.cell_faces[cell]) {
    mesh.outward_loop(cell, face, loop);
    for (int& v : loop) v = static_cast<int>(mesh.vertex_ids[v]);
    own.faces.add_row(loop);
    own.face_tags.push_back(mesh.face_tags[face]);
  }
  return own;
}

Forest::Forest(const Mesh& mesh, const std::vector<int>& periodic)
    : dim_(mesh.dim), legend_(mesh.legend), root_tags_(mesh.cell_tags), root_data_(mesh.cell_data) {
  points_.resize(mesh.vertex_ids.back() + 1);
  for (int v = 0; v < count(mesh.points); ++v) points_[mesh.vertex_ids[v]] = mesh.points[v];
  cells_.resize(mesh.cells.size());
  for (int cell = 0; cell < count(cells_); ++cell)
    cells_[mesh.cell_ids[cell]] = cell_of(mesh, cell, cell);

  Box box;
  for (const Point& point : mesh.points) box.add(point);
  const SideFaces sides = find_side_faces(mesh, count(mesh.cells), box, periodic);
  for_each_image(sides, find_twins(sides), [&](int axis, GlobalIndex vertex, GlobalIndex image) {
    images_[axis].emplace(vertex, image);
  });
}

int Forest::midpoint(int a, int b) const {
  const auto found = midpoints_.find(edge_key(a, b));
  return found != midpoints_.end() ? found->second : -1;
}

bool Forest::is_unbalanced(const Cell& cell) const {
  bool unbalanced = false;
  for (int face = 0; face < count(cell.faces); ++face) {
    for_each_edge(cell.faces[face], [&](int a, int b) {
      const int middle = a < b ? midpoint(a, b) : -1;
      unbalanced =
          unbalanced || (middle >= 0 && std::max(midpoint(a, middle), midpoint(middle, b)) >= 0);
    });
  }
  return unbalanced;
}

// In the units of the cell's box, whatever those of the axes are.
bool Forest::touches(const Cell& cell, const Mark& mark) const {
  Box box;
  for (const int v : cell.faces.values()) box.add(points_[v]);
  const Point units = units_of(box, dim_);
  const Point along = shrunk(mark.to - mark.from, units);
  const auto gap_to = [&](const Point& point) {
    const Point offset = shrunk(point - mark.from, units);
    const double t =
        norm(along) > 0 ? std::clamp(dot(offset, along) / dot(along, along), 0.0, 1.0) : 0;
    return offset - t * along;
  };
  const double near = 1e-6 + rounding_at(shrunk(mark.from, units));
  if (!mark.is_at_vertices) {
    const Point gap = gap_to(0.5 * (box.lower + box.upper));
    return std::max({std::abs(gap.x), std::abs(gap.y), std::abs(gap.z)}) <= 0.5 + near;
  }
  return std::any_of(cell.faces.values().begin(), cell.faces.values().end(),
                     [&](int v) { return norm(gap_to(points_[v])) <= near; });
}

void Forest::refine(const std::vector<Mark>& marks) {
  for (int cell = 0; cell < count(cells_); ++cell) cells_[cell].mark = marks[cell];
  while (true) {
    std::vector<int> chosen;
    for (int cell = 0; cell < count(cells_); ++cell) {
      if (cells_[cell].is_stuck) continue;
      if (cells_[cell].mark.levels > 0 || is_unbalanced(cells_[cell])) chosen.push_back(cell);
    }
    if (chosen.empty()) return;
    halve(chosen);
  }
}

void Forest::halve(const std::vector<int>& chosen) {
  Draft draft;
  draft.dim = dim_;
  draft.points = points_;
  draft.vertex_ids.resize(points_.size());
  std::iota(draft.vertex_ids.begin(), draft.vertex_ids.end(), 0);
  draft.legend = legend_;
  draft.legend.arrays.clear();
  for (const int cell : chosen) {
    for (int face = 0; face < count(cells_[cell].faces); ++face) {
      draft.add_face(cells_[cell].faces[face]);
      draft.tag_face(cells_[cell].faces[face], cells_[cell].face_tags[face]);
    }
    draft.end_cell();
  }
  const Mesh parents = build_mesh(std::move(draft));
  RefinedCells fine = refine_cells(parents, count(chosen), true);

  // A new point may have been made before, by a neighbour.
  std::vector<GlobalIndex>& ids = fine.draft.vertex_ids = parents.vertex_ids;
  const auto with_ids = [&](Loop loop) {
    std::vector<int> named;
    for (const int v : loop) named.push_back(static_cast<int>(ids[v]));
    return named;
  };
  std::map<EntityKey, std::vector<int>> loops;
  for (int face = 0; face < count(fine.face_pieces); ++face)
    loops.emplace(parents.face_key(face), with_ids(parents.face_vertices[face]));
  for (const EntityKey& key : fine.vertex_keys) {
    int id = count(points_);
    if (key[1] >= 0 && key[2] == 0)
      id = midpoints_.emplace(edge_key(key[0], key[1]), id).first->second;
    if (key[1] >= 0 && key[2] != 0) id = face_centres_.emplace(loops.at(key), id).first->second;
    if (id == count(points_)) points_.push_back(fine.draft.points[ids.size()]);
    ids.push_back(id);
  }
  for (int face = 0; face < count(fine.face_pieces); ++face) {
    Adjacency& pieces = fine.face_pieces[face];
    pieces.values() = with_ids(pieces.values());
    face_pieces_.emplace(with_ids(parents.face_vertices[face]), std::move(pieces));
  }
  for (const EntityKey& key : fine.vertex_keys) {
    if (key[1] >= 0 && key[2] == 0) mirror_edge(static_cast<int>(key[0]), static_cast<int>(key[1]));
  }
  for (const auto& [key, loop] : loops) mirror_face(loop);

  const Mesh children = build_mesh(std::move(fine.draft));
  std::vector<Cell> next;
  for (int cell = 0, parent = 0, child = 0; cell < count(cells_); ++cell) {
    if (parent == count(chosen) || chosen[parent] != cell) {
      next.push_back(std::move(cells_[cell]));
      continue;
    }
    const Mark& mark = cells_[cell].mark;
    const int first = child;
    for (; child < count(fine.cell_keys) && fine.cell_keys[child][0] == parent; ++child) {
      Cell& own = next.emplace_back(cell_of(children, child, cells_[cell].root));
      if (mark.levels > 1 && touches(own, mark))
        own.mark = {mark.levels - 1, mark.from, mark.to, mark.is_at_vertices};
    }
    next.back().is_stuck = child == first + 1;
    ++parent;
  }
  cells_ = std::move(next);
}

// Empty unless all of the loop is in one of the axis's sides.
std::vector<int> Forest::images_of(Loop loop, int axis) const {
  std::vector<int> images;
  const auto is_lower = [&](int v, int image) { return points_[v][axis] < points_[image][axis]; };
  for (const int v : loop) {
    const auto found = images_[axis].find(v);
    if (found == images_[axis].end()) return {};
    images.push_back(found->second);
    if (is_lower(v, images.back()) != is_lower(loop[0], images[0])) return {};
  }
  return images;
}

// Makes `image` if it is negative. It lies opposite `vertex`, in the side that has `beside`.
void Forest::pair_up(int vertex, int& image, int beside, int axis) {
  if (image < 0) {
    image = count(points_);
    Point point = points_[vertex];
    point[axis] = points_[beside][axis];
    points_.push_back(point);
  }
  images_[axis].emplace(vertex, image);
  images_[axis].emplace(image, vertex);
}

// Halves the images of an edge that has been halved. One where two sides meet has three.
void Forest::mirror_edge(int a, int b) {
  for (int axis = 0; axis < dim_; ++axis) {
    const std::vector<int> ends = images_of(std::array{a, b}, axis);
    if (ends.empty() || images_[axis].contains(midpoint(a, b))) continue;
    int& image = midpoints_.emplace(edge_key(ends[0], ends[1]), -1).first->second;
    pair_up(midpoint(a, b), image, ends[0], axis);
    mirror_edge(ends[0], ends[1]);
  }
}

// Splits the twin of a face that has been split, once its edges are mirrored.
void Forest::mirror_face(const std::vector<int>& loop) {
  for (int axis = 0; axis < dim_; ++axis) {
    std::vector<int> twin = images_of(loop, axis);
    if (twin.empty()) continue;
    const bool turned = make_canonical(twin);
    if (const auto centre = face_centres_.find(loop); centre != face_centres_.end())
      pair_up(centre->second, face_centres_.emplace(twin, -1).first->second, twin[0], axis);
    Adjacency pieces = face_pieces_.at(loop);
    for (int& v : pieces.values()) v = images_[axis].at(v);
    for (int i = 0; i < count(pieces) && turned; ++i)
      std::reverse(pieces[i].begin(), pieces[i].end());
    face_pieces_.emplace(std::move(twin), std::move(pieces));
  }
}

// Adds the vertices from a up to b, but not b.
void Forest::add_edge(int a, int b, std::vector<int>& loop) const {
  const int middle = midpoint(a, b);
  if (middle < 0) return loop.push_back(a);
  add_edge(a, middle, loop);
  add_edge(middle, b, loop);
}

void Forest::add_face(Loop loop, int tags, Draft& draft) const {
  std::vector<int> vertices;
  if (dim_ < 3) {
    const int middle = dim_ == 2 ? midpoint(loop[0], loop[1]) : -1;
    if (middle >= 0) {
      add_face(std::array{loop[0], middle}, tags, draft);
      return add_face(std::array{middle, loop[1]}, tags, draft);
    }
    vertices.assign(loop.begin(), loop.end());
  } else {
    std::vector<int> key(loop.begin(), loop.end());
    const bool turned = make_canonical(key);
    if (const auto split = face_pieces_.find(key); split != face_pieces_.end()) {
      for (int i = 0; i < count(split->second); ++i) {
        vertices.assign(split->second[i].begin(), split->second[i].end());
        if (turned) std::reverse(vertices.begin(), vertices.end());
        add_face(vertices, tags, draft);
      }
      return;
    }
    for_each_edge(loop, [&](int a, int b) { add_edge(a, b, vertices); });
  }
  draft.add_face(vertices);
  draft.tag_face(vertices, tags);
}

Draft Forest::draft() const {
  Draft draft;
  draft.dim = dim_;
  draft.points = points_;
  draft.legend = legend_;
  const std::size_t arrays = legend_.arrays.size();
  for (const Cell& cell : cells_) {
    for (int face = 0; face < count(cell.faces); ++face)
      add_face(cell.faces[face], cell.face_tags[face], draft);
    draft.end_cell(root_tags_[cell.root]);
    const auto data = std::span(root_data_).subspan(cell.root * arrays, arrays);
    draft.cell_data.insert(draft.cell_data.end(), data.begin(), data.end());
  }
  return draft;
}

}  // namespace spdwg
