#include "preconditioner/cells/block_inverses.hpp"

namespace spdwg {
namespace {

// With exact blocks the eigenvalues reach 2, for a function that changes sign from cell to cell.
constexpr double highest_eigenvalue = 2.05;
// The smoother damps those down to a twelfth of that. Two steps take twice the iterations at high
// degrees, and four save none.
constexpr double smoothed_range = 12;
constexpr int chebyshev_steps = 3;
// What rounding may leave in a residual, well below what a cycle and a brief round of them leave.
constexpr double noise_in_cycle = 1e-2;
constexpr double noise_in_round = 1e-3;

// The steps see only a residual and its correction, for which single precision is enough.
class Chebyshev final : public CellSmoother {
 public:
  Chebyshev(const ShiftedOperator& shifted, std::shared_ptr<const CellKinds> kinds, double unit)
      : CellSmoother(shifted),
        highest_(highest_eigenvalue * std::exp(kinds->spread)),
        unit_(unit),
        inverses_(shifted, std::move(kinds)),
        left_(shifted.op.rows()),
        change_(left_.size()) {}

  void smooth(std::span<const double> b, std::span<double> x, std::span<double> r, bool from_zero,
              bool leaves_residual) override {
    double size = right_norm_ = norm(b);
    if (from_zero) {
      std::fill(x.begin(), x.end(), 0);
      round(b, size, left_);
    } else if (may_round(x, noise_in_cycle)) {
      round(b, size, left_);
      round(x, -size, change_);
      follow_change(r, false);
    } else {
      shifted_.residual(b, x, r);
      round(r, size = norm(r), left_);
    }
    const double centre = highest_ * (1 + 1 / smoothed_range) / 2;
    const double radius = highest_ - centre;
    double rho = radius / centre;
    for (int step = 0; step < chebyshev_steps; ++step) {
      const double before = step == 0 ? 0 : std::exchange(rho, 1 / (2 * centre / radius - rho));
      inverses_.step(static_cast<float>(rho * before),
                     -unit_ * (step == 0 ? 1 / centre : 2 * rho / radius), left_.data(),
                     change_.data(), -size / unit_, x.data());
      if (leaves_residual || step + 1 < chebyshev_steps) follow_change(r, true);
    }
    for (std::size_t i = 0; i < r.size() && leaves_residual; ++i) r[i] = size * left_[i];
  }

  bool multiply_roughly(std::span<const double> x, std::span<double> y) override {
    if (!may_round(x, noise_in_round)) return false;
    round(x, right_norm_, change_);
    std::fill(left_.begin(), left_.end(), 0);
    shifted_.op.add_rough_product(change_, left_, false);
    for (std::size_t i = 0; i < y.size(); ++i) y[i] = right_norm_ * left_[i];
    return true;
  }

 private:
  [[nodiscard]] double norm(std::span<const double> v) const {
    return std::sqrt(
        reduce(shifted_.op.mesh.comm, block_of(v, 0, count(v)).squaredNorm(), MPI_SUM));
  }

  // Whether rounding x to floats would change its product by less than a share of the last right
  // side. A smooth x does not pass.
  [[nodiscard]] bool may_round(std::span<const double> x, double share) const {
    const Operator& op = shifted_.op;
    return op.has_rough_product() &&
           std::numeric_limits<float>::epsilon() *
                   std::sqrt(reduce(op.mesh.comm, inverses_.weighed_square(x), MPI_SUM)) <
               share * right_norm_;
  }

  static void round(std::span<const double> from, double divisor, std::vector<float>& to) {
    constexpr double floor = 1e-22;  // keeps what dies away from becoming subnormal, and slow
    const double inverse = divisor == 0 ? 0 : 1 / divisor;
    for (std::size_t i = 0; i < from.size(); ++i)
      to[i] = static_cast<float>(inverse * from[i] + floor);
  }

  // Brings `left_` up to date with `change_`.
  void follow_change(std::span<double> scratch, bool evened) {
    const Operator& op = shifted_.op;
    if (op.has_rough_product()) {
      op.add_rough_product(change_, left_, evened);
    } else {
      op.multiply(std::vector<double>(change_.begin(), change_.end()), scratch);
      for (std::size_t i = 0; i < left_.size(); ++i)
        left_[i] += static_cast<float>(scratch[i] / unit_);
    }
    for (int cell = 0; cell < op.mesh.owned_cells && shifted_.shift != 0; ++cell) {
      block_of(left_, cell, op.size) +=
          static_cast<float>(shifted_.on_diagonal(cell) / unit_) * block_of(change_, cell, op.size);
    }
  }

  double highest_;
  double unit_;  // of the operator
  BlockInverses inverses_;
  std::vector<float> left_;
  std::vector<float> change_;  // of x, with the opposite sign
  double right_norm_ = 0;
};

}  // namespace

std::unique_ptr<CellSmoother> chebyshev_smoother(const ShiftedOperator& shifted,
                                                 std::shared_ptr<const CellKinds> kinds) {
  double largest = 0;
  for (int cell = 0; cell < count(kinds->scales); ++cell)
    largest = std::max(largest, kinds->scales[cell] + std::abs(shifted.on_diagonal(cell)));
  largest = reduce(shifted.op.mesh.comm, largest, MPI_MAX);
  const double unit = shifted.op.has_rough_product() ? 1 : largest;
  std::unique_ptr<CellSmoother> smoother;
  on_each_rank(shifted.op.mesh.comm,
               [&] { smoother = std::make_unique<Chebyshev>(shifted, kinds, unit); });
  return smoother;
}

}  // namespace spdwg
