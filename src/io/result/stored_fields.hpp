// The datasets that hold polynomials. docs/output.md describes them. All functions are collective.
#pragma once

#include "io/result/stored_mesh.hpp"
#include "system/fields.hpp"

namespace spdwg {

/// The spaces, and the group /basis.
void write_basis(Hdf5File& file, const DistributedMesh& mesh, const Fields& fields);
/// The group /fields, but for the regions.
void write_fields(Hdf5File& file, const DistributedMesh& mesh, const Fields& fields);

/// A second grid, in which no two cells share a vertex, so that a viewer can show jumps.
StoredGrid write_vertex_grid(Hdf5File& file, const DistributedMesh& mesh);
/// This rank's block of the answer's values on that grid.
std::vector<double> at_vertices(const DistributedMesh& mesh, const Fields& fields);

/// This rank's block of a dataset with `size` values for each cell.
std::vector<double> in_file_order(const DistributedMesh& mesh, const std::vector<double>& values,
                                  int size);

}  // namespace spdwg
