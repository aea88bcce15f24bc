#include "element/quadrature.hpp"

#include <map>
#include <mutex>

#include "element/jacobi.hpp"
#include "mesh/geometry.hpp"
#include "mesh/shape.hpp"

namespace spdwg {
namespace {

Rule gauss_jacobi(int order, int power) {
  const int n = order / 2 + 1;
  const Jacobi jacobi{static_cast<double>(power)};
  // The number of roots of p_n above x, by Sturm's count, and the sum of p_j^2 for j < n.
  const auto scan = [&](double x) {
    std::pair<int, double> result{0, 0};
    double before = 0;
    double p = 1;
    for (int j = 0; j < n; ++j) {
      result.second += p * p;
      before = std::exchange(
          p, ((x - jacobi.centre(j)) * p - jacobi.link(j) * before) / jacobi.link(j + 1));
      result.first += (p < 0) != (before < 0) ? 1 : 0;
    }
    return result;
  };
  Rule rule;
  for (int root = 0; root < n; ++root) {
    double low = -1;
    double high = 1;
    for (int step = 0; step < 60; ++step)
      (scan((low + high) / 2).first >= n - root ? low : high) = (low + high) / 2;
    rule.offsets.push_back({(low + 1) / 2, 0, 0});
    rule.weights.push_back(1 / scan(low).second);
  }
  return rule;
}

// A rule on the coordinates from `axis` on, from one on those after it.
Rule extend(const Rule& base, int axis, const Rule& line, bool collapses) {
  Rule rule;
  for (int i = 0; i < line.size(); ++i) {
    const double t = line.offsets[i].x;
    for (int q = 0; q < base.size(); ++q) {
      rule.offsets.push_back((collapses ? 1 - t : 1) * base.offsets[q]);
      rule.offsets.back()[axis] = t;
      rule.weights.push_back(line.weights[i] * base.weights[q]);
    }
  }
  return rule;
}

// Adds the image of a reference rule under x -> corner + sum of x_i edges[i].
void add_affine(const Rule& reference, const Point& corner, const Tensor& edges, double measure,
                Rule& rule) {
  const int first = rule.size();
  rule.offsets.resize(first + reference.size());
  rule.weights.resize(rule.offsets.size());
  const auto [u, v, w] = edges;
  for (int q = 0; q < reference.size(); ++q) {
    const Point& x = reference.offsets[q];
    rule.offsets[first + q] = corner + x.x * u + x.y * v + x.z * w;
    rule.weights[first + q] = measure * reference.weights[q];
  }
}

void start(Rule& rule, const Point& origin) {
  rule.origin = origin;
  rule.offsets.clear();
  rule.weights.clear();
  rule.placement.reset();
}

void normalise(Rule& rule) {
  double sum = 0;
  for (const double weight : rule.weights) sum += weight;
  for (double& weight : rule.weights) weight /= sum;
}

Point blend(const Point& a, const Point& b, double t) {
  return a + t * (b - a);
}

}  // namespace

Rule line_rule(int order) {
  return reference_rule(1, 0, order);
}

Rule jacobi_rule(int order, int power) {
  return gauss_jacobi(order, power);
}

// Each is made once, since a small solve asks for the same ones many times.
const Rule& reference_rule(int dim, int straight, int order) {
  static std::mutex mutex;
  static std::map<std::array<int, 3>, Rule> rules;
  const std::lock_guard lock(mutex);
  const std::array key{dim, straight, order};
  if (const auto known = rules.find(key); known != rules.end()) return known->second;
  Rule rule{{}, {{}}, {1}, {}};
  for (int axis = dim - 1; axis >= 0; --axis) {
    const bool collapses = axis >= straight;
    rule = extend(rule, axis, gauss_jacobi(order, collapses ? dim - 1 - axis : 0), collapses);
  }
  return rules.emplace(key, std::move(rule)).first->second;
}

const Rule& Quadrature::reference(Kind kind, int dim) {
  const Rule*& rule = references_[kind][dim - 1];
  if (rule == nullptr) {
    rule = &reference_rule(dim, kind < box ? static_cast<int>(kind) : dim - 1,
                           order_ + (kind == curved_box ? dim - 1 : 0));
  }
  return *rule;
}

void Quadrature::add_polygon(const Mesh& mesh, std::span<const int> loop, const Point& normal,
                             Rule& rule) {
  const auto at = [&](int vertex) { return mesh.points[vertex] - rule.origin; };
  if (loop.size() == 4) {
    const Point first = at(loop[0]);
    const Point u = at(loop[1]) - first;
    const Point v = at(loop[3]) - first;
    const Point twist = at(loop[2]) - first - u - v;
    if (dot(twist, twist) < 1e-26 * std::min(dot(u, u), dot(v, v)))
      return add_affine(reference(box, 2), first, {u, v, {}}, 1, rule);
    const auto jacobian = [&](double x, double y) {
      return dot(cross(u + y * twist, v + x * twist), normal);
    };
    if (std::min({jacobian(0, 0), jacobian(1, 0), jacobian(0, 1), jacobian(1, 1)}) > 0) {
      const Rule& square = reference(curved_box, 2);
      for (int q = 0; q < square.size(); ++q) {
        const Point& x = square.offsets[q];
        rule.offsets.push_back(first + x.x * u + x.y * v + x.x * x.y * twist);
        rule.weights.push_back(square.weights[q] * jacobian(x.x, x.y));
      }
      return;
    }
  }
  triangulate(mesh.points, loop, triangles_);
  for (const auto& [a, b, c] : triangles_) {
    const Tensor edges{at(c) - at(a), at(b) - at(a), {}};
    add_affine(reference(simplex, 2), at(a), edges, dot(cross(edges[1], edges[0]), normal), rule);
  }
}

bool Quadrature::add_hexahedron(const Mesh& mesh, Rule& rule) {
  std::array<Point, 8> p;
  for (int i = 0; i < 8; ++i) p[i] = mesh.points[corners_[i]] - rule.origin;
  const Tensor edges{p[1] - p[0], p[3] - p[0], p[4] - p[0]};
  const double twist = norm(p[2] - p[3] - edges[0]) + norm(p[5] - p[4] - edges[0]) +
                       norm(p[6] - p[7] - edges[0]) + norm(p[7] - p[4] - edges[1]);
  if (twist < 1e-12 * std::min({norm(edges[0]), norm(edges[1]), norm(edges[2])})) {
    add_affine(reference(box, 3), p[0], edges, 1, rule);
    return true;
  }
  const Rule& cube = reference(curved_box, 3);
  for (int q = 0; q < cube.size(); ++q) {
    const Point& x = cube.offsets[q];
    const auto layer = [&](int i, double u, double v) {
      return blend(blend(p[i], p[i + 1], u), blend(p[i + 3], p[i + 2], u), v);
    };
    const auto map = [&](double u, double v, double w) {
      return blend(layer(0, u, v), layer(4, u, v), w);
    };
    const double jacobian =
        dot(map(1, x.y, x.z) - map(0, x.y, x.z),
            cross(map(x.x, 1, x.z) - map(x.x, 0, x.z), map(x.x, x.y, 1) - map(x.x, x.y, 0)));
    if (jacobian <= 0) {
      start(rule, rule.origin);
      return false;
    }
    rule.offsets.push_back(map(x.x, x.y, x.z));
    rule.weights.push_back(cube.weights[q] * jacobian);
  }
  return true;
}

void Quadrature::add_cones(const Mesh& mesh, int cell, Rule& rule) {
  // A corner is the best apex, since the faces around it need no cones.
  int tip = corners_.back();
  Point apex = mesh.points[tip];
  if (clearance(mesh, cell, apex) < -1e-9 * mesh.cells[cell].diameter) {
    tip = -1;
    apex = star_centre(mesh, cell);
  }
  for (const int face : mesh.cell_faces[cell]) {
    const Loop loop = mesh.face_vertices[face];
    if (std::find(loop.begin(), loop.end(), tip) != loop.end()) continue;
    triangulate(mesh.points, loop, triangles_);
    for (const auto& [a, b, c] : triangles_) {
      const Tensor edges{mesh.points[c] - apex, mesh.points[b] - apex, mesh.points[a] - apex};
      const double volume = mesh.sign(cell, face) * dot(edges[2], cross(edges[1], edges[0]));
      if (std::abs(volume) > 1e-14 * mesh.cells[cell].measure)
        add_affine(reference(simplex, 3), apex - rule.origin, edges, volume, rule);
    }
  }
}

void Quadrature::on_cell(const Mesh& mesh, int cell, Rule& rule) {
  start(rule, mesh.cells[cell].centroid);
  rule.placement = place_cell(mesh, cell, corners_);
  if (const auto& placed = rule.placement) {
    const Kind kind = placed->straight == mesh.dim - 1 ? box : static_cast<Kind>(placed->straight);
    return add_affine(reference(kind, mesh.dim), placed->corner, placed->edges, 1, rule);
  }
  const Shape shape = classify(mesh, cell, corners_);
  if (mesh.dim == 2) {
    add_polygon(mesh, corners_, {0, 0, 1}, rule);
  } else if (shape != Shape::hexahedron || !add_hexahedron(mesh, rule)) {
    add_cones(mesh, cell, rule);
  }
  normalise(rule);
}

void Quadrature::on_face(const Mesh& mesh, int face, Rule& rule) {
  start(rule, mesh.faces[face].centroid);
  const Loop loop = mesh.face_vertices[face];
  if (mesh.dim == 1) {
    rule.offsets.emplace_back();
    rule.weights.push_back(1);
  } else if (mesh.dim == 2) {
    add_affine(reference(box, 1), mesh.points[loop[0]] - rule.origin,
               {mesh.points[loop[1]] - mesh.points[loop[0]], {}, {}}, 1, rule);
  } else {
    add_polygon(mesh, loop, mesh.faces[face].normal, rule);
  }
  normalise(rule);
}

}  // namespace spdwg
