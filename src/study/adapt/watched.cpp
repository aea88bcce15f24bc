#include "study/adapt/watched.hpp"

#include <numbers>

#include "problem/anatomy.hpp"

namespace spdwg {

void Watched::add_to(Problem& problem, const DistributedMesh& mesh) {
  constexpr std::array half_waves{std::pair{"broad", 1}, std::pair{"fine", 4}};
  const Box box = bounding_box(mesh);
  for (int axis = 0; axis < mesh.local.dim; ++axis) {
    for (const auto& [scale, number] : half_waves) {
      const double start = box.lower[axis];
      const double rate = number * std::numbers::pi / (box.upper[axis] - start);
      // It is positive, so that nothing cancels; and shifted, so that symmetry hides nothing.
      const auto weight = [=](const Point& x) {
        return 2 + std::cos(rate * (x[axis] - start) + 1);
      };
      add_to(problem, fmt::format("that measures the {} shape along {}", scale, "xyz"[axis]),
             weight);
    }
  }
}

void Watched::add_to(Problem& problem, const std::string& name, Field<double> weight) {
  weight.anatomy = std::make_shared<Anatomy>();  // it needs no survey
  auto& integrals = problem.output.integrals;
  integrals.emplace(integrals.begin() + count_++, name, std::move(weight));
}

void Watched::hide_in(Numbers& numbers) const {
  const auto first = std::find_if(numbers.begin(), numbers.end(), [](const Number& number) {
    return number.kind == Number::Kind::integral;
  });
  if (first != numbers.end()) numbers.erase(first, first + count_);
}

void Watched::hide_in(Findings& findings) const {
  hide_in(findings.numbers);
  for (Numbers& row : findings.history.rows) hide_in(row);
}

Course Watched::hidden_from(Course course) const {
  if (count_ == 0 || !course.on_output) return course;
  // A copy grows along with the result, so that an output costs only its own row.
  course.on_output = [*this, listener = course.on_output, shown = std::optional<Result>()](
                         const Result& so_far, bool is_new) mutable {
    const std::vector<Numbers>& rows = so_far.summary.value().history.rows;
    if (rows.size() == 1) {
      hide_in(shown.emplace(so_far).summary.value());
    } else {
      shown.value().fields = so_far.fields;
      hide_in(shown->summary.value().history.rows.emplace_back(rows.back()));
    }
    listener(*shown, is_new);
  };
  return course;
}

}  // namespace spdwg
