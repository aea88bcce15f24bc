// Where to refine, and whether to raise the degree.
#pragma once

#include "mesh/forest.hpp"
#include "system/discretisation.hpp"
#include "system/fields.hpp"

namespace spdwg {

struct Marks {
  std::vector<Forest::Mark> cells;  ///< for each owned cell
  bool raises_degree = false;
};

/// A number's error is the sum over the cells of what the answer lacks there, times what the
/// number's dual solution lacks. Their last modes stand for both. The cells that hold most of that
/// sum are marked, so as to cut it by the factor `gain`. Where the modes fall slowly the answer is
/// singular, and a cell is halved several times towards that place; where they fall quickly in most
/// of the marked cells, the degree is raised instead, if it `may_raise`. Collective.
Marks mark_cells(const Discretisation& posed, const Fields& answer, const Fields& dual, double gain,
                 bool may_raise, bool may_grade);

}  // namespace spdwg
