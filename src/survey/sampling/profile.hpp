// Following a field along transects, until every stretch of them is resolved.
#pragma once

#include "survey/finding.hpp"
#include "survey/sampling/reader.hpp"

namespace spdwg {

/// The samples that a transect gets at first, besides its Chebyshev points and its marks.
struct Density {
  int usual = 0;  ///< over the whole extent of its axis
  int dense = 0;
  bool nears_walls = false;  ///< whether more are added geometrically towards them
};

/// What this rank's transects show, but for their `subject` and `moves`. Collective.
std::vector<Finding> follow(const DistributedMesh& mesh, const Box& whole, Reader& reader,
                            const std::vector<Transect>& transects, const Density& density);

/// The width under which no cell is made, at a coordinate.
double finest_width(const Box& whole, int dim, int axis, double coordinate);

}  // namespace spdwg
