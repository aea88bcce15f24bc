#include "core/two_sum.hpp"
#include "system/conservative/free/free_operator.hpp"

namespace spdwg {

void FreeOperator::gather(const lanes::Arithmetic& arithmetic, int batch, const double* x,
                          int first) const {
  const std::size_t stride = static_cast<std::size_t>(size) * arithmetic.parts;
  lanes::Addresses<const double> from;
  for (int lane = 0; lane < lanes::width; ++lane)
    from[lane] = x + batches_->batches[batch].cells[lane] * stride;
  arithmetic.gather(from, size, row(first, arithmetic.parts));
}

void FreeOperator::scatter(const lanes::Arithmetic& arithmetic, int number, int first, bool adds,
                           double* y) const {
  const Batches::Batch& batch = batches_->batches[number];
  const std::size_t stride = static_cast<std::size_t>(size) * arithmetic.parts;
  lanes::Addresses<const double> before;
  lanes::Addresses<double> to;
  for (int lane = 0; lane < lanes::width; ++lane) {
    to[lane] = lane < batch.size ? y + batch.cells[lane] * stride : &spare_[spare_.size() / 2];
    before[lane] = adds && lane < batch.size ? to[lane] : spare_.data();
  }
  arithmetic.scatter(row(first, arithmetic.parts), size, before, to);
}

void FreeOperator::product(const lanes::Arithmetic& arithmetic, const double* x, double* y) const {
  const int parts = arithmetic.parts;
  const auto give = [&](int number) {
    const Batches::Batch& batch = batches_->batches[number];
    const Bound& bound = bound_[number];
    gather(arithmetic, number, x, RowLayout::x);
    arithmetic.run(backward ? bound.formulas->tests[1] : bound.formulas->trials[0],
                   bound.numbers.data(), row(0));
    if (!backward) scatter(arithmetic, number, layout_.y(), false, y);
    for (int i = 0; i < batch.sides; ++i)
      sums_->add(batch.first_side + i, row(layout_.side(i), parts));
  };
  const auto take = [&](int number) {
    const Batches::Batch& batch = batches_->batches[number];
    const Bound& bound = bound_[number];
    for (int i = 0; i < batch.sides; ++i)
      sums_->get(batch.first_side + i, row(layout_.side(i), parts));
    if (backward) gather(arithmetic, number, x, layout_.y());
    arithmetic.run(backward ? bound.formulas->trials[1] : bound.formulas->tests[0],
                   bound.numbers.data(), row(0));
    scatter(arithmetic, number, RowLayout::x, !backward, y);
  };
  sums_->run(arithmetic, layout_.of_side, give, take);
  double flops = 0;
  for (const Bound& bound : bound_)
    flops += bound.formulas->trials[backward ? 1 : 0].flops +
             bound.formulas->tests[backward ? 1 : 0].flops;
  check(PetscLogFlops(flops));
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
