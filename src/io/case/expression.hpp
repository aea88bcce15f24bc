#pragma once

#include <map>
#include <string>
#include <variant>

#include "spdwg/problem/problem.hpp"

namespace spdwg {

inline constexpr std::size_t longest_expression = 200000;  // a step holds half a kB of registers
inline constexpr int deepest_nesting = 100;

using Callables = std::map<std::string, std::variant<Field<double>, Field<Point>, Field<Tensor>>>;

/// The names that an expression may use, besides pi, e and the functions.
struct Scope {
  std::map<std::string, double> constants;
  bool has_position = false;        ///< x, y and z
  std::vector<std::string> arrays;  ///< the mesh's cell arrays
  bool has_time = false;            ///< t, unless a constant or an array has that name
  Callables callables = {};
  bool is_on_walls = false;   ///< its switches cut no cells, and so are not held to their anchors
  bool is_diffusion = false;  ///< it is on the diagonal of one, and must not turn negative
};

/// Compiles a formula, or refuses it and says what is wrong. One that uses no position, time or
/// cell array gives a constant Field.
Field<double> compile(const std::string& formula, const Scope& scope);

/// How an array is written in a formula.
std::string as_name(std::string name);

/// The words of a formula, which may be names.
std::vector<std::string> names_in(std::string_view formula);

/// Refuses a name that a constant cannot have.
void require_free_name(const std::string& name);

}  // namespace spdwg
