#pragma once

#include "solver/rates/ritz.hpp"

namespace spdwg {

/// Whether a rate is so small, as over a barrier, that its noise takes digits worth having.
bool is_tiny(const RitzPair& pair);

/// Finds the tiny rates again, to twice the working precision, if a gap parts them from the others.
/// Collective.
void polish(const ConservativeSystem& system, const Way& way, const Reporter& reporter,
            Outcome& outcome, RitzPairs& found);

}  // namespace spdwg
