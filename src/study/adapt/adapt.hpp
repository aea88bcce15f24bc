#pragma once

#include "study/pipeline.hpp"

namespace spdwg {

/// With the tolerance for the shape as that for the numbers, if it has no other.
Scheme with_tolerance(Scheme scheme);

/// Whether the problem asks for any number besides those that a density has by its nature.
bool asks_for_numbers(const Discretisation& posed);

/// What a run is for, if it is one of several behind an answer.
struct Aim {
  bool is_for_numbers = true;  ///< as `asks_for_numbers` has it, of what the user asked
  double share = 1;            ///< of the tolerance, which the bars may take
  bool minds_shape = true;     ///< if not, the numbers that watch the shape still count
  std::vector<std::string> probe_names = {};  ///< in the place of their points
  double deadline = Box::far;                 ///< by this rank's MPI_Wtime
};

void name_probes(Numbers& numbers, const std::vector<std::string>& names);

/// Solves, estimates, marks and refines, from the pipeline's mesh, until each error bar is within
/// the scheme's tolerance, and the shape within any that it has for that. If the bars cannot be,
/// the best result says why; if only the shape cannot, it warns. A run that goes on from a stored
/// one keeps its mesh and degree. Collective.
Result adapt(const Pipeline& first, Preset preset, Ledger& ledger, const Course& course,
             const Aim& aim);

}  // namespace spdwg
