// Repairs that leave the geometry of a whole mesh as its author meant it, in the order in which
// `build_checked` makes them. Each says what it did in the draft's notices.
#pragma once

#include "mesh/draft.hpp"

namespace spdwg {

struct Skin;

void require_finite_points(const Draft& draft);

/// Whether there are several cells, and each has vertices of its own.
bool shares_no_vertex(const Draft& draft);
/// Makes one vertex of points whose coordinates are the same.
void merge_equal_points(Draft& draft);

/// Shrinks edges of no length to a vertex, and drops the faces and cells that have no size.
/// Returns for each point whether a dropped cell had it.
std::vector<char> drop_what_has_no_size(Draft& draft);

/// The part of `tidy` that is for 1D.
void line_up_intervals(Draft& draft);

/// All that a tidy 1D draft needs of the steps below: refuses intervals that overlap, and joins or
/// reports ends that meet without sharing their vertex.
void join_intervals(Draft& draft);

/// The part of `tidy` that is for 3D.
void close_polyhedra(Draft& draft);

/// Turns boundary faces that lie against each other into inner faces, as far as the provenance
/// allows. The draft must be tidy, and stays so. Returns the boundary that is left.
Skin join_bodies(Draft& draft, const std::vector<char>& on_dropped_cell);

/// Splits faces into flat triangles about their vertex mean, if they are farther out of plane than
/// the rounding of their coordinates explains.
void split_warped_faces(Draft& draft);

/// `labels` are what the file calls the cells, or empty.
void refuse_overlaps(const Mesh& mesh, const Skin& skin, const std::vector<GlobalIndex>& labels);

}  // namespace spdwg
