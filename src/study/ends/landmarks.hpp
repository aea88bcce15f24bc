// Where a problem's data and surfaces are, in a box with infinite ends.
#pragma once

#include "study/ends/motion.hpp"

namespace spdwg {

struct Landmarks {
  Box start;      ///< around the bulk of the initial mass and the sources; may be empty
  Box outskirts;  ///< around all but a trace of them
  Box others;     ///< around the probes, the bounded surfaces, and the near parts of the rest
};

/// Fields are tried on grids of every size around the origin, and so are found wherever they are
/// wider than about a tenth of their distance from it. A trace is exp(-depth).
Landmarks find_landmarks(const Motion& motion, const Problem& problem, double depth);

}  // namespace spdwg
