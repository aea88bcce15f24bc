#pragma once

#include "spdwg/problem/problem.hpp"

namespace spdwg {

class Formula;

/// A field is a smooth function of its formulas and callables.
struct Anatomy {
  std::vector<std::shared_ptr<const Formula>> formulas = {};
  bool has_callables = false;

  /// Takes in the parts of a field that this one is made from.
  template <class T>
  void add(const Field<T>& part) {
    if (part.is_constant()) return;
    has_callables = has_callables || !part.anatomy || part.anatomy->has_callables;
    if (!part.anatomy) return;
    for (const auto& formula : part.anatomy->formulas) {
      if (std::find(formulas.begin(), formulas.end(), formula) == formulas.end())
        formulas.push_back(formula);
    }
  }
};

}  // namespace spdwg
