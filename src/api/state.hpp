// What the public handles hold.
#pragma once

#include "core/petsc.hpp"
#include "io/load_mesh.hpp"
#include "io/result/result_file.hpp"
#include "io/summary.hpp"
#include "spdwg/spdwg.hpp"
#include "study/result.hpp"

namespace spdwg {

struct Domain::State {
  SharedMesh shared;
};

struct Solution::State : Result {
  explicit State(Result found);

  Domain domain;
  std::filesystem::path file;  ///< if it was loaded, or its outputs are there
  /// In the place of a summary, if it was loaded.
  Findings stored;
  std::string stored_summary = "{}";

  [[nodiscard]] const Findings& findings() const { return summary ? *summary : stored; }
};

struct Case::State {
  std::string name;
  std::string text;
  Constants constants = {};
  Callables callables = {};
  std::optional<Domain> domain = {};
};

/// Between the handles and what they hold.
struct Access {
  template <class Handle>
  static const typename Handle::State& state(const Handle& handle) {
    return *handle.state_;
  }
  template <class Handle>
  static Handle handle(std::shared_ptr<const typename Handle::State> state) {
    return Handle(std::move(state));
  }
};

inline const SharedMesh& shared_mesh(const Domain& domain) {
  return Access::state(domain).shared;
}
inline const DistributedMesh& mesh_of(const Domain& domain) {
  return shared_mesh(domain)->mesh;
}
inline Domain domain_of(SharedMesh shared) {
  return Access::handle<Domain>(std::make_shared<Domain::State>(Domain::State{std::move(shared)}));
}
inline Solution solution_of(Result found) {
  return Access::handle<Solution>(std::make_shared<Solution::State>(std::move(found)));
}

/// What a file gets of a result, which has these findings.
ResultContent content_of(const Result& result, const Findings& findings);

/// Refuses to go on unless PETSc is running and `comm` is a communicator.
void require_session(MPI_Comm comm);

/// Hands a warning to the handler.
void report_warning(const std::string& text);
/// Likewise a line of progress.
void report_progress(const std::string& text);

/// These are collective.
Domain load_domain(MPI_Comm comm, const MeshSource& source, const Reporter& reporter,
                   PhaseSeconds& seconds);
/// From the mesh that `build(warnings)` makes on rank 0.
Domain build_domain(MPI_Comm comm, const std::function<Mesh(std::vector<std::string>&)>& build);
Case::State read_case(MPI_Comm comm, const std::filesystem::path& file);

}  // namespace spdwg
