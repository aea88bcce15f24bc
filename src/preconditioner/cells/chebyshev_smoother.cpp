#include "preconditioner/cells/block_inverses.hpp"

namespace spdwg {
namespace {

// With exact blocks the eigenvalues reach 2, for a function that changes sign from cell to cell.
constexpr double highest_eigenvalue = 2.05;
// The smoother damps those down to a twelfth of that. Two steps take twice the iterations at high
// degrees, and four save none.
constexpr double smoothed_range = 12;
constexpr int chebyshev_steps = 3;

class Chebyshev final : public CellSmoother {
 public:
  Chebyshev(const ShiftedOperator& shifted, std::shared_ptr<const CellKinds> kinds)
      : CellSmoother(shifted),
        highest_(highest_eigenvalue * std::exp(kinds->spread)),
        inverses_(shifted, std::move(kinds)),
        change_(shifted.op.rows()) {}

  void smooth(std::span<const double> b, std::span<double> x, std::span<double> r,
              bool from_zero) override {
    const double centre = highest_ * (1 + 1 / smoothed_range) / 2;
    const double radius = highest_ - centre;
    double rho = radius / centre;
    for (int step = 0; step < chebyshev_steps; ++step) {
      const bool is_zero = from_zero && step == 0;
      if (!is_zero) shifted_.residual(b, x, r);
      const double before = step == 0 ? 0 : std::exchange(rho, 1 / (2 * centre / radius - rho));
      inverses_.step(rho * before, step == 0 ? 1 / centre : 2 * rho / radius,
                     is_zero ? b.data() : r.data(), change_.data(), x.data(), is_zero);
    }
  }

 private:
  double highest_;
  BlockInverses inverses_;
  std::vector<double> change_;
};

}  // namespace

std::unique_ptr<CellSmoother> chebyshev_smoother(const ShiftedOperator& shifted,
                                                 std::shared_ptr<const CellKinds> kinds) {
  std::unique_ptr<CellSmoother> smoother;
  on_each_rank(shifted.op.mesh.comm,
               [&] { smoother = std::make_unique<Chebyshev>(shifted, kinds); });
  return smoother;
}

}  // namespace spdwg
