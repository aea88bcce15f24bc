#pragma once

#include "analysis/probes.hpp"
#include "solver/steady.hpp"
#include "study/fit/fitting.hpp"
#include "study/transient.hpp"

namespace spdwg {

/// The one path from a problem to a result: pose, set up, solve, analyse. All calls are collective.
class Pipeline {
 public:
  /// Fits the mesh to the problem, poses it, and refuses one that is ill posed. Keeps a reference
  /// to `ledger`.
  Pipeline(SharedMesh shared, Problem problem, const Scheme& scheme, Ledger& ledger,
           Fit state = Fit::anew);

  [[nodiscard]] const SharedMesh& shared() const { return shared_; }
  [[nodiscard]] const Discretisation& posed() const { return posed_; }
  [[nodiscard]] const Probes& probes() const { return probes_; }

  /// Assembles, and sets the solver up. Time and rates leave that to each solve.
  void set_up(Preset preset);
  [[nodiscard]] bool is_set_up() const { return preset_.has_value(); }
  /// Refuses for time and rates.
  [[nodiscard]] const SteadySolver& solver() const;

  /// Takes up a problem that differs only in its sources and boundary values.
  void change_data(Problem problem);

  struct Request {
    const Fields* guess = nullptr;
    bool is_last = false;  ///< the solver's memory is then given back before the analysis
    bool warns = true;     ///< of doubts about the answer
    Course course = {};
  };
  /// If the summary says that the solver did not converge, there are no fields.
  Result solve(const Request& request);

 private:
  Pipeline(Fitted fitted, const Scheme& scheme, Ledger& ledger);
  void solve_steady(Result& result, const Request& request);
  void find_rates(Result& result);
  void analyse_result(Result& result, const Balance& balance);
  void estimate(Result& result);

  SharedMesh shared_;
  Ledger& ledger_;
  Discretisation posed_;
  Probes probes_;
  std::optional<Preset> preset_;
  std::unique_ptr<SteadySolver> solver_;
  bool stale_ = false;  // the right side has changed
};

}  // namespace spdwg
