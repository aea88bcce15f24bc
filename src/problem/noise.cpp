#include "problem/noise.hpp"

#include "core/point.hpp"
#include "problem/anatomy.hpp"

namespace spdwg {

Field<Tensor> diffusion_of(const std::vector<Field<Point>>& noise) {
  const auto evaluate = [noise](const Batch& batch, std::span<Tensor> values) {
    std::fill(values.begin(), values.end(), Tensor{});
    std::vector<Point> sigma(values.size());
    for (const Field<Point>& column : noise) {
      column.evaluate(batch, sigma);
      for (std::size_t q = 0; q < values.size(); ++q) {
        for (int i = 0; i < 3; ++i) values[q][i] += sigma[q][i] * sigma[q];
      }
    }
  };
  Field<Tensor> field = Field<Tensor>::batched(
      evaluate, std::any_of(noise.begin(), noise.end(), [](auto& f) { return f.uses_time(); }));
  if (std::all_of(noise.begin(), noise.end(), [](auto& f) { return f.is_constant(); }))
    field = field({});
  field.origin = noise[0].origin;
  Anatomy anatomy;
  for (const Field<Point>& column : noise) anatomy.add(column);
  field.anatomy = std::make_shared<const Anatomy>(std::move(anatomy));
  return field;
}

}  // namespace spdwg
