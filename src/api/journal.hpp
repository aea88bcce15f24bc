#pragma once

#include "core/phases.hpp"
#include "core/text.hpp"
#include "io/summary.hpp"

namespace spdwg {

/// The record of a run: its progress, its warnings and its cost. Only rank 0 prints and warns.
class Journal {
 public:
  enum class Voice { mute, warns, prints };

  /// Keeps `comm`, which must outlive it.
  explicit Journal(MPI_Comm comm, Voice voice = Voice::warns);
  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;

  /// It passes each warning on once.
  [[nodiscard]] const Reporter& reporter() const { return reporter_; }
  PhaseSeconds& seconds() { return seconds_; }
  void print(const std::string& text) const;

  /// Once it is a few seconds old, its progress goes to `other`, which must outlive it.
  void report_delay_to(const Journal& other);

  /// Rank 0's, on every rank. Collective.
  [[nodiscard]] std::vector<std::string> warnings() const;
  void forget_warnings() { warnings_.clear(); }

  /// The time since the journal was made or last restarted, and the peak memory. Collective.
  [[nodiscard]] Cost cost() const;
  void restart_clocks();

 private:
  MPI_Comm comm_;
  Voice voice_;
  double start_ = MPI_Wtime();
  double lap_ = start_;
  Reporter reporter_;
  PhaseSeconds seconds_{};
  std::vector<std::string> warnings_;
};

}  // namespace spdwg
