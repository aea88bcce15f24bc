#include "mesh/refine.hpp"

#include <map>
#include <set>
#include <unordered_map>

namespace spdwg {
namespace {

// The children of a standard solid. Their corners are named by sets of the parent's corners, with
// a hexadecimal digit for each (corner number + 1), and lie at the mean of those.
struct Child {
  Shape shape;
  std::vector<unsigned> corners;
};

std::vector<Child> children_of(Shape shape) {
  using enum Shape;
  std::vector<Child> children;
  if (shape == tetrahedron) {  // less the inner octahedron
    return {{shape, {0x1, 0x12, 0x13, 0x14}},
            {shape, {0x12, 0x2, 0x23, 0x24}},
            {shape, {0x13, 0x23, 0x3, 0x34}},
            {shape, {0x14, 0x24, 0x34, 0x4}}};
  }
  if (shape == pyramid) {
    children = {{pyramid, {0x15, 0x25, 0x35, 0x45, 0x5}},
                {pyramid, {0x45, 0x35, 0x25, 0x15, 0x1234}}};
    for (unsigned a = 1; a <= 4; ++a) {
      const unsigned next = a % 4 + 1;
      const unsigned before = (a + 2) % 4 + 1;
      children.push_back({pyramid, {a, a * 16 + next, 0x1234, a * 16 + before, a * 16 + 5}});
      children.push_back({tetrahedron, {a * 16 + next, 0x1234, a * 16 + 5, next * 16 + 5}});
    }
    return children;
  }
  // A prism or hexahedron: the base's children, in two layers.
  using Bases = std::vector<std::vector<unsigned>>;
  const Bases bases =
      shape == prism
          ? Bases{{0x1, 0x12, 0x13}, {0x12, 0x2, 0x23}, {0x13, 0x23, 0x3}, {0x12, 0x23, 0x13}}
          : Bases{{0x1, 0x12, 0x1234, 0x14},
                  {0x12, 0x2, 0x23, 0x1234},
                  {0x1234, 0x23, 0x3, 0x34},
                  {0x14, 0x1234, 0x34, 0x4}};
  for (const auto& base : bases) {
    std::array<std::vector<unsigned>, 3> levels;
    for (const unsigned name : base) {
      unsigned top = 0;
      unsigned both = name;
      for (unsigned rest = name; rest != 0; rest /= 16) {
        top = top * 16 + rest % 16 + count(base);
        both = both * 16 + top % 16;
      }
      levels[0].push_back(name);
      levels[1].push_back(both);
      levels[2].push_back(top);
    }
    for (int layer = 0; layer < 2; ++layer) {
      children.push_back({shape, levels[layer]});
      children.back().corners.insert(children.back().corners.end(), levels[layer + 1].begin(),
                                     levels[layer + 1].end());
    }
  }
  return children;
}

class Refiner {
 public:
  Refiner(const Mesh& mesh, bool partial)
      : mesh_(mesh), partial_(partial), face_centres_(mesh.faces.size(), -1) {
    out_.draft.dim = mesh.dim;
    out_.draft.points = mesh.points;
    out_.draft.legend = mesh.legend;
    for (const Shape shape :
         {Shape::tetrahedron, Shape::pyramid, Shape::prism, Shape::hexahedron}) {
      children_[static_cast<int>(shape)] = children_of(shape);
    }
  }

  void refine(int cell) {
    cell_ = cell;
    cell_centre_ = -1;
    const Shape shape = classify(mesh_, cell, corners_);
    if (mesh_.dim == 1) {
      const int middle = midpoint(corners_[0], corners_[1]);
      add_child(shape, std::array{corners_[0], middle});
      add_child(shape, std::array{middle, corners_[1]});
    } else if (mesh_.dim == 2) {
      split_polygon(corners_, -1, [&](Loop piece) { add_child(Shape::polygon, piece); });
    } else if (splits_as_usual(shape)) {
      split_solid(shape);
    } else {
      split_at_corners();
    }
    for (const int face : mesh_.cell_faces[cell]) {
      if (mesh_.face_tags[face] == 0) continue;
      split_face(face, [&](Loop piece) { out_.draft.tag_face(piece, mesh_.face_tags[face]); });
    }
    name_children();
  }

  RefinedCells take() {
    for (int face = 0; partial_ && mesh_.dim == 3 && face < count(mesh_.faces); ++face) {
      Adjacency& pieces = out_.face_pieces.emplace_back();
      split_face(face, [&](Loop piece) { pieces.add_row(piece); });
    }
    return std::move(out_);
  }

 private:
  int add_point(const Point& point, const EntityKey& key) {
    out_.draft.points.push_back(point);
    out_.vertex_keys.push_back(key);
    return count(out_.draft.points) - 1;
  }

