#include "system/form.hpp"

#include "element/samples.hpp"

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
    if (!mesh.is_boundary(face)) continue;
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

}  // namespace

double drift_strength(const DistributedMesh& mesh, const Problem& problem,
                      const Assignment& assignment) {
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
    const auto force = [&](const Tensor& a, const Point& mu) {
      const double scale = a[0].x + a[1].y + a[2].z;
      return 2 / scale * (symmetric_inverse({a[0] / scale, a[1] / scale, a[2] / scale}, dim) * mu);
    };
    std::vector<std::optional<Point>> uniform(problem.regions.size());
    for (int cell = 0; cell < mesh.owned_cells; ++cell) {
      const Region& region = problem.regions[assignment.regions[cell]];
      const Point& centroid = mesh.local.cells[cell].centroid;
      auto& known = uniform[assignment.regions[cell]];
      if (!known && region.drift.is_constant()) {
        const Point mu = sample(region.drift, "drift", dim, centroid);
        if (norm(mu) == 0) known = mu;
        if (!known && region.diffusion.is_constant())
          known = force(sample(region.diffusion, "diffusion", dim, centroid), mu);
      }
      if (known && (order == 1 || problem.regions.size() == 1)) {
        note(centroid, *known);
        continue;
      }
      const Rule& rule = samples.select(cell);
      for (int q = 0; q < rule.size() && known; ++q) note(rule.point(q), *known);
      if (known) continue;
      const auto a = samples(region.diffusion, "diffusion");
      const auto mu = samples(region.drift, "drift");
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
  return norm(work);
}

bool needs_papers_form(const Scheme& scheme) {
  return scheme.s.value_or(scheme.k - 1) == 0 || is_tuned(scheme);
}

Scheme with_form(Scheme scheme, double strength, const Reporter& reporter) {
  const bool mild = strength <= mild_drift;
  if (scheme.form == Form::automatic)
    scheme.form = (mild && !scheme.tolerance) || needs_papers_form(scheme) ? Form::primal_dual
                                                                           : Form::conservative;
  if (scheme.form == Form::primal_dual && !mild) {
    reporter.warning(fmt::format(
        "the drift is worth {:.3g} kT across the domain, and above {} the paper's form can be far "
        "off, however fine the mesh. Use -form conservative{}",
        strength, mild_drift,
        needs_papers_form(scheme) ? ", with s >= 1 and no stabilizer, gamma or element" : ""));
  }
  return scheme;
}

}  // namespace spdwg
