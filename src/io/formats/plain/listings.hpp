// Records that the plain text formats have in common.
#pragma once

#include "io/formats/scanner.hpp"
#include "mesh/draft.hpp"

namespace spdwg {

inline Point read_point(Scanner& in, int dim) {
  Point point;
  for (int i = 0; i < dim; ++i) point[i] = in.real("a coordinate");
  return point;
}

/// Reads `n i_1 ... i_n`, each index being one of `range` numbers from `first`, as indices from 0.
inline void read_indices(Scanner& in, long long first, std::size_t range, const char* what,
                         std::vector<int>& indices) {
  indices.resize(in.integer_in(1, most_sides, "the length of a list"));
  for (int& index : indices)
    index = static_cast<int>(in.integer_in(first, first + static_cast<long long>(range) - 1, what) -
                             first);
}

}  // namespace spdwg
