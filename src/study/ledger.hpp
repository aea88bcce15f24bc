#pragma once

#include "core/phases.hpp"
#include "core/text.hpp"
#include "study/summary.hpp"

namespace spdwg {

/// Keeps a study's warnings and the time of its phases.
class Ledger {
 public:
  /// `listener` gets the progress, and on rank 0 each warning once. `comm` must outlive it.
  explicit Ledger(MPI_Comm comm, Reporter listener = {});
  Ledger(const Ledger&) = delete;
  Ledger& operator=(const Ledger&) = delete;

  [[nodiscard]] const Reporter& reporter() const { return reporter_; }
  PhaseSeconds& seconds() { return seconds_; }

  /// Once it is a few seconds old, its progress goes to `other`, which must outlive it.
  void report_delay_to(const Ledger& other);

  /// Rank 0's, on every rank. Collective.
  [[nodiscard]] std::vector<std::string> warnings() const;
  void forget_warnings() { warnings_.clear(); }

  /// The time since the ledger was made or last restarted, and the peak memory. Collective.
  [[nodiscard]] Cost cost() const;
  void restart_clocks();

 private:
  MPI_Comm comm_;
  double lap_ = MPI_Wtime();
  Reporter reporter_;
  PhaseSeconds seconds_{};
  std::vector<std::string> warnings_;
};

}  // namespace spdwg
