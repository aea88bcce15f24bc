#pragma once

#include "api/command/journal.hpp"
#include "api/command/options.hpp"
#include "api/state.hpp"
#include "io/result/result_writer.hpp"

namespace spdwg {

/// The files that a run writes. A failure to write one is kept for the end, so that it costs
/// neither the numbers nor the other files. All calls that are not plain getters are collective.
class RunFiles {
 public:
  /// Refuses, before any work, outputs that cannot be written or that would replace the run's other
  /// files. `notes` has what goes into a result from the case and the options. Keeps a reference to
  /// `journal`.
  RunFiles(MPI_Comm comm, const RunOptions& options, const std::string& case_path,
           const std::filesystem::path& mesh_path, ResultContent notes, Journal& journal);

  [[nodiscard]] bool has_result() const { return result_.has_value(); }
  /// As Course::on_output.
  void add_output(const Result& result, bool is_new);
  /// Tells the state of the file, if its outputs are there.
  void write_result(Solution::State& state);
  void write_mesh(const DistributedMesh& mesh);
  void write_history(const Findings& findings);
  void write_summary(const std::string& json);

  [[nodiscard]] std::exception_ptr failure() const { return failure_; }

 private:
  template <class Work>
  void attempt(const Work& work);
  [[nodiscard]] ResultContent annotated(const Result& result) const;
  void write_text(const std::optional<std::string>& path, const std::string& text);
  void announce() const;

  MPI_Comm comm_;
  std::optional<std::filesystem::path> result_;
  std::optional<std::string> summary_;
  std::optional<std::string> history_;
  ResultContent notes_;
  Journal& journal_;
  SharedMesh shared_;  // the writer's
  std::optional<ResultWriter> writer_;
  std::exception_ptr failure_;
};

}  // namespace spdwg
