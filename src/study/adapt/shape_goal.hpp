#pragma once

#include "study/adapt/shape.hpp"

namespace spdwg {

/// The second goal of a refinement: once the numbers meet their tolerance, the answer as a whole is
/// to meet one too. Its constructor and its methods that are not getters are collective.
class ShapeGoal {
 public:
  explicit ShapeGoal(double tolerance);

  /// Takes a result whose numbers meet their tolerance, and returns its shape's error.
  double judge(const std::shared_ptr<Result>& result);

  /// What to solve on after the result last judged. None if that will do, or refining will not
  /// help. `highest` bounds s.
  [[nodiscard]] std::optional<Finer> next(const Result& last, int highest) const;
  /// What it asks of the round after one whose numbers are only near their tolerance.
  [[nodiscard]] std::vector<Goal> goals(const Result& last) const;

  /// Null until a result has been judged.
  [[nodiscard]] const std::shared_ptr<Result>& best() const { return best_; }
  /// Empty unless the best result misses the goal.
  [[nodiscard]] std::string warning() const;

 private:
  double tolerance_;
  double most_unknowns_;
  std::shared_ptr<Result> best_;
  double least_ = 0;  // the best result's error
  double last_ = 0;
  double before_ = 0;  // the error before the last
  int judged_ = 0;
};

}  // namespace spdwg