  int midpoint(int a, int b) {
    if (a > b) std::swap(a, b);
    const auto [entry, is_new] =
        midpoints_.emplace(static_cast<GlobalIndex>(a) * count(mesh_.points) + b, 0);
    if (is_new) {
      entry->second = add_point(0.5 * (mesh_.points[a] + mesh_.points[b]),
                                {mesh_.vertex_ids[a], mesh_.vertex_ids[b], 0});
    }
    return entry->second;
  }

  // The centre of a face, or of the present cell if `face` is -1; made at `point` if it is new.
  int centre(int face, const Point& point) {
    int& vertex = face < 0 ? cell_centre_ : face_centres_[face];
    if (vertex >= 0) return vertex;
    const GlobalIndex lowest =
        mesh_.vertex_ids[*std::min_element(corners_.begin(), corners_.end())];
    return vertex = add_point(point, face < 0 ? EntityKey{lowest, -1, mesh_.cell_ids[cell_]}
                                              : mesh_.face_key(face));
  }

  [[nodiscard]] Point middle_of(Loop loop) const {
    return loop.size() == 4 ? vertex_mean(mesh_.points, loop)
                            : face_geometry(mesh_.points, loop).centroid;
  }

  // Whether the polygon is star-shaped about its middle, with room to spare.
  [[nodiscard]] bool is_starlike(Loop loop) const {
    const Point middle = middle_of(loop);
    const Point area = area_vector(mesh_.points, loop);
    const double width = dot(area, area) / diameter(mesh_.points, loop);
    bool starlike = true;
    for_each_edge(loop, [&](int a, int b) {
      const Point along = mesh_.points[b] - mesh_.points[a];
      starlike = starlike &&
                 dot(cross(along, middle - mesh_.points[a]), area) > 0.02 * width * norm(along);
    });
    return starlike;
  }

  // Standard cells need a triangle cut in four. Between polyhedra it is better cut at its corners.
  bool borders_standard_cell(int face) {
    const auto& cells = mesh_.face_cells[face];
    return std::any_of(cells.begin(), cells.end(), [&](int cell) {
      return cell >= 0 && classify(mesh_, cell, parents_) != Shape::polyhedron;
    });
  }

  template <class Visit>
  void split_polygon(Loop loop, int face, const Visit& visit) {
    const int n = count(loop);
    if (n > 3 ? is_starlike(loop) : face >= 0 && !partial_ && !borders_standard_cell(face)) {
      const int middle = centre(face, middle_of(loop));
      for (int i = 0; i < n; ++i) {
        visit(std::array{loop[i], midpoint(loop[i], loop[(i + 1) % n]), middle,
                         midpoint(loop[i], loop[(i + n - 1) % n])});
      }
      return;
    }
    triangulate(mesh_.points, loop, triangles_);
    for (const auto& [a, b, c] : triangles_) {
      const std::array mid{midpoint(a, b), midpoint(b, c), midpoint(c, a)};
      visit(std::array{a, mid[0], mid[2]});
      visit(std::array{mid[0], b, mid[1]});
      visit(std::array{mid[2], mid[1], c});
      visit(mid);
    }
  }

  // The pieces of a face, turning the way that the face does.
  template <class Visit>
  void split_face(int face, const Visit& visit) {
    const Loop loop = mesh_.face_vertices[face];
    if (mesh_.dim == 1) return visit(loop);
    if (mesh_.dim == 3) return split_polygon(loop, face, visit);
    visit(std::array{loop[0], midpoint(loop[0], loop[1])});
    visit(std::array{midpoint(loop[0], loop[1]), loop[1]});
  }

  void add_child(Shape shape, Loop corners) {
    out_.draft.add_cell(shape, corners, mesh_.cell_tags[cell_]);
  }

  void name_children() {
    const auto data = mesh_.data(cell_);
    for (GlobalIndex child = 0; count(out_.cell_keys) < out_.draft.cell_count(); ++child) {
      out_.cell_keys.push_back({mesh_.cell_ids[cell_], child, 0});
      out_.draft.cell_data.insert(out_.draft.cell_data.end(), data.begin(), data.end());
    }
  }

  Loop parents_of(unsigned name) {
    parents_.clear();
    for (; name != 0; name /= 16) parents_.push_back(corners_[name % 16 - 1]);
    return parents_;
  }

  int vertex_named(unsigned name) {
    const Loop parents = parents_of(name);
    if (parents.size() <= 2)
      return parents.size() == 1 ? parents[0] : midpoint(parents[0], parents[1]);
    for (const int face : mesh_.cell_faces[cell_]) {
      const Loop loop = mesh_.face_vertices[face];
      if (std::is_permutation(loop.begin(), loop.end(), parents.begin(), parents.end()))
        return centre(face, middle_of(loop));
    }
    return centre(-1, vertex_mean(mesh_.points, parents));
  }

