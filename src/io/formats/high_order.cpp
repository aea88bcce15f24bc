#include "io/formats/high_order.hpp"

#include <map>
#include <numeric>

#include "io/formats/formats.hpp"

namespace spdwg {
namespace {

using Place = std::array<int, 2>;

bool is_standard(Shape shape) {
  return shape != Shape::interval && shape != Shape::polygon && shape != Shape::polyhedron;
}

const Adjacency& solid_faces(Shape shape) {
  static const Adjacency none;
  return shape < Shape::tetrahedron ? none : faces_of(shape);
}

// The order at which a complete cell has so many nodes, or 0.
int complete_order(Shape shape, int nodes) {
  constexpr int highest = 20;  // beyond it, equally spaced nodes tell little
  for (int order = 2; order <= highest; ++order) {
    if (complete_nodes(shape, order) == nodes) return order;
  }
  return 0;
}

// Gmsh's edges, and its faces.
const std::pair<CornerPairs, std::vector<std::vector<int>>>& gmsh_parts(Shape shape) {
  static const std::map<Shape, std::pair<CornerPairs, std::vector<std::vector<int>>>> parts{
      {Shape::triangle, {edges_of(Shape::triangle), {}}},
      {Shape::quadrilateral, {edges_of(Shape::quadrilateral), {}}},
      {Shape::tetrahedron,
       {{{0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}},
        {{0, 2, 1}, {0, 1, 3}, {0, 3, 2}, {3, 1, 2}}}},
      {Shape::pyramid,
       {{{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 4}, {2, 3}, {2, 4}, {3, 4}},
        {{0, 1, 4}, {3, 0, 4}, {1, 2, 4}, {2, 3, 4}, {0, 3, 2, 1}}}},
      {Shape::prism,
       {{{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 4}, {2, 5}, {3, 4}, {3, 5}, {4, 5}},
        {{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {0, 3, 5, 2}, {1, 2, 5, 4}}}},
      {Shape::hexahedron,
       {{{0, 1},
         {0, 3},
         {0, 4},
         {1, 2},
         {1, 5},
         {2, 3},
         {2, 6},
         {3, 7},
         {4, 5},
         {4, 7},
         {5, 6},
         {6, 7}},
        {{0, 3, 2, 1}, {0, 1, 5, 4}, {0, 4, 7, 3}, {1, 2, 6, 5}, {2, 3, 7, 6}, {4, 5, 6, 7}}}}};
  return parts.at(shape);
}

// The places of a face's inner nodes as Gmsh lists them, ring after ring: first a ring's corners,
// and then the nodes between them. `corners` are the places of the face's own, at order 1.
std::vector<Place> gmsh_rings(const std::vector<Place>& corners, int order) {
  const int n = count(corners);
  const int shrink = n == 3 ? 3 : 2;
  std::vector<Place> places;
  for (int ring = 1, side = order - shrink; side >= 0; ++ring, side -= shrink) {
    const auto add = [&](int from, int steps) {
      Place& place = places.emplace_back();
      for (int i = 0; i < 2; ++i)
        place[i] = ring + (side - steps) * corners[from][i] + steps * corners[(from + 1) % n][i];
    };
    for (int from = 0; from < (side == 0 ? 1 : n); ++from) add(from, 0);
    for (int from = 0; from < n; ++from) {
      for (int steps = 1; steps < side; ++steps) add(from, steps);
    }
  }
  return places;
}

// A bit for each of these corners.
unsigned set_of(Loop corners) {
  unsigned set = 0;
  for (const unsigned corner : corners) set |= 1U << corner;
  return set;
}

// Bends the face with these corners. Returns the number of nodes that it took.
int bend_gmsh_face(CurvedCell& cell, Loop listed, int order, Points nodes) {
  const Adjacency& faces = faces_of(cell.shape());
  int face = 0;
  while (set_of(faces[face]) != set_of(listed)) ++face;
  if (order < (listed.size() == 3 ? 3 : 2)) {
    cell.bend_face(face, order, {});
    return 0;
  }
  const int n = count(listed);
  std::vector<Place> corners;
  for (const int corner : listed) {
    const auto i = std::ranges::find(faces[face], corner) - faces[face].begin();
    corners.push_back({i == 1 || (i == 2 && n == 4) ? 1 : 0, i >= 2 ? 1 : 0});
  }
  const std::vector<Place> rings = gmsh_rings(corners, order);
  std::vector<Point> inner;
  for (const Place& place : inner_lattice(n, order))
    inner.push_back(nodes[std::ranges::find(rings, place) - rings.begin()]);
  cell.bend_face(face, order, inner);
  return count(inner);
}

// Takes the nodes in whichever direction they run. Returns false if they do not run along the edge.
bool bend_edge_either_way(CurvedCell& cell, int edge, Points listed) {
  const Point& start = cell.corners()[edges_of(cell.shape())[edge][0]];
  const Point along = cell.corners()[edges_of(cell.shape())[edge][1]] - start;
  std::vector<Point> nodes(listed.begin(), listed.end());
  if (dot(nodes.back() - nodes.front(), along) < 0) std::reverse(nodes.begin(), nodes.end());
  cell.bend_edge(edge, nodes);
  double reached = 0;
  for (const Point& node : nodes) {
    const double at = dot(node - start, along);
    if (at < std::exchange(reached, at)) return false;
  }
  return reached <= dot(along, along);
}

// For each edge, which of the blocks of `nodes` is on it. They should be in order, but VTK 9
// swapped two of the hexahedron's, and meshio leaves some as Gmsh has them. So the closest fit
// decides.
std::vector<int> match_edges(const CurvedCell& cell, int order, Points nodes) {
  const CornerPairs& edges = edges_of(cell.shape());
  std::vector<int> blocks(edges.size());
  std::iota(blocks.begin(), blocks.end(), 0);
  // A flat tetrahedron's opposite edges have nearly one middle; and on these all writers agree.
  if (cell.dim() == 2 || (cell.shape() == Shape::tetrahedron && order == 2)) return blocks;
  const auto misfit = [&](int edge, int block) {
    const Point& start = cell.corners()[edges[edge][0]];
    const Point step = (cell.corners()[edges[edge][1]] - start) / order;
    std::array<double, 2> sums{};
    for (int i = 1; i < order; ++i) {
      for (int way = 0; way < 2; ++way) {
        const Point miss =
            nodes[block * (order - 1) + i - 1] - start - (way == 0 ? i : order - i) * step;
        sums[way] += dot(miss, miss);
      }
    }
    return std::min(sums[0], sums[1]);
  };
  std::vector<int> nearest;
  for (const int edge : blocks)
    nearest.push_back(std::ranges::min(blocks, {}, [&](int block) { return misfit(edge, block); }));
  if (std::ranges::is_permutation(nearest, blocks)) return nearest;
  // In a thin cell that bulges, an edge is nearer to its neighbour's nodes than to its own.
  for (int a = 0; a < count(blocks); ++a) {
    for (int b = 0; b < a; ++b) {
      if (misfit(a, blocks[b]) + misfit(b, blocks[a]) < misfit(a, blocks[a]) + misfit(b, blocks[b]))
        std::swap(blocks[a], blocks[b]);
    }
  }
  return blocks;
}

// Formats differ most in their order of the faces' nodes. So each place takes the node that is
// nearest to where the edges would put it. Returns false if two take the same one.
bool bend_face_by_nearest(CurvedCell& cell, int face, int order, Points nodes,
                          std::vector<bool>& is_taken) {
  const Loop loop = faces_of(cell.shape())[face];
  const bool is_collapsed = norm(area_vector(cell.corners(), loop)) == 0;
  std::vector<Point> inner;
  for (const auto& [i, j] : inner_lattice(count(loop), order)) {
    const Point guess = cell.on_face(face, 1.0 * i / order, 1.0 * j / order);
    const auto nearest =
        std::ranges::min_element(nodes, {}, [&](const Point& node) { return norm(node - guess); });
    inner.push_back(*nearest);
    if (is_collapsed) continue;
    if (is_taken[nearest - nodes.begin()]) return false;
    is_taken[nearest - nodes.begin()] = true;
  }
  cell.bend_face(face, order, inner);
  return true;
}

// The order of a face's lattice in a quadratic cell, which has `others` nodes that are on no edge.
int quadratic_face_order(Shape shape, int face, int others) {
  const Adjacency& faces = faces_of(shape);
  const bool is_triangle = faces[face].size() == 3;
  if (others >= count(faces)) return is_triangle ? 3 : 2;
  const int quadrilaterals = count(faces.values()) - 3 * count(faces);
  const bool is_side = shape == Shape::hexahedron && others == 4 && face >= 2;  // of 24 nodes
  return !is_triangle && (others >= quadrilaterals || is_side) ? 2 : 1;
}

}  // namespace

int complete_nodes(Shape shape, int order) {
  const int n = order + 1;
  const int triangle = n * (n + 1) / 2;
  switch (shape) {
    case Shape::triangle:
      return triangle;
    case Shape::quadrilateral:
      return n * n;
    case Shape::tetrahedron:
      return triangle * (n + 2) / 3;
    case Shape::pyramid:
      return triangle * (2 * n + 1) / 3;
    case Shape::prism:
      return triangle * n;
    default:
      return n * n * n;
  }
}

void HighOrderCells::add_gmsh(Shape shape, bool is_complete, Points nodes) {
  if (!is_standard(shape) || !std::ranges::all_of(nodes, is_finite)) return leave_out(shape);
  const int corners = complete_nodes(shape, 1);
  const auto& [edges, faces] = gmsh_parts(shape);
  const int order = is_complete ? complete_order(shape, count(nodes))
                                : (count(nodes) - corners) / count(edges) + 1;
  CurvedCell cell(shape, nodes.first(corners));
  nodes = nodes.subspan(corners);
  const CornerPairs& own = edges_of(shape);
  for (const auto& ends : edges) {
    int edge = 0;
    while (set_of(own[edge]) != set_of(ends)) ++edge;
    std::vector<Point> between(nodes.begin(), nodes.begin() + order - 1);
    if (own[edge][0] != ends[0]) std::reverse(between.begin(), between.end());
    cell.bend_edge(edge, between);
    nodes = nodes.subspan(order - 1);
  }
  for (const std::vector<int>& face : faces)
    nodes = nodes.subspan(bend_gmsh_face(cell, face, is_complete ? order : 1, nodes));
  add(std::move(cell));
}

void HighOrderCells::add_vtk(Shape shape, Points nodes) {
  if (!is_standard(shape) || !std::ranges::all_of(nodes, is_finite)) return leave_out(shape);
  const int corners = complete_nodes(shape, 1);
  if (count(nodes) <= corners + 1) return;  // at most a centre
  const int edges = count(edges_of(shape));
  const int faces = count(solid_faces(shape));
  const int others = count(nodes) - corners - edges;
  const int order = others >= 0 && others <= faces + 1 ? 2 : complete_order(shape, count(nodes));
  if (order == 0) return leave_out(shape);

  CurvedCell cell(shape, nodes.first(corners));
  const Points on_edges = nodes.subspan(corners);
  const std::vector<int> blocks = match_edges(cell, order, on_edges);
  for (int edge = 0; edge < edges; ++edge) {
    const int first = blocks[edge] * (order - 1);
    if (!bend_edge_either_way(cell, edge, on_edges.subspan(first, order - 1)))
      return leave_out(shape);
  }
  Points rest = nodes.subspan(corners + edges * (order - 1));
  if (order > 2) {  // the faces' come before the cell's own
    std::size_t on_faces = 0;
    for (int face = 0; face < faces; ++face)
      on_faces += inner_lattice(count(faces_of(shape)[face]), order).size();
    rest = rest.first(on_faces);
  }
  std::vector<bool> is_taken(rest.size());
  for (int face = 0; face < faces; ++face) {
    const int own = order > 2 ? order : quadratic_face_order(shape, face, others);
    if (!bend_face_by_nearest(cell, face, own, rest, is_taken)) return leave_out(shape);
  }
  add(std::move(cell));
}

// `order` says where VTK's nodes are among those after the corners; the rest keep their places.
void HighOrderCells::add_in_order(Shape shape, Points nodes, Loop order) {
  std::vector<Point> sorted(nodes.begin(), nodes.end());
  const int corners = order.empty() ? 0 : complete_nodes(shape, 1);
  if (count(nodes) >= corners + count(order)) {
    for (int i = 0; i < count(order); ++i) sorted[corners + i] = nodes[corners + order[i]];
  }
  add_vtk(shape, sorted);
}

// It lists the upright edges before those of the top.
void HighOrderCells::add_exodus(Shape shape, Points nodes) {
  if (is_standard(shape) && complete_order(shape, count(nodes)) > 2 && shape >= Shape::tetrahedron)
    return leave_out(shape);
  std::vector<int> order;
  if (shape == Shape::prism) order = {0, 1, 2, 6, 7, 8, 3, 4, 5};
  if (shape == Shape::hexahedron) order = {0, 1, 2, 3, 8, 9, 10, 11, 4, 5, 6, 7};
  add_in_order(shape, nodes, order);
}

// It goes through a quadratic cell's lattice row by row, and layer by layer.
void HighOrderCells::add_comsol(Shape shape, Points nodes) {
  static const std::map<Shape, std::vector<int>> orders{
      {Shape::triangle, {0, 2, 1}},
      {Shape::quadrilateral, {0, 3, 4, 1, 2}},
      {Shape::tetrahedron, {0, 2, 1, 3, 4, 5}},
      {Shape::pyramid, {0, 3, 4, 1, 5, 6, 8, 7, 2}},
      {Shape::prism, {0, 2, 1, 9, 11, 10, 3, 5, 8, 4, 6, 7}},
      {Shape::hexahedron, {0, 3, 4, 1, 14, 17, 18, 15, 5, 7, 13, 11, 2, 6, 8, 9, 10, 12, 16}}};
  if (!is_standard(shape) || complete_order(shape, count(nodes)) != 2) return leave_out(shape);
  add_in_order(shape, nodes, orders.at(shape));
}

void HighOrderCells::leave_out(Shape shape) {
  if (shape != Shape::interval) is_left_out_[shape < Shape::tetrahedron ? 2 : 3] = true;
}

void HighOrderCells::add(CurvedCell cell) {
  Box box;
  for (const Point& corner : cell.corners()) box.add(corner);
  const double size = box.diagonal();
  const double slack = 1e-10 * size + rounding_at(box.lower);
  bool is_curved = false;
  bool is_sound = true;
  const auto note = [&](const CurvedCell::Departure& departure) {
    is_curved = is_curved || departure.moved > slack;
    is_sound = is_sound && departure.moved <= 2 * size;
  };
  for (int edge = 0; edge < count(edges_of(cell.shape())); ++edge) note(cell.edge_departure(edge));
  for (int face = 0; face < count(solid_faces(cell.shape())); ++face)
    note(cell.face_departure(face));
  if (!is_sound) return leave_out(cell.shape());
  if (is_curved) cells_.push_back(std::move(cell));
}

void HighOrderCells::give_to(Draft& draft) {
  if (is_left_out_[draft.dim]) {
    draft.notices.emplace_back(high_order_notice);
    return;
  }
  std::erase_if(cells_, [&](const CurvedCell& cell) { return cell.dim() != draft.dim; });
  if (!cells_.empty())
    draft.legend.curved = std::make_shared<CurvedFaces>(CurvedFaces{std::move(cells_)});
}

}  // namespace spdwg
