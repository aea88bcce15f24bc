#include "system/form.hpp"

#include "element/conservative/ito_drift.hpp"
#include "problem/model.hpp"
#include "system/oblique.hpp"

namespace spdwg {
namespace {

constexpr int slabs = 32;

// The sides of the box that has the domain's variances. Unlike the bounding box's, they stay the
// same as a square or cube turns.
Point even_widths(const DistributedMesh& mesh, const Point& middle) {
  // By the divergence theorem, each face adds the mean of x_i^3 / 3 and of x_i^2 / 2, times n_i.
  std::array<double, 6> sums{};
  Quadrature rules(3);
  Rule rule;
  for (int face = 0; face < count(mesh.local.faces); ++face) {
    if (!mesh.is_boundary(face) &&
        (mesh.twin(face) < 0 || mesh.local.cell_of(face) >= mesh.owned_cells))
      continue;
    const FaceGeometry& geometry = mesh.local.faces[face];
    const double area =
        mesh.local.sign(mesh.local.cell_of(face), face) * geometry.measure / mesh.measure;
    rules.on_face(mesh.local, face, rule);
    for (int q = 0; q < rule.size(); ++q) {
      const Point x = rule.point(q) - middle;
      for (int i = 0; i < 3; ++i) {
        const double square = area * geometry.normal[i] * rule.weights[q] * x[i] * x[i];
        sums[i] += square / 2;
        sums[3 + i] += square * x[i] / 3;
      }
    }
  }
  reduce(mesh.comm, sums, MPI_SUM);
  Point widths;
  for (int i = 0; i < 3; ++i)
    widths[i] = std::sqrt(12 * std::max(0.0, sums[3 + i] - sums[i] * sums[i]));
  return widths;
}

bool vanishes_at_a_wall(const DistributedMesh& mesh, const Problem& problem,
                        const Assignment& assignment) {
  Samples walls = Samples::on_boundary(mesh, 1, assignment);
  Samples cells = Samples::on_cells(mesh.local, 1, assignment.regions);
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    const Field<Tensor>& diffusion = problem.regions[assignment.regions[cell]].diffusion;
    for (const int face : mesh.local.cell_faces[cell]) {
      if (diffusion.is_constant() || !mesh.is_boundary(face)) continue;
      const Point& n = mesh.local.faces[face].normal;
      walls.select(face);
      cells.select(cell);
      if (dot(n, walls.unchecked(diffusion)[0] * n) <=
          1e-9 * dot(n, cells.unchecked(diffusion)[0] * n))
        return true;
    }
  }
  return false;
}

}  // namespace

Survey survey_of(const DistributedMesh& mesh, const Problem& problem,
                 const Assignment& assignment) {
  Noise noise = Noise::full;
  std::array potentials{-Box::far, -Box::far};  // the highest, and minus the lowest
  const int dim = mesh.local.dim;
  const Box box = bounding_box(mesh);
  const Point extent = box.upper - box.lower;
  std::vector<double> largest(static_cast<std::size_t>(3) * slabs, -1);
  // A coarse mesh gets more points, so that the figure hardly depends on the mesh.
  const double across = std::pow(2e4 / static_cast<double>(mesh.total_cells), 1.0 / dim);
  const int order = std::clamp(2 * static_cast<int>(across) - 1, 1, highest_quadrature_order);
  on_each_rank(mesh.comm, [&] {
    Samples samples = Samples::on_cells(mesh.local, order, assignment.regions);
    const auto note = [&](const Point& x, const Point& force) {
      for (int i = 0; i < dim; ++i) {
        const int slab = static_cast<int>(slabs * (x[i] - box.lower[i]) / extent[i]);
        double& most = largest[i * slabs + std::clamp(slab, 0, slabs - 1)];
        most = std::max(most, std::abs(force[i]));
      }
    };
    if (vanishes_at_a_wall(mesh, problem, assignment)) noise = Noise::vanishes_at_a_wall;
    const auto force = [&](Tensor a, const Point& mu) {
      if (is_degenerate(a, dim)) {
        noise = Noise::degenerate;
        const double little = 1e-6 * (a[0].x + a[1].y + a[2].z + norm(mu) * mesh.size()) + 1e-100;
        for (int i = 0; i < dim; ++i) a[i][i] += little;
      }
      const double scale = a[0].x + a[1].y + a[2].z;
      return 2 / scale * (symmetric_inverse({a[0] / scale, a[1] / scale, a[2] / scale}, dim) * mu);
    };
    std::vector<Point> mu;
    std::vector<std::optional<Point>> uniform(problem.regions.size());
    for (int cell = 0; cell < mesh.owned_cells; ++cell) {
      const Region& region = problem.regions[assignment.regions[cell]];
      const Point& centroid = mesh.local.cells[cell].centroid;
      auto& known = uniform[assignment.regions[cell]];
      if (region.potential) {
        samples.select(cell);
        for (const double value : samples(*region.potential, "potential"))
          potentials = {std::max(potentials[0], value), std::max(potentials[1], -value)};
      } else {
        potentials = {std::max(potentials[0], 0.0), std::max(potentials[1], 0.0)};
      }
      if (!known && region.drift.is_constant() && region.diffusion.is_constant() &&
          keeps_drift(region)) {
        known = force(sample(region.diffusion, "diffusion", dim, centroid),
                      sample(region.drift, "drift", dim, centroid));
      }
      if (known && (order == 1 || problem.regions.size() == 1)) {
        note(centroid, *known);
        continue;
      }
      const Rule& rule = samples.select(cell);
      for (int q = 0; q < rule.size() && known; ++q) note(rule.point(q), *known);
      if (known) continue;
      take_ito_drift(samples, region, dim, mu);
      const auto a = samples(region.diffusion, "diffusion");
      for (int q = 0; q < rule.size(); ++q) note(rule.point(q), force(a[q], mu[q]));
    }
  });
  reduce(mesh.comm, largest, MPI_MAX);
  const Point widths = even_widths(mesh, 0.5 * (box.lower + box.upper));
  Point work;
  for (int i = 0; i < dim; ++i) {
    int seen = 0;
    for (const double most :
         std::span(largest).subspan(static_cast<std::size_t>(i) * slabs, slabs)) {
      seen += most >= 0 ? 1 : 0;
      work[i] += std::max(most, 0.0);
    }
    work[i] *= std::max(widths[i], extent[i] / std::sqrt(dim)) / seen;
  }
  reduce(mesh.comm, potentials, MPI_MAX);  // a step in the potential has no drift to show for it
  return {std::max(norm(work), 2 * (potentials[0] + potentials[1])),
          static_cast<Noise>(reduce_count(mesh.comm, static_cast<int>(noise), MPI_MAX)),
          !mesh.periodic.empty()};
}

