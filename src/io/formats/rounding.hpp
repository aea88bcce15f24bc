// How far a file's coordinates may be from those that its writer had, as a share of their size.
#pragma once

#include "mesh/geometry.hpp"

namespace spdwg {

/// That of single precision if the coordinates have been through it, and otherwise 0.
double rounding_of_values(Points points);

/// That of the digits which the coordinates have, should they ever have been text.
double apparent_rounding(Points points);

/// For coordinates that were written as text, in single or double precision.
double rounding_of_text(Points points, bool single);

}  // namespace spdwg
