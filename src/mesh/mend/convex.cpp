#include "mesh/mend/convex.hpp"

namespace spdwg {
namespace {

Point area_vector_of(const Polygon& polygon) {
  Point sum;
  for (std::size_t i = 2; i < polygon.size(); ++i)
    sum += cross(polygon[i - 1] - polygon[0], polygon[i] - polygon[0]);
  return 0.5 * sum;
}

Point unit(const Point& vector) {
  const double length = norm(vector);
  return length > 0 ? vector / length : vector;
}

// The parts of a polygon above and below a plane. A part needs a corner beyond `slack`.
std::array<Polygon, 2> split(const Polygon& polygon, const Point& origin, const Point& up,
                             double slack) {
  const auto height = [&](const Point& p) {
    const double above = dot(p - origin, up);
    return std::abs(above) <= slack ? 0 : above;
  };
  std::array<Polygon, 2> parts;
  std::array<bool, 2> reached{};
  for (std::size_t i = 0; i < polygon.size(); ++i) {
    const Point& from = polygon[i];
    const Point& to = polygon[(i + 1) % polygon.size()];
    const double a = height(from);
    const double b = height(to);
    if (a >= 0) parts[0].push_back(from);
    if (a <= 0) parts[1].push_back(from);
    if (a != 0) reached[a > 0 ? 0 : 1] = true;
    if (std::min(a, b) < 0 && std::max(a, b) > 0) {
      for (Polygon& part : parts) part.push_back(from + a / (a - b) * (to - from));
    }
  }
  for (int side = 0; side < 2; ++side) {
    if (!reached[side]) parts[side].clear();
  }
  return parts;
}

// The two ends of the segment in which a polygon meets a plane, in order along `line`, if it
// reaches beyond `slack` on both sides.
std::optional<std::array<Point, 2>> section(const Polygon& polygon, const Point& origin,
                                            const Point& up, const Point& line, double slack) {
  std::array<bool, 2> reached{};
  std::optional<std::array<Point, 2>> ends;
  for (std::size_t i = 0; i < polygon.size(); ++i) {
    const Point& from = polygon[i];
    const Point& to = polygon[(i + 1) % polygon.size()];
    const double a = dot(from - origin, up);
    const double b = dot(to - origin, up);
    if (std::abs(a) > slack) reached[a > 0 ? 0 : 1] = true;
    if ((a > 0) == (b > 0)) continue;
    const Point at = from + a / (a - b) * (to - from);
    if (!ends) ends = {at, at};
    if (dot(at - (*ends)[0], line) < 0) (*ends)[0] = at;
    if (dot(at - (*ends)[1], line) > 0) (*ends)[1] = at;
  }
  return reached[0] && reached[1] ? ends : std::nullopt;
}

}  // namespace

std::vector<Polygon> convex_parts(Points points, Loop loop, bool warped) {
  std::vector<Polygon> parts;
  if (warped) {
    const Point mean = vertex_mean(points, loop);
    for_each_edge(loop, [&](int a, int b) { parts.push_back({points[a], points[b], mean}); });
    return parts;
  }
  // Corners of 180 degrees are left out: the short edges beside them give poor directions.
  const Point normal = unit(area_vector(points, loop));
  Polygon corners;
  bool convex = true;
  for (std::size_t i = 0; i < loop.size(); ++i) {
    const Point& at = points[loop[i]];
    const Point before = at - points[loop[(i + loop.size() - 1) % loop.size()]];
    const Point after = points[loop[(i + 1) % loop.size()]] - at;
    const double turn = dot(cross(unit(before), unit(after)), normal);
    convex = convex && turn > -1e-6;
    if (turn > 1e-9 || dot(before, after) < 0) corners.push_back(at);
  }
  if (convex) return {corners};
  std::vector<std::array<int, 3>> triangles;
  triangulate(points, loop, triangles);
  for (const auto& [a, b, c] : triangles) parts.push_back({points[a], points[b], points[c]});
  return parts;
}

double area_of(const Polygon& polygon) {
  return norm(area_vector_of(polygon));
}

Polygon clip(Polygon subject, const Polygon& window, double slack, std::vector<Polygon>* rest) {
  const Point normal = unit(area_vector_of(window));
  if (window.size() < 3) return {};
  for (std::size_t i = 0; i < window.size() && !subject.empty(); ++i) {
    const Point inward = unit(cross(normal, window[(i + 1) % window.size()] - window[i]));
    auto [inside, outside] = split(subject, window[i], inward, slack);
    if (rest != nullptr && !outside.empty()) rest->push_back(std::move(outside));
    subject = std::move(inside);
  }
  return subject;
}

std::optional<Point> find_crossing(const Polygon& a, const Polygon& b, double slack) {
  if (a.empty() || b.empty()) return std::nullopt;
  const Point normal_a = unit(area_vector_of(a));
  const Point normal_b = unit(area_vector_of(b));
  const Point line = unit(cross(normal_a, normal_b));
  const auto in_a = section(a, b[0], normal_b, line, slack);
  const auto in_b = section(b, a[0], normal_a, line, slack);
  if (!in_a || !in_b) return std::nullopt;
  const Point from = dot((*in_a)[0] - (*in_b)[0], line) > 0 ? (*in_a)[0] : (*in_b)[0];
  const Point to = dot((*in_a)[1] - (*in_b)[1], line) < 0 ? (*in_a)[1] : (*in_b)[1];
  if (dot(to - from, line) > slack) return from + 0.5 * (to - from);
  return std::nullopt;
}

}  // namespace spdwg
