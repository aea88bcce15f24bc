// The group /mesh of our HDF5 files. docs/output.md describes the format.
#pragma once

#include "io/result/file_order.hpp"
#include "partition/distributed_mesh.hpp"

namespace spdwg {

/// Version 2 adds time and rates. Other results are still written as version 1.
inline constexpr int format_version = 2;

/// The sizes of a stored mesh's datasets, and the group that they are in.
struct StoredGrid {
  std::string group;
  GlobalIndex cells = 0;
  GlobalIndex points = 0;
  GlobalIndex topology = 0;
  std::string topology_name = "topology";  ///< of the one that viewers get
};

FileOrder cell_order(const DistributedMesh& mesh);

/// Writes the format's version and the mesh. Collective.
StoredGrid write_mesh(Hdf5File& file, const DistributedMesh& mesh, int version);

/// Refuses a file of a later format. Collective.
void require_known_format(const Hdf5File& file);

/// Each rank reads one block of the cells, and the points that they use. Collective.
Mesh read_mesh_slice(MPI_Comm comm, const std::filesystem::path& path);

/// The axes across which a stored mesh is periodic. Collective.
std::vector<int> read_periodic_axes(MPI_Comm comm, const std::filesystem::path& path);

}  // namespace spdwg
