// Results on disk: one HDF5 file, and an XDMF file beside it. All functions are collective.
#pragma once

#include <filesystem>

#include "analysis/history.hpp"

namespace spdwg {

struct ResultContent {
  const Fields* fields = nullptr;  ///< without them, the file holds just the mesh
  std::vector<int> regions = {};
  ProblemType problem = ProblemType::source;
  std::string case_text = {};
  std::string options = {};
  bool vertex_values = false;  ///< give each cell its own vertices, with the answer's values there
  bool is_adapted = false;     ///< a tolerance chose the mesh and the degree
  std::string summary = {};
  const Findings* findings = nullptr;  ///< needed for time and for rates
  const ModeParts* modes = nullptr;
};

/// The faces whose values are stored with a cell: those whose n_F points out of it, and those on
/// the boundary. They are in the order of their loops, which does not depend on the partition. For
/// one rank.
void stored_faces(const Mesh& mesh, int cell, std::vector<int>& faces);

std::filesystem::path xdmf_path(const std::filesystem::path& path);

/// Refuses a path where a result cannot be written.
void require_writable_result(MPI_Comm comm, const std::filesystem::path& path);

/// All at once. A transient problem's outputs need a ResultWriter.
void write_result(const std::filesystem::path& path, const DistributedMesh& mesh,
                  const ResultContent& content);

struct StoredResult {
  Fields fields;  ///< of a run that was cut off, its last output
  ProblemType problem = ProblemType::source;
  std::vector<int> regions = {};
  std::string summary = {};
  Findings findings = {};  ///< the history has only the times that were reached
  ModeParts modes = {};
};

/// A result, on a mesh that must be its own, however that is partitioned.
StoredResult read_result(const std::filesystem::path& path, const DistributedMesh& mesh);

/// One output of a result that has been read, and had this history.
Snapshot read_output(const std::filesystem::path& path, const DistributedMesh& mesh,
                     const Spaces& spaces, const History& history, int index);

/// The degree k of a result, and whether a tolerance chose it and the mesh.
std::pair<int, bool> read_degree(MPI_Comm comm, const std::filesystem::path& path);

}  // namespace spdwg
