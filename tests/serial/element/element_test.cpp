// Each operator of the element, tested by an identity on cells of every kind.
#include "api/arrays.hpp"
#include "element/cell_system.hpp"
#include "element/weak_derivatives.hpp"
#include "mesh/geometry.hpp"
#include "partition/partitioner.hpp"
#include "support/support.hpp"

namespace spdwg::test {
namespace {

// (c + b.x)^n and its derivatives. As b varies, these span all polynomials of degree n.
struct Ridge {
  Point b;
  int n;

  [[nodiscard]] double derivative(const Point& x, int times) const {
    double factor = 1;
    for (int i = 0; i < times; ++i) factor *= n - i;
    return factor == 0 ? 0 : factor * std::pow(0.4 + dot(b, x), n - times);
  }
};

template <class Function>
double mean(const Rule& rule, const Function& g) {
  double sum = 0;
  for (int q = 0; q < rule.size(); ++q) sum += rule.weights[q] * g(rule.point(q));
  return sum;
}

TEST(Quadrature, IsExactOnAnEdge) {
  const Mesh mesh = mesh_of({2, {{0, 0}, {1, 0}, {0, 1}}, {{0, 1, 2}}});
  Rule rule;
  for (int order = 1; order <= highest_quadrature_order + 2; ++order) {
    Quadrature(order).on_face(mesh, 0, rule);
    EXPECT_NEAR(mean(rule, [&](const Point& x) { return std::pow(x.x, order); }), 1.0 / (order + 1),
                1e-14)
        << order;
  }
}

TEST(Quadrature, GivesTheMomentsOfTheUnitSimplex) {
  const Mesh mesh = mesh_of({3, {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, {{0, 1, 2, 3}}});
  Rule rule;
  Quadrature(12).on_cell(mesh, 0, rule);
  for (const auto& e : Monomials(3, 12).exponents) {
    const double exact = 6 * std::tgamma(e[0] + 1) * std::tgamma(e[1] + 1) * std::tgamma(e[2] + 1) /
                         std::tgamma(e[0] + e[1] + e[2] + 4);
    EXPECT_NEAR(mean(rule,
                     [&](const Point& x) {
                       return std::pow(x.x, e[0]) * std::pow(x.y, e[1]) * std::pow(x.z, e[2]);
                     }) /
                    exact,
                1, 1e-11);
  }
}

TEST(Quadrature, MeetsTheDivergenceTheoremAtItsOrder) {
  Rule rule;
  for (const Specimen& specimen : specimens()) {
    const Mesh mesh = mesh_of(specimen.arrays);
    EXPECT_NEAR(mesh.cells[0].measure, specimen.measure, 1e-14) << specimen.name;
    for (int order = 1; order <= 13; ++order) {
      const Ridge w{{0.7, -0.5, mesh.dim == 3 ? 0.3 : 0}, order + 1};
      Quadrature(order).on_cell(mesh, 0, rule);
      const double inside =
          specimen.measure * w.b.x * mean(rule, [&](const Point& x) { return w.derivative(x, 1); });
      double through = 0;
      for (const int face : mesh.cell_faces[0]) {
        Quadrature(order + 1).on_face(mesh, face, rule);
        through += mesh.sign(0, face) * mesh.faces[face].measure * mesh.faces[face].normal.x *
                   mean(rule, [&](const Point& x) { return w.derivative(x, 0); });
      }
      EXPECT_NEAR(inside, through, 1e-12) << specimen.name << ", order " << order;
    }
  }
}

TEST(Quadrature, StaysInsidePolygonsAndStarShapedCells) {
  Rule rule;
  for (const Specimen& specimen : specimens()) {
    if (specimen.name == "prism over horseshoe") continue;
    const Mesh mesh = mesh_of(specimen.arrays);
    Quadrature(5).on_cell(mesh, 0, rule);
    for (int q = 0; q < rule.size(); ++q)
      EXPECT_TRUE(rule.weights[q] > 0 && contains(mesh, 0, rule.point(q))) << specimen.name;
  }
}

TEST(Basis, IsOrthonormalOnAThinTiltedCellFarFromTheOrigin) {
  const Point far{1e5, -2e5, 3e5};
  const Mesh mesh =
      mesh_of({3,
               {far, far + Point{1, 1, 0}, far + Point{0, 1, 1}, far + Point{0.5, 1, 0.501}},
               {{0, 1, 2, 3}}});
  Basis<any, any> basis(3, highest_degree);
  Quadrature(2 * highest_degree).on_cell(mesh, 0, basis.rule);
  basis.frame = cell_frame(3, basis.rule);
  basis.orthonormalise();
  const Matrix<any, any> gram = (basis.values.view() * basis.in_monomials).transpose() *
                                basis.weighted.view() * basis.in_monomials;
  EXPECT_TRUE(gram.isIdentity(1e-8));
}

// The pairing of Q_h w with the present p and q.
Vector<any> pair_with_projection(WeakDerivatives<AnySizes>& weak, const Mesh& mesh, const Spaces& n,
                                 const Ridge& w) {
  Quadrature fine(n.order);
  Rule rule;
  Matrix<any, any> rows(n.n0, n.ns);
  Vector<any> sigma(n.n0);
  weak.cell.project([&](int q) { return w.derivative(weak.cell.rule.point(q), 0); }, sigma);
  weak.pair_in_cell(rows);
  Vector<any> result = rows.transpose() * sigma;
  rows.resize(n.nf, n.ns);
  sigma.resize(n.nf);
  for (const int face : mesh.cell_faces[0]) {
    fine.on_face(mesh, face, rule);
    weak.set_face(face, &rule);
    weak.face.project([&](int q) { return w.derivative(rule.point(q), 0); }, sigma.head(n.nb));
    for (int c = 0; c < n.directions; ++c) {
      weak.face.project(
          [&](int q) { return dot(w.b, weak.direction(c)) * w.derivative(rule.point(q), 1); },
          sigma.segment(n.nb + c * n.nn, n.nn));
    }
    weak.pair_on_face(rows);
    result += rows.transpose() * sigma;
  }
  return result / mesh.cells[0].measure;
}

void expect_commuting(const Specimen& specimen, int k, Element element) {
  const Mesh mesh = mesh_of(specimen.arrays);
  // The simplified element's tangential gradient is that of Q_b w. It pairs as Q_g's does only
  // where w is in P_k; the paper's projection takes Q_g itself, as the general element can.
  const int degree = element == Element::general ? k + 2 : k;
  const Spaces n(mesh.dim, {.k = k, .element = element, .quadrature_order = k + degree});
  const Ridge w{{0.7, -0.5, mesh.dim == 3 ? 0.3 : 0}, degree};
  WeakDerivatives<AnySizes> weak(n);
  Rule rule;
  Quadrature(n.order).on_cell(mesh, 0, rule);
  weak.set_cell(mesh, 0, rule);
  Vector<any> first(n.ns);
  Vector<any> second(n.ns);
  weak.cell.project([&](int q) { return w.derivative(rule.point(q), 1); }, first);
  weak.cell.project([&](int q) { return w.derivative(rule.point(q), 2); }, second);
  for (int i = 0; i < mesh.dim; ++i) {
    weak.p[i].setIdentity();
    EXPECT_LT((pair_with_projection(weak, mesh, n, w) - w.b[i] * first).norm(), 1e-9)
        << specimen.name << ", k = " << k;
    weak.p[i].setZero();
    for (int j = 0; j < mesh.dim; ++j) {
      weak.q[i][j].setIdentity();
      EXPECT_LT((pair_with_projection(weak, mesh, n, w) - w.b[i] * w.b[j] * second).norm(), 1e-7)
          << specimen.name << ", k = " << k;
      weak.q[i][j].setZero();
    }
  }
}

TEST(WeakDerivatives, CommuteWithProjection) {
  for (const Specimen& specimen : specimens()) {
    for (int k = 1; k <= (specimen.arrays.dimension == 2 ? highest_degree : 4); ++k) {
      expect_commuting(specimen, k, Element::simplified);
      expect_commuting(specimen, k, Element::general);
    }
  }
}

CellSystem system_of(const Specimen& specimen, const Region& region, const Scheme& scheme) {
  const DistributedMesh mesh = scatter(MPI_COMM_SELF, mesh_of(specimen.arrays));
  const Discretisation posed(mesh, {.regions = {region}}, scheme, {});
  CellSystem system;
  CellKernel::create(mesh, posed.spaces, posed.problem, posed.assignment)->compute(0, system);
  return system;
}

TEST(CellSystem, IsTheSameForConstantsAndForFunctionsThatAreConstant) {
  const Tensor a{{{3, 1, 0.5}, {1, 2, 0.25}, {0.5, 0.25, 2}}};
  const Point mu{1, -2, 0.5};
  for (const Specimen& specimen : specimens()) {
    for (const int k : {1, 2, 3}) {
      const CellSystem fast =
          system_of(specimen, {.diffusion = a, .drift = mu, .source = 2.0}, {.k = k});
      const CellSystem slow = system_of(specimen,
                                        {.diffusion = [&](const Point&) { return a; },
                                         .drift = [&](const Point&) { return mu; },
                                         .source = [](const Point&) { return 2.0; }},
                                        {.k = k});
      EXPECT_TRUE(fast.interior.isApprox(slow.interior, 1e-11)) << specimen.name;
      EXPECT_TRUE(fast.coupling.view().isApprox(slow.coupling.view(), 1e-11)) << specimen.name;
      EXPECT_TRUE(fast.cell_load.isApprox(slow.cell_load, 1e-11)) << specimen.name;
    }
  }
}

TEST(CellSystem, HasASymmetricSemidefiniteStabilizerThatVanishesOnConstants) {
  const Region region{.diffusion = [](const Point& x) { return isotropic(2 + x.x * x.y); },
                      .drift = [](const Point& x) { return x; }};
  for (const Specimen& specimen : specimens()) {
    for (const Stabilizer stabilizer : {Stabilizer::balanced, Stabilizer::paper}) {
      const Spaces n(specimen.arrays.dimension, {.k = 3, .stabilizer = stabilizer});
      const CellSystem system = system_of(specimen, region, n.scheme);
      EXPECT_TRUE(system.interior.isApprox(system.interior.transpose(), 1e-12)) << specimen.name;
      Vector<any> on_constant = system.interior.col(0);
      for (int first = 0; first < system.coupling.view().cols(); first += n.nf)
        on_constant += system.coupling.view().col(first);
      EXPECT_LT(on_constant.norm(), 1e-11 * system.interior.norm()) << specimen.name;
      // Eliminating the faces leaves the terms inside the cell, which gamma_2 makes definite on all
      // else.
      const auto across = system.coupling.view().topRows(n.n0);
      Matrix<any, any> inside =
          (system.interior.topLeftCorner(n.n0, n.n0) -
           across * system.diagonal.view().cwiseInverse().asDiagonal() * across.transpose())
              .bottomRightCorner(n.n0 - 1, n.n0 - 1);
      EXPECT_TRUE(factor_and_invert(inside, Matrix<any, any>(n.n0 - 1, n.n0 - 1))) << specimen.name;
    }
  }
}

TEST(Spaces, CountTheUnknownsOfThePapersTables) {
  for (int k = 1; k <= highest_degree; ++k) {
    const Scheme general{.k = k, .element = Element::general};
    EXPECT_EQ(Spaces(2, {.k = k}).n0, (k + 1) * (k + 2) / 2);
    EXPECT_EQ(Spaces(2, {.k = k}).nf, 2 * k + 1);
    EXPECT_EQ(Spaces(2, general).nf, 3 * k + 1);
    EXPECT_EQ(Spaces(3, {.k = k}).n0, (k + 1) * (k + 2) * (k + 3) / 6);
    EXPECT_EQ(Spaces(3, {.k = k}).nf, (k + 1) * (k + 1));
    // The paper prints (k + 1)(3k + 2) / 2, which has room for two components of the gradient only.
    EXPECT_EQ(Spaces(3, general).nf, (k + 1) * (2 * k + 1));
  }
  // 4 x 4 squares have 16 cells and 40 edges; 2 x 2 x 2 cubes have 8 cells and 36 faces.
  EXPECT_EQ(solve(generated("quadrilaterals", 2, 4) + wave(2)).dual_unknowns, 6 * 16 + 5 * 40);
  EXPECT_EQ(solve(generated("hexahedra", 3, 2) + "[scheme]\nelement = 'general'\n" + wave(3))
                .dual_unknowns,
            10 * 8 + 15 * 36);
}

}  // namespace
}  // namespace spdwg::test
