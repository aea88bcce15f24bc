#include "study/recast/stretched_field.hpp"

#include "problem/anatomy.hpp"
#include "problem/formula/formula.hpp"

namespace spdwg {

Batch Stretch::restored(const Batch& batch, std::vector<Point>& points,
                        std::vector<double>& data) const {
  for (const Point& point : batch.points) points.push_back(stretched(point, lengths));
  if (batch.data.size() != (arrays + 3) * points.size()) return {points, batch.data, batch.t};
  data.assign(batch.data.begin(), batch.data.end());
  for (std::size_t anchor = arrays; anchor < data.size(); anchor += arrays + 3) {
    for (int i = 0; i < 3; ++i) data[anchor + i] *= lengths[i];
  }
  return {points, data, batch.t};
}

std::shared_ptr<const Anatomy> Stretch::anatomy_of(const std::shared_ptr<const Anatomy>& given,
                                                   bool is_constant) const {
  if (!given) return is_constant ? std::make_shared<Anatomy>() : nullptr;
  auto own = std::make_shared<Anatomy>(*given);
  for (auto& formula : own->formulas) {
    Program program;
    int result = program.include(formula->steps());
    for (int axis = 0; axis < 3; ++axis) {
      if ((program[result].reads >> axis & 1) == 0) continue;
      const int input = program.input(axis);
      result = program.replace(result, input,
                               program.apply(Op::multiply, program.constant(lengths[axis]), input));
    }
    formula = std::make_shared<const Formula>(program.steps_of(result));
  }
  return own;
}

}  // namespace spdwg
