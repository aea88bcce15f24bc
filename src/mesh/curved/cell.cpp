#include "mesh/curved/cell.hpp"

namespace spdwg {
namespace {

using Weights = CurvedCell::Weights;

constexpr std::array<int, 4> whole_quadrilateral{0, 1, 2, 3};
constexpr std::array<Point, 4> unit_square{{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}}};
constexpr Point square_middle{0.5, 0.5, 0};

// The weights of a point of a face, by the coordinates of its lattice.
Weights weights_on(Loop face, double u, double v) {
  const std::array own = face.size() == 3
                             ? std::array{1 - u - v, u, v, 0.0}
                             : std::array{(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v};
  Weights weights{};
  for (int i = 0; i < count(face); ++i) weights[face[i]] = own[i];
  return weights;
}

// A corner of the reference pyramid, prism or hexahedron.
Point reference_corner(Shape shape, int corner) {
  if (shape == Shape::pyramid && corner == 4) return {0.5, 0.5, 1};
  const int n = shape == Shape::prism ? 3 : 4;
  return unit_square[n == 3 && corner % 3 == 2 ? 3 : corner % n] +
         Point{0, 0, corner < n ? 0.0 : 1.0};
}

// The weights of a point of that.
Weights weights_in(Shape shape, Point at) {
  constexpr double tip = 1e-14;
  const double w = at.z;
  if (shape == Shape::pyramid) at = square_middle + (at - square_middle) / std::max(1 - w, tip);
  const int n = shape == Shape::prism ? 3 : 4;
  Weights weights = weights_on(Loop(whole_quadrilateral).first(n), at.x, at.y);
  for (int i = 0; i < n; ++i) {
    if (shape != Shape::pyramid) weights[n + i] = w * weights[i];
    weights[i] *= shape == Shape::pyramid && w <= 1 ? std::max(1 - w, tip) : 1 - w;
  }
  if (shape == Shape::pyramid) weights[4] = w;
  return weights;
}

// The point as a sum of the three; not finite if they are in one plane.
Point in_terms_of(const Point& a, const Point& b, const Point& c, const Point& point) {
  return Tensor{cross(b, c), cross(c, a), cross(a, b)} * point / dot(a, cross(b, c));
}

// Whether a quadrilateral is too warped or too far from convex for its bilinear map to serve. It
// is then mapped as the four triangles about its middle, which stand for a warped one in a Mesh.
bool needs_fan(Points corners, Loop loop) {
  constexpr double least_sine = 0.05;
  constexpr double most_warp = 1e-6;  // single precision leaves that much
  const Point normal = face_geometry(corners, loop).normal;
  for (int i = 0; i < 4; ++i) {
    const Point in = corners[loop[(i + 1) % 4]] - corners[loop[i]];
    const Point out = corners[loop[(i + 2) % 4]] - corners[loop[(i + 1) % 4]];
    if (dot(cross(in, out), normal) <= least_sine * norm(in) * norm(out)) return true;
  }
  return warp_of(corners, loop) > most_warp * diameter(corners, loop);
}

// The weights of the point of a quadrilateral that is a of the way from its middle to corner i, and
// b of the way to the next.
Weights weights_in_fan(Points corners, Loop loop, bool is_fan, int i, double a, double b) {
  Point at = square_middle + a * (unit_square[i] - square_middle) +
             b * (unit_square[(i + 1) % 4] - square_middle);
  const Point& origin = corners[loop[0]];
  const Point middle = vertex_mean(corners, loop) - origin;
  const Point goal = (1 - a - b) * middle + a * (corners[loop[i]] - origin) +
                     b * (corners[loop[(i + 1) % 4]] - origin);
  const Point u = corners[loop[1]] - origin;
  const Point v = corners[loop[3]] - origin;
  const Point twist = corners[loop[2]] - origin - u - v;
  constexpr int most_steps = 20;  // of Newton's method
  for (int step = 0; step < most_steps && !is_fan; ++step) {
    Point change = in_terms_of(u + at.y * twist, v + at.x * twist, cross(u, v),
                               goal - at.x * u - at.y * v - at.x * at.y * twist);
    change.z = 0;
    at += change;
    if (!(norm(change) > 1e-9)) break;
  }
  return weights_on(loop, at.x, at.y);
}

// Of the cones from a cell's middle over its sides, that which holds a point. If the cell is not
// star-shaped several may, and then it is that whose side is nearest.
struct BestCone {
  void offer(const Point& parts, int of_face, int at_corner) {
    constexpr double strictness = 1e10;
    const double outside = std::max({0.0, -parts.x, -parts.y, -parts.z});
    const double own = strictness * outside + std::abs(1 - parts.x - parts.y - parts.z);
    if (is_finite(parts) && own < fault) *this = {own, parts, of_face, at_corner};
  }

  double fault = Box::far;
  Point shares;
  int face = -1;
  int corner = 0;
};

// A face's share of the weights; `own` gets those of the point of the face that they look onto.
double share_of(Loop face, const Weights& weights, Weights& own) {
  constexpr double none = 1e-13;
  double share = 0;
  for (const int corner : face) share += weights[corner];
  if (std::abs(share) < none) return 0;
  own = {};
  for (const int corner : face) own[corner] = weights[corner] / share;
  return share;
}

// The polynomial that is 1 at `node` and 0 at the other integers from `first` to `last`.
double lagrange(int node, int first, int last, double x) {
  double value = 1;
  for (int other = first; other <= last; ++other) {
    if (other != node) value *= (x - other) / (node - other);
  }
  return value;
}

}  // namespace

const CornerPairs& edges_of(Shape shape) {
  static const CornerPairs triangle{{0, 1}, {1, 2}, {2, 0}};
  static const CornerPairs quadrilateral{{0, 1}, {1, 2}, {2, 3}, {3, 0}};
  static const std::array<CornerPairs, 4> solids{
      CornerPairs{{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}},
      CornerPairs{{0, 1}, {1, 2}, {2, 3}, {3, 0}, {0, 4}, {1, 4}, {2, 4}, {3, 4}},
      CornerPairs{{0, 1}, {1, 2}, {2, 0}, {3, 4}, {4, 5}, {5, 3}, {0, 3}, {1, 4}, {2, 5}},
      CornerPairs{{0, 1},
                  {1, 2},
                  {2, 3},
                  {3, 0},
                  {4, 5},
                  {5, 6},
                  {6, 7},
                  {7, 4},
                  {0, 4},
                  {1, 5},
                  {2, 6},
                  {3, 7}}};
  if (shape < Shape::tetrahedron) return shape == Shape::triangle ? triangle : quadrilateral;
  return solids.at(static_cast<int>(shape) - static_cast<int>(Shape::tetrahedron));
}

std::vector<std::array<int, 2>> inner_lattice(int corners, int order) {
  std::vector<std::array<int, 2>> places;
  for (int j = 1; j < order; ++j) {
    for (int i = 1; i < (corners == 3 ? order - j : order); ++i) places.push_back({i, j});
  }
  return places;
}

CurvedCell::CurvedCell(Shape shape, Points corners)
    : shape_(shape), corners_(corners.begin(), corners.end()), edges_(edges_of(shape).size()) {
  if (shape == Shape::quadrilateral) is_fan_.push_back(needs_fan(corners_, whole_quadrilateral));
  if (dim() == 2) return;
  const Adjacency& faces = faces_of(shape);
  faces_.resize(faces.size());
  for (int face = 0; face < count(faces); ++face)
    is_fan_.push_back(faces[face].size() == 4 && needs_fan(corners_, faces[face]));
}

double CurvedCell::width() const {
  double least = Box::far;
  const auto add = [&](Loop side) {
    const FaceGeometry plane = face_geometry(corners_, side);
    double most = 0;
    for (const Point& corner : corners_)
      most = std::max(most, std::abs(dot(corner - plane.centroid, plane.normal)));
    if (most > 0) least = std::min(least, most);
  };
  for (int face = 0; face < count(faces_); ++face) add(faces_of(shape_)[face]);
  for (int edge = 0; edge < count(edges_) && dim() == 2; ++edge) add(edges_of(shape_)[edge]);
  return least < Box::far ? least : 0;
}

void CurvedCell::bend_edge(int edge, Points nodes) {
  const auto [a, b] = edges_of(shape_)[edge];
  edges_[edge].clear();
  for (int i = 0; i < count(nodes); ++i) {
    const double t = (i + 1.0) / (count(nodes) + 1);
    edges_[edge].push_back(nodes[i] - corners_[a] - t * (corners_[b] - corners_[a]));
  }
}

void CurvedCell::bend_face(int face, int order, Points nodes) {
  faces_[face] = {order};
  std::vector<Point> rest;
  for (const auto& [i, j] : inner_lattice(count(faces_of(shape_)[face]), order))
    rest.push_back(nodes[rest.size()] - on_face(face, 1.0 * i / order, 1.0 * j / order));
  faces_[face].rest = std::move(rest);
}

void CurvedCell::drop_z() {
  for (Point& corner : corners_) corner.z = 0;
  for (std::vector<Point>& offsets : edges_) {
    for (Point& offset : offsets) offset.z = 0;
  }
}

// The edge's offset at t, over t (1 - t).
Point CurvedCell::edge_kernel(int edge, double t) const {
  const int order = count(edges_[edge]) + 1;
  Point sum;
  for (int i = 1; i < order; ++i) {
    sum += lagrange(i, 1, order - 1, t * order) * order * order / (i * (order - i)) *
           edges_[edge][i - 1];
  }
  return sum;
}

Point CurvedCell::edges_shift(const Weights& weights) const {
  const CornerPairs& ends = edges_of(shape_);
  Point sum;
  for (int edge = 0; edge < count(edges_); ++edge) {
    const double a = weights[ends[edge][0]];
    const double b = weights[ends[edge][1]];
    if (a * b > 0 && !edges_[edge].empty()) sum += a * b / (a + b) * edge_kernel(edge, b / (a + b));
  }
  return sum;
}

// From the linear or bilinear face to the file's, for weights on the face. Without inner nodes a
// quadrilateral is Coons's patch, and a triangle the like polynomial of Szabo and Babuska.
Point CurvedCell::face_offset(int face, const Weights& weights) const {
  const Loop loop = faces_of(shape_)[face];
  const bool is_triangle = loop.size() == 3;
  Point sum = is_triangle ? Point{} : edges_shift(weights);
  for (int edge = 0; edge < count(edges_) && is_triangle; ++edge) {
    const double a = weights[edges_of(shape_)[edge][0]];
    const double b = weights[edges_of(shape_)[edge][1]];
    if (a * b > 0) sum += a * b * edge_kernel(edge, (1 + b - a) / 2);
  }
  const auto& [order, rest] = faces_[face];
  const double far = is_triangle ? 0 : weights[loop[2]];
  const double u = order * (weights[loop[1]] + far);
  const double v = order * (weights[loop.back()] + far);
  for (int node = 0, j = 1; node < count(rest); ++j) {
    for (int i = 1; i < (is_triangle ? order - j : order); ++i) {
      const int k = order - i - j;
      const double value = is_triangle ? lagrange(i, 0, i, u) * lagrange(j, 0, j, v) *
                                             lagrange(k, 0, k, order - u - v)
                                       : lagrange(i, 0, order, u) * lagrange(j, 0, order, v);
      sum += value * rest[node++];
    }
  }
  return sum;
}

// It is measured from the first corner.
Point CurvedCell::multilinear(const Weights& weights) const {
  Point sum;
  for (int i = 1; i < count(corners_); ++i) sum += weights[i] * (corners_[i] - corners_[0]);
  return sum;
}

// From the bilinear face to the fan that stands for it, if one does.
Point CurvedCell::lift(int face, const Weights& weights) const {
  if (!is_fan_[face]) return {};
  const Loop loop = faces_of(shape_)[face];
  const Point middle = vertex_mean(corners_, loop);
  Point sum = middle - corners_[0] - multilinear(weights);
  for (int i = 0; i < 4; ++i)
    sum +=
        std::max(0.0, weights[loop[i]] - weights[loop[(i + 2) % 4]]) * (corners_[loop[i]] - middle);
  return sum;
}

Point CurvedCell::on_face(int face, double u, double v) const {
  const Weights weights = weights_on(faces_of(shape_)[face], u, v);
  return corners_[0] + (multilinear(weights) + face_offset(face, weights));
}

CurvedCell::Departure CurvedCell::edge_departure(int edge) const {
  const auto [a, b] = edges_of(shape_)[edge];
  const Point along = corners_[b] - corners_[a];
  Departure most;
  for (const Point& offset : edges_[edge]) {
    most.moved = std::max(most.moved, norm(offset));
    if (norm(along) > 0)
      most.bulge = std::max(most.bulge, norm(cross(offset, along)) / norm(along));
  }
  return most;
}

CurvedCell::Departure CurvedCell::face_departure(int face) const {
  const Loop loop = faces_of(shape_)[face];
  const Point normal = face_geometry(corners_, loop).normal;
  int order = faces_[face].order;
  for (const std::vector<Point>& offsets : edges_) order = std::max(order, count(offsets) + 1);
  Departure most;
  for (int j = 0; j <= order; ++j) {
    for (int i = 0; i <= (loop.size() == 3 ? order - j : order); ++i) {
      const Point offset = face_offset(face, weights_on(loop, 1.0 * i / order, 1.0 * j / order));
      most.moved = std::max(most.moved, norm(offset));
      most.bulge = std::max(most.bulge, std::abs(dot(offset, normal)));
    }
  }
  // A move along a warped face leaves it by the slope of its warp.
  most.bulge += 4 * most.moved * warp_of(corners_, loop) /
                std::max(diameter(corners_, loop), most.moved + std::numeric_limits<double>::min());
  return most;
}

// A ray from the middle of a pyramid, prism or hexahedron goes with that from the middle of the
// reference shape to the same point of a face. That holds however distorted the cell is, where its
// multilinear map would fold.
std::optional<Weights> CurvedCell::weights_of(const Point& point) const {
  const Point up{0, 0, 1};
  if (count(corners_) == dim() + 1) {
    const Point at = in_terms_of(corners_[1] - corners_[0], corners_[2] - corners_[0],
                                 dim() == 3 ? corners_[3] - corners_[0] : up, point - corners_[0]);
    if (!is_finite(at)) return std::nullopt;
    return Weights{1 - at.x - at.y - at.z, at.x, at.y, at.z};
  }
  Point middle;
  for (const Point& corner : corners_) middle += (corner - corners_[0]) / count(corners_);
  middle += corners_[0];
  BestCone cone;
  const auto offer = [&](Loop loop, int face, int i, const Point& third) {
    cone.offer(in_terms_of(corners_[loop[i]] - middle, corners_[loop[(i + 1) % 4]] - middle, third,
                           point - middle),
               face, i);
  };
  for (int i = 0; i < 4 && dim() == 2; ++i) offer(whole_quadrilateral, 0, i, up);
  for (int face = 0; face < count(faces_); ++face) {
    const Loop loop = faces_of(shape_)[face];
    if (loop.size() == 3) offer(loop, face, 0, corners_[loop[2]] - middle);
    for (int i = 0; i < 4 && loop.size() == 4; ++i)
      offer(loop, face, i, vertex_mean(corners_, loop) - middle);
  }
  if (cone.face < 0) return std::nullopt;
  const double reach = cone.shares.x + cone.shares.y + cone.shares.z;
  if (dim() == 2) {  // beyond the cell the bilinear map may have no inverse
    return weights_in_fan(corners_, whole_quadrilateral, is_fan_[0] || reach > 1, cone.corner,
                          cone.shares.x, cone.shares.y);
  }
  const Loop loop = faces_of(shape_)[cone.face];
  const Point shares = reach > 0 ? cone.shares / reach : Point{};
  const Weights on_side = loop.size() == 3 ? weights_on(loop, shares.y, shares.z)
                                           : weights_in_fan(corners_, loop, is_fan_[cone.face],
                                                            cone.corner, shares.x, shares.y);
  Point at;
  for (int i = 0; i < count(corners_); ++i)
    at += (reach * on_side[i] + (1 - reach) / count(corners_)) * reference_corner(shape_, i);
  return weights_in(shape_, at);
}

Point CurvedCell::shift(Weights weights) const {
  for (double& weight : weights) weight = std::max(weight, 0.0);
  Point sum = edges_shift(weights);
  Weights own{};
  for (int face = 0; face < count(faces_); ++face) {
    if (faces_[face].order == 0) continue;
    const double share = share_of(faces_of(shape_)[face], weights, own);
    if (share != 0) sum += share * (face_offset(face, own) - edges_shift(own) - lift(face, own));
  }
  return sum;
}

void CurvedCell::pack(Message& message) const {
  message.put(shape_);
  message.put_list(corners_);
  for (const std::vector<Point>& offsets : edges_) message.put_list(offsets);
  for (const Face& face : faces_) {
    message.put(face.order);
    message.put_list(face.rest);
  }
}

CurvedCell CurvedCell::unpack(Message& message) {
  const auto shape = message.take<Shape>();
  std::vector<Point> corners;
  message.take_list(corners);
  CurvedCell cell(shape, corners);
  for (std::vector<Point>& offsets : cell.edges_) message.take_list(offsets);
  for (Face& face : cell.faces_) {
    face.order = message.take<int>();
    message.take_list(face.rest);
  }
  return cell;
}

}  // namespace spdwg
