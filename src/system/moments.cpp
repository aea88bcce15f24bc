#include "system/moments.hpp"

#include "element/adaptive_rule.hpp"
#include "element/basis.hpp"
#include "element/samples.hpp"
#include "system/same_rule.hpp"

namespace spdwg {
namespace {

// Sums a field times the monomials over a rule.
class Summation {
 public:
  Summation(int dim, int degree) : monomials_(dim, degree), sums_(monomials_.size()) {}

  Moments operator()(const Rule& rule, std::span<const double> values, const Frame& frame) {
    constexpr int run = 256;
    Moments moments{sums_};
    std::fill(sums_.begin(), sums_.end(), 0);
    for (int first = 0; first < rule.size(); first += run) {
      const int points = std::min(run, rule.size() - first);
      auto xi = coordinates_.resize(points, 3);
      auto terms = terms_.resize(points, count(sums_));
      for (int q = 0; q < points; ++q) {
        const Point at = frame.axes * rule.offsets[first + q];
        xi.row(q) << at.x, at.y, at.z;
        terms(q, 0) = rule.weights[first + q] * values[first + q];
      }
      moments.size += terms.col(0).cwiseAbs().sum();
      for (int j = 0; j < count(sums_); ++j) {
        if (j > 0)
          terms.col(j) = terms.col(monomials_.parent(j)).cwiseProduct(xi.col(monomials_.axis[j]));
        sums_[j] += terms.col(j).sum();
      }
    }
    return moments;
  }

 private:
  Monomials monomials_;
  std::vector<double> sums_;
  Table<3> coordinates_;
  Table<any> terms_;
};

// Tells a field that its cell's rule follows, by how well a quadratic fits it.
class Screen {
 public:
  explicit Screen(const Mesh& mesh) : mesh_(mesh), basis_(mesh.dim, 2) {}

  [[nodiscard]] const Frame& frame() const { return basis_.frame; }

  bool is_rough(int cell, const Rule& rule, std::span<const double> values) {
    if (!same_rule_.holds(mesh_, cell, rule, basis_.rule)) {
      basis_.rule = rule;
      basis_.frame = cell_frame(mesh_.dim, rule);
      is_orthonormal_ = false;
    }
    const Eigen::Map<const Vector<any>> f(values.data(), rule.size());
    const double range = f.maxCoeff() - f.minCoeff();
    if (range <= 1e-10 * std::abs(f[0])) return false;
    if (!std::exchange(is_orthonormal_, true)) basis_.orthonormalise();
    moments_.noalias() = basis_.weighted.view().transpose().lazyProduct(f);
    orthonormal_.noalias() = basis_.in_monomials.transpose().lazyProduct(moments_);
    moments_.noalias() = basis_.in_monomials.lazyProduct(orthonormal_);
    auto misfit = misfit_.resize(rule.size(), 1);
    misfit = f;
    for (int j = 0; j < moments_.size(); ++j) misfit -= moments_[j] * basis_.values.view().col(j);
    return misfit.cwiseAbs().maxCoeff() > 0.15 * range;
  }

 private:
  const Mesh& mesh_;
  SameRule same_rule_;
  Basis<any, any> basis_;
  bool is_orthonormal_ = false;
  Vector<any> moments_;
  Vector<any> orthonormal_;
  Table<1> misfit_;
};

}  // namespace

void integrate_moments(const DistributedMesh& mesh, const Integrand& integrand,
                       const std::function<void(int, const Moments&)>& take) {
  const Mesh& local = mesh.local;
  const auto cells = static_cast<double>(mesh.total_cells);
  const int across =
      static_cast<int>(std::pow((integrand.scans ? 6e4 : 4e3) / cells, 1.0 / local.dim));
  const int order =
      std::max({integrand.order, 5, std::min(2 * across - 1, highest_quadrature_order)});
  struct Rough {
    int cell;
    Frame frame;
    double size;
  };
  std::vector<Rough> rough;
  Summation sum(local.dim, integrand.degree);
  double mean = 0;
  on_each_rank(mesh.comm, [&] {
    std::optional<Samples> samples;
    Screen screen(local);
    for (int cell = 0; cell < mesh.owned_cells; ++cell) {
      const Field<double>* field = integrand.field(integrand.groups[cell]);
      if (field == nullptr) continue;
      if (!samples)
        samples.emplace(Samples::on_cells(local, order, integrand.groups)).add_corners();
      const Rule& rule = samples->select(cell);
      const auto values = (*samples)(*field, integrand.name);
      const bool is_rough = screen.is_rough(cell, rule, values);
      const Moments moments = sum(rule, values, screen.frame());
      mean += local.cells[cell].measure / mesh.measure * moments.size;
      if (is_rough) {
        rough.push_back({cell, screen.frame(), moments.size});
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
    for (const auto& [cell, frame, size] : rough) {
      const double error =
          adaptive.fit(cell, *integrand.field(integrand.groups[cell]), integrand.name, 1e-8 * mean,
                       static_cast<int>(std::clamp(budget, 3e3, 5e5)));
      Moments moments = sum(adaptive.rule, adaptive.values, frame);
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