bool needs_papers_form(const Scheme& scheme) {
  return scheme.s.value_or(scheme.k - 1) == 0 || is_tuned(scheme);
}

Scheme with_form(Scheme scheme, const DistributedMesh& mesh, const Problem& problem,
                 const Assignment& assignment, const Survey& survey, const Reporter& reporter) {
  const double strength = survey.drift;
  const bool mild = strength <= mild_drift;
  std::string beyond = beyond_papers_form(problem);
  if (scheme.k > highest_degree) beyond = fmt::format("degrees above {}", highest_degree);
  if (lower_case(find_option("-matrix").value_or("")) == "free") beyond = "matrix-free operator";
  if (survey.is_periodic) beyond = "periodic sides";
  if (survey.noise == Noise::degenerate) beyond = "degenerate noise";
  if (!beyond.empty() && (scheme.form == Form::primal_dual || needs_papers_form(scheme))) {
    refuse(
        "{}the paper's form has no {}. Use the conservative form, with s >= 1 and no stabilizer, "
        "gamma or element",
        prefix(problem.origin), beyond);
  }
  const bool suits = mild && beyond.empty() && survey.noise == Noise::full && !scheme.tolerance &&
                     !mesh.local.legend.has_anchors();  // each of its faces has unknowns
  const bool is_free = scheme.form == Form::automatic && !needs_papers_form(scheme);
  const bool is_ruled_out = scheme.form == Form::conservative || (is_free && !suits);
  const std::string oblique = is_ruled_out ? "" : oblique_place(mesh, problem, assignment);
  scheme.form =
      is_ruled_out || (is_free && !oblique.empty()) ? Form::conservative : Form::primal_dual;
  if (scheme.form == Form::conservative) return scheme;

  const std::string advice = fmt::format(
      "Use {}{}", as_option("form", "conservative"),
      needs_papers_form(scheme) ? ", with s >= 1 and no stabilizer, gamma or element" : "");
  if (survey.noise != Noise::full)
    reporter.warning("the noise vanishes at a wall, where the paper's form can be far off. " +
                     advice);
  if (!mild) {
    reporter.warning(fmt::format(
        "the drift is worth {:.3g} kT across the domain, and above {} the paper's form can be far "
        "off, however fine the mesh. {}",
        strength, mild_drift, advice));
  }
  if (!oblique.empty() && !is_backward(problem.type)) {  // rho is continuous, and keeps its order
    reporter.warning(fmt::format(
        "the diffusion has an oblique jump near {}: the direction of a n changes across a face. "
        "Along such a jump the paper's form converges only at order 1/2. {}",
        oblique, advice));
  }
  return scheme;
}

}  // namespace spdwg
