// The planes that fit a mesh of boxes to what a survey has found.
#pragma once

#include "survey/features.hpp"
#include "survey/subjects.hpp"

namespace spdwg {

/// Whether a formula jumps there, though it has no switch: `tanh(1e20 * x)` does.
bool is_unnamed_step(const Finding& finding, const Subject& subject);

/// The `steps` that are not on faces already, and planes that halve the cells towards each thin
/// feature. None if the cells are no boxes along the axes, or would become too many. Collective.
std::optional<AxisPlanes> graded_planes(const DistributedMesh& mesh,
                                        const std::vector<Subject>& subjects,
                                        std::span<const Finding> findings, const AxisPlanes& steps,
                                        double most_cells);

}  // namespace spdwg
