#include "core/two_sum.hpp"
#include "system/conservative/free/free_operator.hpp"

namespace spdwg {

template <class Real>
void FreeOperator::gather(const lanes::Arithmetic<Real>& arithmetic, int batch, const Real* x,
                          int first) const {
  const std::size_t stride = static_cast<std::size_t>(size) * arithmetic.parts;
  lanes::Addresses<const Real> from;
  for (int lane = 0; lane < lanes::width; ++lane)
    from[lane] = x + batches_->batches[batch].cells[lane] * stride;
  arithmetic.gather(from, size, row<Real>(first, arithmetic.parts));
}

template <class Real>
void FreeOperator::scatter(const lanes::Arithmetic<Real>& arithmetic, int number, int first,
                           bool adds, Real* y) const {
  const Batches::Batch& batch = batches_->batches[number];
  const std::size_t stride = static_cast<std::size_t>(size) * arithmetic.parts;
  const auto* zeros = reinterpret_cast<const Real*>(spare_.data());
  auto* waste = reinterpret_cast<Real*>(&spare_[spare_.size() / 2]);
  lanes::Addresses<const Real> before;
  lanes::Addresses<Real> to;
  for (int lane = 0; lane < lanes::width; ++lane) {
    to[lane] = lane < batch.size ? y + batch.cells[lane] * stride : waste;
    before[lane] = adds && lane < batch.size ? to[lane] : zeros;
  }
  arithmetic.scatter(row<Real>(first, arithmetic.parts), size, before, to);
}

template void FreeOperator::gather(const lanes::Arithmetic<double>&, int, const double*, int) const;
template void FreeOperator::scatter(const lanes::Arithmetic<double>&, int, int, bool,
                                    double*) const;

template <class Real>
void FreeOperator::product(const lanes::Arithmetic<Real>& arithmetic, const Real* x, Real* y,
                           bool evened) const {
  constexpr bool is_rough = std::is_same_v<Real, float>;
  const int parts = arithmetic.parts;
  double flops = 0;
  const auto run_part = [&](const Bound& bound, bool of_tests) {
    const Formulas& formulas = *bound.formulas;
    const auto& trials =
        evened && bound.is_even && formulas.even_trials ? *formulas.even_trials : formulas.trials;
    const lanes::Program& program = (of_tests ? formulas.tests : trials)[backward ? 1 : 0];
    arithmetic.run(program, bound.numbers.data(), row<Real>(0));
    flops += program.flops;
  };
  const auto give = [&](int number) {
    const Batches::Batch& batch = batches_->batches[number];
    gather(arithmetic, number, x, RowLayout::x);
    run_part(bound_[number], backward);
    if (!backward) scatter(arithmetic, number, layout_.y(), is_rough, y);
    for (int i = 0; i < batch.sides; ++i)
      sums_->add(batch.first_side + i, row<Real>(layout_.side(i), parts));
  };
  const auto take = [&](int number) {
    const Batches::Batch& batch = batches_->batches[number];
    for (int i = 0; i < batch.sides; ++i)
      sums_->get(batch.first_side + i, row<Real>(layout_.side(i), parts));
    if (backward) gather(arithmetic, number, x, layout_.y());
    run_part(bound_[number], !backward);
    scatter(arithmetic, number, RowLayout::x, is_rough || !backward, y);
  };
  sums_->run(arithmetic, layout_.of_side, give, take);
  check(PetscLogFlops(flops));
}

void FreeOperator::add_rough_product(std::span<const float> x, std::span<float> y,
                                     bool evened) const {
  product(lanes::in_floats(), x.data(), y.data(), evened);
  if (!rest_) return;
  std::vector<double> sum(y.begin(), y.end());
  rest_->entries()->add_product(1, std::vector<double>(x.begin(), x.end()), sum);
  std::copy(sum.begin(), sum.end(), y.begin());
}

void FreeOperator::multiply(std::span<const double> x, std::span<double> y,
                            std::span<const double> b) const {
  for (int cell = 0; cell < mesh.owned_cells && rest_; ++cell) {
    if (batches_->places[cell] < 0) block_of(y, cell, size).setZero();
  }
  product(lanes::plain(), x.data(), y.data());
  for (std::size_t i = 0; i < b.size(); ++i) y[i] = b[i] - y[i];
  if (rest_) rest_->entries()->add_product(b.empty() ? 1 : -1, x, y);
}

void FreeOperator::exact_residual(std::span<const double> b, std::span<const double> high,
                                  std::span<const double> low, std::span<double> r) const {
  std::vector<double> pairs(2 * rows());
  std::vector<double> sums(2 * rows());
  for (std::size_t i = 0; i < rows(); ++i) {
    pairs[2 * i] = high[i];
    pairs[2 * i + 1] = low.empty() ? 0 : low[i];
  }
  product(lanes::twice_as_precise(), pairs.data(), sums.data());
  const std::span<double> left = std::span(pairs).first(rows());
  const std::span<double> lost = std::span(pairs).last(rows());
  for (std::size_t i = 0; i < rows(); ++i) {
    left[i] = b.empty() ? 0 : b[i];
    lost[i] = -sums[2 * i + 1];
    accumulate(left[i], lost[i], -sums[2 * i]);
  }
  if (rest_) rest_->exact_residual(left, high, low, r);
  for (std::size_t i = 0; i < rows(); ++i) r[i] = (rest_ ? r[i] : left[i]) + lost[i];
}

}  // namespace spdwg
