// Saying what a mesh misses. All calls are collective.
#pragma once

#include "core/text.hpp"
#include "survey/features.hpp"

namespace spdwg {

struct Subject;

/// All that a problem's fields show on a mesh. Here and below, `features` are those that it is cut
/// along, if it is.
std::vector<Finding> survey_fields(const DistributedMesh& mesh, const Problem& problem,
                                   const std::vector<Subject>& subjects, const Features* features);

/// Gives one warning, of the worst that neither the mesh nor the error bars cover. `is_refined`
/// says that it has been made for the thin features, as far as that goes.
void warn_of_misses(const DistributedMesh& mesh, const Problem& problem,
                    const std::vector<Subject>& subjects, std::span<const Finding> findings,
                    const Features* features, bool is_refined, const Reporter& reporter);

/// Both, for a mesh that is kept.
void warn_of_misses(const DistributedMesh& mesh, const Problem& problem, const Features* features,
                    const Reporter& reporter);

}  // namespace spdwg
