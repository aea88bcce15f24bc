#include "system/moments.hpp"

#include "element/adaptive_rule.hpp"
#include "element/reference/cell_fit.hpp"
#include "element/samples.hpp"
#include "problem/anatomy.hpp"
#include "survey/scan.hpp"

namespace spdwg {
namespace {

// A field's moments from its values at the points of any rule on a cell.
class Summation {
 public:
  Summation(const Mesh& mesh, const Integrand& integrand, int order)
      : dim_(mesh.dim),
        integrand_(integrand),
        monomials_(dim_, integrand.degree),
        fit_(mesh, integrand.degree, order),
        sums_(monomials_.size()) {}

  // With the cell's own rule, which has a Placement.
  Moments by_stages(int cell, const Rule& rule, std::span<const double> values) {
    fit_.select(cell, rule);
    fit_.project(values, sums_);
    if (!integrand_.in_reference_basis) fit_.to_moments(sums_);
    return finish(rule, values);
  }

  Moments by_points(const Rule& rule, std::span<const double> values, const Frame& frame,
                    const std::optional<Placement>& placement) {
    std::fill(sums_.begin(), sums_.end(), 0);
    if (placement && integrand_.in_reference_basis) {
      add_basis(rule, values, *placement);
    } else {
      add_monomials(rule, values, frame);
    }
    return finish(rule, values);
  }

 private:
  Moments finish(const Rule& rule, std::span<const double> values) {
    const double size = block_of(rule.weights, 0, rule.size())
                            .cwiseProduct(block_of(values, 0, rule.size()))
                            .lpNorm<1>();
    return {.values = sums_, .size = size, .rule = &rule, .samples = values};
  }

  void add_basis(const Rule& rule, std::span<const double> values, const Placement& placement) {
    const ReferenceCell& shape = ReferenceCell::of(dim_, placement.straight, integrand_.degree);
    const Tensor gradients = placement.gradients(dim_);
    std::vector<double> phi(sums_.size());
    for (int q = 0; q < rule.size(); ++q) {
      shape.evaluate(gradients * (rule.offsets[q] - placement.corner), phi);
      block_of(sums_, 0, count(phi)) += rule.weights[q] * values[q] * block_of(phi, 0, count(phi));
    }
  }

  void add_monomials(const Rule& rule, std::span<const double> values, const Frame& frame) {
    constexpr int run = 256;
    for (int first = 0; first < rule.size(); first += run) {
      const int points = std::min(run, rule.size() - first);
      auto xi = coordinates_.resize(points, 3);
      auto terms = terms_.resize(points, count(sums_));
      for (int q = 0; q < points; ++q) {
        const Point at = frame.axes * rule.offsets[first + q];
        xi.row(q) << at.x, at.y, at.z;
        terms(q, 0) = rule.weights[first + q] * values[first + q];
      }
      for (int j = 0; j < count(sums_); ++j) {
        if (j > 0)
          terms.col(j) = terms.col(monomials_.parent(j)).cwiseProduct(xi.col(monomials_.axis[j]));
        sums_[j] += terms.col(j).sum();
      }
    }
  }

  int dim_;
  const Integrand& integrand_;
  Monomials monomials_;
  CellFit fit_;
  std::vector<double> sums_;
  Table<3> coordinates_;
  Table<any> terms_;
};

// Tells a field that its cell's rule follows, by how well a quadratic fits it. High degrees have
// cells too large for that, and may fit it themselves instead.
class Screen {
 public:
  Screen(const Mesh& mesh, int degree, int order) : quadratic_(mesh, 2, order) {
    if (degree > highest_monomial_degree) own_.emplace(mesh, degree, order);
  }

  [[nodiscard]] Frame frame() const { return quadratic_.frame(); }

  // With no values it only selects the cell.
  bool is_rough(int cell, const Rule& rule, std::span<const double> values) {
    // The misfits that are allowed, relative to the field's range. A jump leaves over 0.1.
    constexpr double of_quadratic = 0.15;
    constexpr double of_own_degree = 0.02;
    quadratic_.select(cell, rule);
    if (values.empty()) return false;
    const auto f = block_of(values, 0, rule.size());
    const double range = f.maxCoeff() - f.minCoeff();
    if (range <= 1e-10 * std::abs(f[0]) || misfit(quadratic_, values) <= of_quadratic * range)
      return false;
    if (!own_) return true;
    own_->select(cell, rule);
    return misfit(*own_, values) > of_own_degree * range;
  }

