#pragma once

#include "solver/conservative/inverse.hpp"

namespace spdwg {

/// Iterative refinement in twice the working precision, which stops on the answer.
///
/// A residual r can hide an error of about T |r|, where T is the longest time that the process
/// takes to leave or to mix. Over a barrier T is huge, so it is measured, by one rough solve with a
/// source everywhere. All calls are collective.
class Refinement {
 public:
  /// Keeps references to its arguments. If `impatient`, it gives up once progress is too slow.
  Refinement(const ConservativeSystem& system, Inverse& inverse, bool factored, bool impatient);

  /// Improves x. Where no wall absorbs it keeps its mass, and b loses whatever does not balance.
  Outcome solve(std::span<const double> b, std::vector<double>& x);

  /// Solves from zero only until the relative residual is under `tolerance`.
  Outcome solve_roughly(std::span<const double> b, std::vector<double>& x, double tolerance);

  /// The steps that it took to measure T.
  [[nodiscard]] int probing_iterations() const { return probing_.iterations; }
  /// After a solve: a bound on the mean error that the residual leaves, over the mean of |x|.
  [[nodiscard]] double relative_error() const { return relative_error_; }

 private:
  struct Norms {
    double sum = 0;  // of the absolute values
    double root = 0;
  };
  [[nodiscard]] Norms norms(std::span<const double> v) const;
  [[nodiscard]] double integral_of_size(std::span<const double> x) const;
  // One that is well below the error of the scheme, as the last degrees of x show that.
  [[nodiscard]] double tolerance_for(std::span<const double> x) const;
  // About the length of what rounding adds to a plain product with x.
  [[nodiscard]] double rounding_of(std::span<const double> x) const;
  void balance(std::span<double> b) const;
  bool measure_time();
  Outcome eliminate(std::span<const double> b, std::vector<double>& x);
  void refine(std::span<const double> b, WideVector& x, double time, bool follows_answer,
              Outcome& outcome);

  const ConservativeSystem& system_;
  Inverse& inverse_;
  bool factored_;
  bool impatient_;
  bool needs_exact_products_;
  // At high degrees the default tolerance is at rounding, which few answers are worth.
  bool follows_answer_;
  std::optional<double> time_;
  std::optional<std::vector<double>> slow_;  // for the Inverse to remember, if it is asked again
  Outcome probing_;
  double relative_error_ = 0;
};

}  // namespace spdwg
