#include "element/reference/cell_fit.hpp"

namespace spdwg {

CellFit::CellFit(const Mesh& mesh, int degree, int order)
    : mesh_(mesh),
      degree_(degree),
      order_(order),
      basis_(mesh.dim, degree),
      turn_(basis_.monomials),
      part_(size()),
      other_part_(size()) {}

void CellFit::select(int cell, const Rule& rule) {
  rule_ = &rule;
  shape_ = rule.placement ? &shapes_[rule.placement->straight] : nullptr;
  if (shape_ != nullptr && shape_->cell == nullptr) {
    shape_->cell = &ReferenceCell::of(mesh_.dim, rule.placement->straight, degree_);
    shape_->stages = &shape_->cell->stages(order_);
  }
  if (shape_ != nullptr) return;
  const std::vector<Point>& before = basis_.rule.offsets;
  if (congruence_.repeats(mesh_, cell) && rule.size() == count(before) &&
      norm(rule.offsets[0] - before[0]) + norm(rule.offsets.back() - before.back()) <=
          1e-9 * mesh_.cells[cell].diameter)
    return;
  basis_.rule = rule;
  basis_.frame = cell_frame(mesh_.dim, rule);
  is_orthonormal_ = false;
}

Basis<any, any>& CellFit::general() {
  if (!std::exchange(is_orthonormal_, true)) basis_.orthonormalise();
  return basis_;
}

Frame CellFit::frame() const {
  if (shape_ == nullptr) return {rule_->origin, basis_.frame.axes};
  Tensor unused;
  return standard_frame(frame_of(*rule_->placement, rule_->origin, mesh_.dim), mesh_.dim, unused);
}

void CellFit::project(std::span<const double> values, std::span<double> coefficients) {
  if (shape_ != nullptr) return shape_->stages->project(values, coefficients, scratch_);
  general().project([&](int q) { return values[q]; }, block_of(coefficients, 0, size()));
}

void CellFit::evaluate(std::span<const double> coefficients, std::span<double> values) {
  if (shape_ == nullptr) {
    block_of(values, 0, count(values)) = general().combination(block_of(coefficients, 0, size()));
    return;
  }
  shape_->stages->evaluate(coefficients, values, scratch_);
  if (rule_->size() == shape_->stages->rule->size()) return;
  if (shape_->in_monomials == nullptr) shape_->in_monomials = &shape_->cell->in_monomials();
  shape_->in_monomials->multiply(coefficients.data(), part_.data());
  const Tensor axes = frame_of(*rule_->placement, {}, mesh_.dim).axes;
  for (int q = shape_->stages->rule->size(); q < rule_->size(); ++q)
    values[q] = basis_.monomials.evaluate(part_, axes * rule_->offsets[q]);
}

void CellFit::evaluate_monomials(std::span<const double> given, const Frame& frame,
                                 std::span<double> values) {
  if (shape_ == nullptr) {
    for (int q = 0; q < rule_->size(); ++q)
      values[q] = basis_.monomials.evaluate(given, frame.axes * rule_->offsets[q]);
    return;
  }
  // Column i: the step in space for a unit step in the basis's own variable i.
  const Tensor steps =
      Placement{{}, frame_of(*rule_->placement, {}, mesh_.dim).axes}.gradients(mesh_.dim);
  turn_.set({steps * frame.axes[0], steps * frame.axes[1], steps * frame.axes[2]});
  std::fill(std::copy(given.begin(), given.end(), part_.begin()), part_.end(), 0);
  turn_.apply(part_);
  if (shape_->of_monomials == nullptr) shape_->of_monomials = &shape_->cell->of_monomials();
  shape_->of_monomials->multiply(part_.data(), other_part_.data());
  evaluate(other_part_, values);
}

void CellFit::to_moments(std::span<double> coefficients) {
  if (shape_->of_monomials == nullptr) shape_->of_monomials = &shape_->cell->of_monomials();
  std::copy_n(coefficients.begin(), size(), part_.begin());
  shape_->of_monomials->multiply(part_.data(), coefficients.data(), true);
  Tensor rows;
  standard_frame(frame_of(*rule_->placement, {}, mesh_.dim), mesh_.dim, rows);
  turn_.set(rows);
  turn_.apply(coefficients.first(size()), true);
}

}  // namespace spdwg
