#pragma once

#include "analysis/recorder.hpp"
#include "study/bars/checks.hpp"

namespace spdwg {

/// The runs that go along with a transient one, for its error bars. They have other degrees and
/// other steps, so that a difference shows the errors of both. All calls are collective.
class Companions {
 public:
  /// They start as the main run does, whose steps have this tolerance, or 0 if they are even. Keeps
  /// references to the mesh and to `signals`.
  Companions(const SharedMesh& shared, const Discretisation& posed, const Probes& probes,
             const Signals& signals, const Fields* start, double t, double step_tolerance);
  ~Companions();
  Companions(const Companions&) = delete;
  Companions& operator=(const Companions&) = delete;

  /// Whether any could be afforded.
  [[nodiscard]] bool give_bars() const { return give_bars_; }
  /// As in Recorder.
  void go_on_from(const Numbers& earlier);
  /// Goes to the time of these numbers, and sets their bars.
  void set_bars(double t, Numbers& numbers);

 private:
  struct Companion;

  int k_;
  Check check_;
  bool give_bars_ = false;
  std::vector<std::unique_ptr<Companion>> runs_;
  std::unique_ptr<Companion> rougher_;  // if flat faces stand for curved ones
  double doubt_ = 0;                    // of windows
  bool rougher_failed_ = false;
};

}  // namespace spdwg
