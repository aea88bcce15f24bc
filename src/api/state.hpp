// What the public handles hold.
#pragma once

#include "core/petsc.hpp"
#include "io/load_mesh.hpp"
#include "io/result/result_file.hpp"
#include "io/summary.hpp"
#include "spdwg/spdwg.hpp"

namespace spdwg {

class Forest;

struct Domain::State {
  /// Works on a copy of the communicator, so that our messages never meet the caller's.
  explicit State(MPI_Comm of_caller);
  ~State();
  State(const State&) = delete;
  State& operator=(const State&) = delete;

  MPI_Comm comm = MPI_COMM_NULL;
  DistributedMesh mesh;
  std::optional<MeshSource> source;                     ///< if it was read or generated
  std::optional<std::shared_ptr<const Forest>> forest;  ///< if it came from one; null after rank 0
  /// Kept by `cut_for`, so that problems with the same inner faces share a Domain, and guesses.
  mutable std::weak_ptr<const State> last_cut;
  mutable std::vector<char> last_cut_faces;
};

struct Solution::State {
  Domain domain;
  Fields fields;
  ProblemType problem = ProblemType::source;
  std::vector<int> regions = {};
  Statistics statistics = {};
  std::optional<Summary> summary = {};  ///< unless it was loaded
  std::vector<std::string> warnings = {};
  std::filesystem::path file = {};  ///< if it was loaded, or its outputs are there
  /// In the place of a summary.
  Findings stored = {};
  std::string stored_summary = "{}";

  std::vector<Snapshot> outputs = {};  ///< if they are kept
  ModeParts modes = {};
  /// Where a tolerance is to be met in time or for rates: what stands for the answer in marking.
  std::optional<Fields> envelope = {};

  [[nodiscard]] const Findings& findings() const { return summary ? *summary : stored; }
  /// What a file gets of it.
  [[nodiscard]] ResultContent content() const;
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

inline const DistributedMesh& mesh_of(const Domain& domain) {
  return Access::state(domain).mesh;
}

/// Refuses to go on unless PETSc is running and `comm` is a communicator.
void require_session(MPI_Comm comm);

/// Hands a warning to the handler.
void report_warning(const std::string& text);

/// These are collective.
Domain load_domain(MPI_Comm comm, const MeshSource& source, const Reporter& reporter,
                   PhaseSeconds& seconds);
/// The domain, cut along the inner faces on which the problem holds a Dirichlet value, if any.
Domain cut_for(const Problem& problem, Domain domain, const Reporter& reporter);
Case::State read_case(MPI_Comm comm, const std::filesystem::path& file);

}  // namespace spdwg
