// How far a process gets, from a few paths that the noise pushes steadily one way.
#pragma once

#include "study/ends/motion.hpp"

namespace spdwg {

/// It follows dx = mu dt + push (a e / sqrt(e.a.e)) d sqrt(t), where e is along the axis. With no
/// drift it so stays `push` standard deviations ahead.
struct Front {
  Point at;
  int axis = 0;
  double push = 0;
};

/// The boxes around a front's path.
struct Trail {
  Box early;  ///< in the first two thirds of the steps
  Box late;
};

/// Up to a time, or for some hundreds of steps if that is infinite. Nothing much should happen
/// before the time `brief`. A front stops at walls, and where a coefficient overflows.
std::vector<Trail> follow_fronts(const Motion& motion, std::vector<Front> fronts, double brief,
                                 double end);

}  // namespace spdwg