  bool splits_as_usual(Shape shape) {
    if (shape == Shape::polyhedron) return false;
    double inherited = 0;  // from coordinates in single precision
    for (const int face : mesh_.cell_faces[cell_]) {
      inherited = std::max(inherited, 4 * warp_of(mesh_.points, mesh_.face_vertices[face]));
      if (mesh_.face_vertices[face].size() == 4 && !is_starlike(mesh_.face_vertices[face]))
        return false;
    }
    std::array<Point, 8> points;
    for (const Child& child : children_[static_cast<int>(shape)]) {
      for (int i = 0; i < count(child.corners); ++i)
        points[i] = vertex_mean(mesh_.points, parents_of(child.corners[i]));
      const Adjacency& faces = faces_of(child.shape);
      for (int face = 0; face < count(faces); ++face) {
        if (faces[face].size() == 4 && is_warped(points, faces[face], faces[face]) &&
            warp_of(points, faces[face]) > inherited)
          return false;
      }
    }
    return true;
  }

  void add_named_child(const Child& child) {
    std::array<int, 8> corners{};
    for (int i = 0; i < count(child.corners); ++i) corners[i] = vertex_named(child.corners[i]);
    add_child(child.shape, corners);
  }

  void split_solid(Shape shape) {
    for (const Child& child : children_[static_cast<int>(shape)]) add_named_child(child);
    if (shape != Shape::tetrahedron) return;
    // The octahedron is cut about its shortest diagonal: two ends, then the ring around them.
    constexpr std::array<std::array<unsigned, 6>, 3> axes = {
        {{0x12, 0x34, 0x13, 0x14, 0x24, 0x23},
         {0x13, 0x24, 0x14, 0x12, 0x23, 0x34},
         {0x14, 0x23, 0x12, 0x13, 0x34, 0x24}}};
    const auto length = [&](const std::array<unsigned, 6>& axis) {
      return norm(out_.draft.points[vertex_named(axis[0])] -
                  out_.draft.points[vertex_named(axis[1])]);
    };
    const auto& axis = *std::min_element(axes.begin(), axes.end(), [&](auto& a, auto& b) {
      return length(a) < (1 - 1e-8) * length(b);
    });
    for (int i = 0; i < 4; ++i) {
      add_child(shape, std::array{vertex_named(axis[0]), vertex_named(axis[1]),
                                  vertex_named(axis[2 + i]), vertex_named(axis[2 + (i + 1) % 4])});
    }
  }

  // Each corner gets the pieces of the faces around it, and the cone from the centre over them.
  void split_at_corners() {
    const Point apex = star_centre(mesh_, cell_);
    const bool whole = clearance(mesh_, cell_, apex) <= 0;
    std::map<int, Adjacency> pieces;
    std::vector<int> loop;
    for (const int face : mesh_.cell_faces[cell_]) {
      int owner = 0;
      split_face(face, [&](Loop piece) {
        // A triangle's middle piece has no corner, and stays with the piece before it.
        const int lowest = *std::min_element(piece.begin(), piece.end());
        if (lowest < count(mesh_.points) && !whole) owner = lowest;
        loop.assign(piece.begin(), piece.end());
        if (mesh_.sign(cell_, face) < 0) std::reverse(loop.begin(), loop.end());
        pieces[owner].add_row(loop);
      });
    }
    for (const auto& [corner, loops] : pieces) {
      std::set<std::array<int, 2>> rim;
      for (int i = 0; i < count(loops); ++i) {
        out_.draft.add_face(loops[i]);
        for_each_edge(loops[i], [&](int a, int b) {
          if (rim.erase({a, b}) == 0) rim.insert({b, a});
        });
      }
      for (const auto& [a, b] : rim) out_.draft.add_face(std::array{a, b, centre(-1, apex)});
      out_.draft.end_cell(mesh_.cell_tags[cell_]);
    }
    out_.left_whole += whole ? 1 : 0;
  }

  const Mesh& mesh_;
  bool partial_;
  RefinedCells out_;
  std::array<std::vector<Child>, shape_plurals.size()> children_;
  std::unordered_map<GlobalIndex, int> midpoints_;
  std::vector<int> face_centres_;
  int cell_ = 0;
  int cell_centre_ = -1;
  std::vector<int> corners_;
  std::vector<int> parents_;
  std::vector<std::array<int, 3>> triangles_;
};

}  // namespace

RefinedCells refine_cells(const Mesh& mesh, int cells, bool partial) {
  Refiner refiner(mesh, partial);
  for (int cell = 0; cell < cells; ++cell) refiner.refine(cell);
  return refiner.take();
}

}  // namespace spdwg
