#pragma once

#include "core/point.hpp"

namespace spdwg {

/// Something that a field does along a line.
struct Finding {
  enum class Kind {
    step,       ///< it jumps
    sliver,     ///< it has a thin piece between steps or kinks
    narrow,     ///< it is smooth, but needs cells of this width here
    singular,   ///< no width will do, since it is a power or a logarithm of the distance
    unresolved  ///< it is thinner than any cell can be, or has more detail than can be followed
  };
  Kind kind = Kind::step;
  int subject = 0;
  int axis = 0;  ///< of the line
  GlobalIndex line = 0;
  Point at;
  double t = 0;
  GlobalIndex cell = 0;  ///< its id
  double length = 0;     ///< of the line in that cell
  double width = 0;      ///< for a step, its distance from the nearer end of that
  int channel = 0;
  double before = 0;  ///< a step's two values
  double after = 0;
  bool is_named = false;  ///< a formula switches there; of a sliver, that both its ends break
  bool moves = false;     ///< it is elsewhere at other times
  bool is_mild = false;   ///< quadrature sees it
  bool is_kink = false;   ///< and halving helps little, as at a kink or a root
};

}  // namespace spdwg
