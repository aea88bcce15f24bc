#include "element/conservative/coefficients.hpp"

namespace spdwg {

bool CellCoefficients::are_sampled(int cell) const {
  const Region& region = problem_.regions[regions_[cell]];
  return !region.diffusion.is_constant() || !region.drift.is_constant() || !keeps_drift(region);
}

void CellCoefficients::select(int cell) {
  const Region& region = problem_.regions[regions_[cell]];
  if (&region == constant_) return;
  const Point& centroid = mesh_.cells[cell].centroid;
  rule = are_sampled(cell) ? &samples_.select(cell) : nullptr;
  hidden_step = 0;
  anchor.reset();
  if (!keeps_drift(region)) {
    take_ito_drift(samples_, region, mesh_.dim, drifts_);
    hidden_step = steps_.restore(cell, region, samples_, *rule, drifts_);
    anchor = steps_.anchor;
    drift = drifts_;
  } else if (region.drift.is_constant()) {
    drifts_.assign(1, sample(region.drift, "drift", mesh_.dim, centroid));
    drift = drifts_;
  } else {
    drift = samples_(region.drift, "drift");
  }
  diffusion_varies = !region.diffusion.is_constant() && !(anchor && convention_power(region) > 0);
  if (diffusion_varies) {
    diffusion = samples_(region.diffusion, "diffusion");
  } else {
    one_diffusion_ = sample(region.diffusion, "diffusion", mesh_.dim, anchor.value_or(centroid),
                            mesh_.data(cell));
    diffusion = {&one_diffusion_, 1};
  }
  constant_ = rule == nullptr ? &region : nullptr;
}

}  // namespace spdwg