 private:
  double misfit(CellFit& fit, std::span<const double> values) {
    coefficients_.resize(fit.size());
    fitted_.resize(values.size());
    fit.project(values, coefficients_);
    fit.evaluate(coefficients_, fitted_);
    const int n = count(values);
    return (block_of(values, 0, n) - block_of(fitted_, 0, n)).cwiseAbs().maxCoeff();
  }

  CellFit quadratic_;
  std::optional<CellFit> own_;
  std::vector<double> coefficients_;
  std::vector<double> fitted_;
};

// A field that is made of no formula and no callable is one of our own, and hides nothing.
bool is_known_smooth(const Integrand& integrand, int cells) {
  return std::all_of(integrand.groups.begin(), integrand.groups.begin() + cells, [&](int group) {
    const Field<double>* field = integrand.field(group);
    return field == nullptr ||
           (field->anatomy && field->anatomy->formulas.empty() && !field->anatomy->has_callables);
  });
}

}  // namespace

void integrate_moments(const DistributedMesh& mesh, const Integrand& integrand,
                       const std::function<void(int, const Moments&)>& take) {
  const Mesh& local = mesh.local;
  const auto cells = static_cast<double>(mesh.total_cells);
  const bool is_smooth = !any_rank(mesh.comm, !is_known_smooth(integrand, mesh.owned_cells));
  const double least_points =
      is_smooth ? std::pow(16, local.dim) : (integrand.scans ? scanned_points : 4e3);
  const int across = static_cast<int>(std::pow(least_points / cells, 1.0 / local.dim));
  const int order = std::max({is_smooth ? 2 * integrand.degree + 1 : integrand.order, 5,
                              std::min(2 * across - 1, highest_quadrature_order)});
  struct Rough {
    int cell;
    Frame frame;
    std::optional<Placement> placement;
    double size;
  };
  std::vector<Rough> rough;
  Summation sum(local, integrand, order);
  double mean = 0;
  on_each_rank(mesh.comm, [&] {
    std::optional<Samples> samples;
    Screen screen(local, integrand.degree, order);
    for (int cell = 0; cell < mesh.owned_cells; ++cell) {
      const Field<double>* field = integrand.field(integrand.groups[cell]);
      if (field == nullptr) continue;
      if (!samples)
        samples.emplace(Samples::on_cells(local, order, integrand.groups)).add_corners();
      const Rule& rule = samples->select(cell);
      const auto values = (*samples)(*field, integrand.name);
      const bool is_rough = screen.is_rough(cell, rule, is_smooth ? values.first(0) : values);
      const Moments moments = rule.placement ? sum.by_stages(cell, rule, values)
                                             : sum.by_points(rule, values, screen.frame(), {});
      mean += local.cells[cell].measure / mesh.measure * moments.size;
      if (is_rough) {
        rough.push_back({cell, screen.frame(), rule.placement, moments.size});
      } else {
        take(cell, moments);
      }
    }
  });
  // The cells that matter share a budget of points.
  mean = reduce(mesh.comm, mean, MPI_SUM);
  const GlobalIndex sharing =
      reduce_count(mesh.comm, std::count_if(rough.begin(), rough.end(),
                                            [&](const Rough& r) { return r.size >= 1e-4 * mean; }));
  const double budget =
      std::max(local.dim < 3 ? 1e6 : 3e6, 30 * cells) / static_cast<double>(sharing + 1);
  on_each_rank(mesh.comm, [&] {
    if (rough.empty()) return;
    AdaptiveRule adaptive(local, integrand.order);
    for (const auto& [cell, frame, placement, size] : rough) {
      const double error =
          adaptive.fit(cell, *integrand.field(integrand.groups[cell]), integrand.name, 1e-8 * mean,
                       static_cast<int>(std::clamp(budget, 3e3, 5e5)));
      Moments moments = sum.by_points(adaptive.rule, adaptive.values, frame, placement);
      moments.is_rough = true;
      moments.error = error;
      take(cell, moments);
    }
  });
}

void SourceQuality::add(double measure, const Moments& moments) {
  size += measure * moments.size;
  error += std::pow(measure * moments.error, 2);
}

void SourceQuality::sum(MPI_Comm comm, bool varies) {
  size = reduce(comm, size, MPI_SUM);
  error = std::sqrt(reduce(comm, error, MPI_SUM));
  is_unseen = size == 0 && varies;
}

void SourceQuality::sum(MPI_Comm comm, const Problem& problem) {
  sum(comm, std::any_of(problem.regions.begin(), problem.regions.end(),
                        [](const Region& r) { return !r.source.is_constant(); }));
}

}  // namespace spdwg
