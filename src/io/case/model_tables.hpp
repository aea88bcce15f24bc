// The tables of a case that state the model.
#pragma once

#include "io/case/document.hpp"
#include "io/names.hpp"

namespace spdwg {

template <class Enum>
Enum read_name(const Value& value, const char* what) {
  return at_place(value.place(), [&, name = value.text()] { return named<Enum>(what, name); });
}

/// One of a list of tables, with its place.
using Entry = std::pair<Place, Section>;
std::vector<Entry> read_entries(const std::optional<Value>& list,
                                const std::vector<std::string>& keys);

Point read_point(const Value& value, int dim, const Scope& scope);
/// The condition of an `inside`.
Field<double> read_shape(const Value& value, const Scope& scope);
Region read_region(const Entry& entry, int dim, const Scope& scope);
Boundary read_boundary(const Entry& entry, const Scope& scope);
PointTerm read_point_term(const Entry& entry, int dim, const Scope& scope);
Time read_time(const Value& table, const Scope& scope);

}  // namespace spdwg
