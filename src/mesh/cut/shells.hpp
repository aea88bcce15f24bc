// Sets of faces, given as loops. Faces meet in ridges: edges in 3D, and vertices in 2D.
#pragma once

#include <optional>

#include "core/disjoint_sets.hpp"
#include "mesh/draft.hpp"

namespace spdwg {

/// The sets that are held together by ridges.
DisjointSets connected_faces(int dim, const Adjacency& loops);

/// The closed loops along which a set of faces in 3D ends. Each turns as the faces do, and passes
/// through no vertex twice.
Adjacency rims_of(const Adjacency& loops);

/// The one face that several in a plane make up, unless it would have a hole or touch itself.
std::optional<std::vector<int>> outline_of(int dim, const Adjacency& loops);

/// Whether these outward faces are one closed surface that nowhere touches itself along a ridge,
/// as those of a stored cell must be.
bool is_one_shell(int dim, const Adjacency& loops);

/// Adds the faces of such a shell, in the order that a Draft wants them.
void add_shell(const Adjacency& loops, Draft& draft);

}  // namespace spdwg
