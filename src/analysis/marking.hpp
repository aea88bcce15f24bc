// Where to refine, and whether to raise the degree.
#pragma once

#include "analysis/plan.hpp"
#include "mesh/forest.hpp"
#include "system/discretisation.hpp"
#include "system/fields.hpp"

namespace spdwg {

struct Marks {
  std::vector<Forest::Mark> cells;  ///< for each owned cell
  int degrees = 0;                  ///< to add
};

/// What the next round is to achieve.
struct Demand {
  double gain = 1;               ///< the factor by which the numbers' error is to fall
  int highest = 0;               ///< of s
  bool may_grade = false;        ///< whether a cell may be halved several times
  bool has_stalled = false;      ///< the last round did not halve the error
  std::vector<Goal> goals = {};  ///< besides the numbers
};

/// A number's error is the sum over the cells of what the answer lacks there, times what the
/// number's dual solution lacks. Their last modes stand for both, and `cheapest_plan` chooses.
/// Where a few cells hold the error and their modes fall slowly, the answer is singular, and they
/// are halved several times towards that place. Collective.
Marks mark_cells(const Discretisation& posed, const Fields& answer, const Fields& dual,
                 Demand demand);

}  // namespace spdwg
