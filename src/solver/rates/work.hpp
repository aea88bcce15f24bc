// What a search for rates costs, before it starts.
#pragma once

#include "system/discretisation.hpp"

namespace spdwg {

struct RatesWork {
  double solves;
  double bytes;    ///< of the vectors, on all ranks
  double seconds;  ///< roughly, on common cores
};

/// None for any other type of problem.
RatesWork rates_work(const Discretisation& posed);

/// Says how much work it is, if it is much.
void announce_rates(const Discretisation& posed, const Reporter& reporter);

}  // namespace spdwg
