#include "study/adapt/shape_goal.hpp"

#include "solver/presets.hpp"

namespace spdwg {
namespace {

// With an error under this the shape is roughly right: errors can be compared, and a higher degree
// helps.
constexpr double roughly_right = 0.05;
// An error that grows once the shape is roughly right means that the density is singular, as on a
// wall without noise. The first growth is named in the warning, and the second ends the refinement.
constexpr double notable_growth = 2;
constexpr double hopeless_growth = 5;
// At a singular wall a halving gains a power of two. With less than this, all that are allowed
// would not gain a factor of a hundred.
constexpr double least_gain = 1.25;
// By then a cell may be a millionth of its first width.
constexpr int most_halvings = 20;

}  // namespace

ShapeGoal::ShapeGoal(double tolerance)
    : tolerance_(tolerance),
      most_unknowns_(number_option("-max_shape_unknowns", Box::far, 1, Box::far)) {}

double ShapeGoal::judge(const std::shared_ptr<Result>& result) {
  before_ = ++judged_ > 1 ? last_ : Box::far;
  last_ = result->summary.value().shape_error.emplace(shape_error(*result));
  if (!best_ || least_ >= std::min(last_, roughly_right) || last_ <= tolerance_) {
    best_ = result;
    least_ = last_;
  }
  return last_;
}

std::optional<Finer> ShapeGoal::next(const Result& last, int highest) const {
  // A single rise may only show that the estimate before it was small by chance.
  const bool is_hopeless = last_ > hopeless_growth * least_ && before_ > least_;
  if (last_ <= tolerance_ || is_hopeless || judged_ >= most_halvings ||
      static_cast<double>(last.summary.value().primal) > most_unknowns_)
    return std::nullopt;
  if (last.statistics.is_singular && least_gain * last_ > before_) return std::nullopt;
  const int s = last.fields.spaces.s;
  Finer step = finer_for_shape(last, tolerance_, last_ < roughly_right ? highest : s);
  if (step.shared == last.shared && step.k == s + 1) return std::nullopt;
  return step;
}

std::vector<Goal> ShapeGoal::goals(const Result& last) const {
  if (last.statistics.is_singular || last.mesh().local.dim == 1 ||
      last.fields.spaces.scheme.form != Form::conservative ||
      static_cast<double>(last.summary.value().primal) > most_unknowns_ / 4)
    return {};
  return goals_for_shape(last, tolerance_);
}

std::string ShapeGoal::warning() const {
  if (!best_ || least_ <= tolerance_) return "";
  if (best_->statistics.is_singular) {
    return fmt::format(
        "the density is singular at a wall, so its own L1 error is about {:.1e} of its mass. The "
        "numbers meet the tolerance",
        least_);
  }
  return fmt::format(
      "the numbers meet the tolerance, but the {}'s own L1 error is about {:.1e} of its {}{}",
      is_backward(best_->problem) ? "answer" : "density", least_,
      is_backward(best_->problem) ? "integral" : "mass",
      last_ > notable_growth * least_
          ? ", and grows on finer cells; does mass pile up at a wall or a point?"
          : "");
}

}  // namespace spdwg
