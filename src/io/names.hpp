// What the enumerations are called in case files, options and results.
#pragma once

#include "analysis/numbers.hpp"
#include "core/text.hpp"
#include "spdwg/element/scheme.hpp"
#include "spdwg/problem/problem.hpp"

namespace spdwg {

inline std::vector<std::string> names_of(Element /*kind*/) {
  return {"simplified", "general"};
}
inline std::vector<std::string> names_of(Stabilizer /*kind*/) {
  return {"balanced", "paper"};
}
inline std::vector<std::string> names_of(Form /*kind*/) {
  return {"auto", "primal-dual", "conservative"};
}
inline std::vector<std::string> names_of(Estimate /*kind*/) {
  return {"auto", "true", "false"};
}
inline std::vector<std::string> names_of(Cut /*kind*/) {
  return {"auto", "true", "false"};
}
inline std::vector<std::string> names_of(ProblemType /*kind*/) {
  return {"source", "stationary", "exit-time", "committor", "transient", "rates"};
}
inline std::vector<std::string> names_of(Convention /*kind*/) {
  return {"auto", "ito", "stratonovich", "fick"};
}
inline std::vector<std::string> names_of(Number::Kind /*kind*/) {
  return {"mass", "probe", "integral", "flux", "absorbed", "killed", "rate", "frequency"};
}

template <class Enum>
std::string name_of(Enum value) {
  return names_of(value)[static_cast<int>(value)];
}

/// Refuses any other name as an unknown `what`.
template <class Enum>
Enum named(std::string_view what, std::string_view name) {
  return static_cast<Enum>(choose(what, name, names_of(Enum{})));
}

}  // namespace spdwg
