#pragma once

#include "analysis/probes.hpp"
#include "api/transient.hpp"
#include "solver/steady.hpp"

namespace spdwg {

/// The one path from a problem to a result: pose, set up, solve, analyse. All calls are collective.
class Pipeline {
 public:
  /// Poses the problem, and refuses one that is ill posed. Keeps a reference to `journal`.
  Pipeline(Domain domain, Problem problem, const Scheme& scheme, Journal& journal);

  [[nodiscard]] const Domain& domain() const { return domain_; }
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
  std::shared_ptr<Solution::State> solve(const Request& request);

 private:
  void solve_steady(Solution::State& result, const Request& request);
  void find_rates(Solution::State& result);
  void analyse_result(Solution::State& result, const Balance& balance);
  void estimate(Solution::State& result);

  Domain domain_;
  Journal& journal_;
  Discretisation posed_;
  Probes probes_;
  std::optional<Preset> preset_;
  std::unique_ptr<SteadySolver> solver_;
  bool stale_ = false;  // the right side has changed
};

}  // namespace spdwg
