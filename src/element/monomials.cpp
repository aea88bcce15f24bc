#include "element/monomials.hpp"

#include "element/spaces.hpp"

namespace spdwg {
namespace {

// Gram-Schmidt on the given directions, in the inner product mean((a.x)(b.x)).
Frame whiten(const Rule& rule, const Tensor& directions, int variables) {
  Frame frame{rule.origin, {}};
  for (int i = 0; i < variables; ++i) {
    Point axis = directions[i];
    for (int j = 0; j <= i; ++j) {
      const Point& other = j < i ? frame.axes[j] : axis;
      double product = 0;
      for (int q = 0; q < rule.size(); ++q)
        product += rule.weights[q] * dot(axis, rule.offsets[q]) * dot(other, rule.offsets[q]);
      axis = j < i ? axis - product * other : axis / std::sqrt(product);
    }
    frame.axes[i] = axis;
  }
  return frame;
}

}  // namespace

Frame cell_frame(int dim, const Rule& rule) {
  return whiten(rule, {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}, dim);
}

Frame face_frame(const Mesh& mesh, int face, const Rule& rule) {
  if (mesh.dim == 1) return {rule.origin, {}};
  const auto loop = mesh.face_vertices[face];
  const Point& normal = mesh.faces[face].normal;
  const Point across = cross(normal, mesh.points[loop[1]] - mesh.points[loop[0]]);
  return whiten(rule, {cross(across, normal), across, {}}, mesh.dim - 1);
}

Monomials::Monomials(int variable_count, int degree) : variables(variable_count) {
  for (int total = 0; total <= degree; ++total) {
    for (int a = total; a >= 0; --a) {
      for (int b = total - a; b >= 0; --b) {
        const int c = total - a - b;
        if ((variables > 0 || a == 0) && (variables > 1 || b == 0) && (variables > 2 || c == 0))
          exponents.push_back({a, b, c});
      }
    }
  }
  lowered.assign(exponents.size(), {-1, -1, -1});
  raised = lowered;
  axis.assign(exponents.size(), 0);
  for (int j = 0; j < size(); ++j) {
    for (int i = 0; i < variables; ++i) {
      auto below = exponents[j];
      if (--below[i] < 0) continue;
      lowered[j][i] = static_cast<int>(std::find(exponents.begin(), exponents.end(), below) -
                                       exponents.begin());
      raised[lowered[j][i]][i] = j;
      axis[j] = i;
    }
  }
}

double Monomials::evaluate(std::span<const double> coefficients, const Point& xi) const {
  std::array<double, polynomial_count(3, highest_conservative_degree + 2)> values;
  const std::array<double, 3> variable{xi.x, xi.y, xi.z};
  values[0] = 1;
  double sum = coefficients[0];
  for (int j = 1; j < count(coefficients); ++j) {
    values[j] = values[parent(j)] * variable[axis[j]];
    sum += coefficients[j] * values[j];
  }
  return sum;
}

}  // namespace spdwg
