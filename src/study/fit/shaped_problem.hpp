// What a problem tells the cutter, and what becomes of it on the cut mesh.
#pragma once

#include "partition/carve/carve.hpp"
#include "spdwg/element/scheme.hpp"
#include "survey/features.hpp"

namespace spdwg {

/// Whether it has an `inside` or a target.
bool has_shape(const Problem& problem);

/// Refuses a shape on a mesh that must not be cut.
bool is_to_be_cut(const Problem& problem, const Scheme& scheme);

/// Collective.
Carving carving_for(const DistributedMesh& mesh, const Problem& problem, const Features& features);

/// Refuses a probe, start or source at a point that the shape leaves out. Collective.
void require_points_inside(const DistributedMesh& mesh, const Problem& problem);

/// The problem for a mesh with anchors after so many cell arrays. A region goes by a cell's anchor,
/// and a target by its tag. Flat faces stray a little across a curved surface, so a field is taken
/// from just this side of it where a callable steps, or where it has no value outside the domain.
Problem on_cut_mesh(Problem problem, const Features& features, std::size_t arrays);

}  // namespace spdwg
