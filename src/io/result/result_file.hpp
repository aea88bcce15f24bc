// Results on disk: one HDF5 file, and an XDMF file beside it. All functions are collective.
#pragma once

#include <filesystem>

#include "partition/distributed_mesh.hpp"
#include "solver/fields.hpp"
#include "spdwg/problem/problem.hpp"

namespace spdwg {

struct ResultContent {
  const Fields* fields = nullptr;  ///< without them, the file holds just the mesh
  std::vector<int> regions = {};
  ProblemType problem = ProblemType::source;
  std::string case_text = {};
  std::string options = {};
  bool vertex_values = false;  ///< give each cell its own vertices, with the answer's values there
};

std::filesystem::path xdmf_path(const std::filesystem::path& path);

/// Refuses a path where a result cannot be written.
void require_writable_result(MPI_Comm comm, const std::filesystem::path& path);

void write_result(const std::filesystem::path& path, const DistributedMesh& mesh, const ResultContent& content);

/// The fields of a result, on a mesh that must be the result's own, however it is partitioned.
Fields read_fields(const std::filesystem::path& path, const DistributedMesh& mesh);

}  // namespace spdwg
