#pragma once

#include "solver/time/expansion.hpp"
#include "solver/time/stages.hpp"

namespace spdwg {

/// Solves M u' = -L u for a whole span of times at once, by shift-and-invert Arnoldi (van den Eshof
/// and Hochbruck, 2006). A span costs one set-up and a few dozen solves. All calls that are not
/// plain getters are collective.
class Propagator {
 public:
  /// Below this the modes' rounding would end every span.
  static constexpr double tightest_tolerance = 1e-11;

  /// Whether the problem has no t, sources or boundary values, and nobody has asked for steps.
  static bool suits(const Problem& problem);

  /// Keeps references to `equation`, `reporter` and `report`. Errors are judged against u, down to
  /// a trace of this start.
  Propagator(const Equation& equation, std::span<const double> start, double tolerance,
             Preset preset, const Reporter& reporter, SolveReport& report);

  /// Begins a span at u, which `first` later must already be right, and need not last beyond
  /// `last`. It may be shorter than both. Returns false if no span will do; if a solve has failed,
  /// the report says so.
  bool begin(std::span<const double> u, double first, double last);

  /// The length of the present span.
  [[nodiscard]] double reach() const { return reach_; }
  /// The vectors that it has taken.
  [[nodiscard]] int size() const { return size_; }
  /// Sets u at this time after the span's beginning, and this rank's share of what has left since.
  void evaluate(double time, std::span<double> u, std::span<double> outflows) const;

  [[nodiscard]] double setup_seconds() const { return solver_.setup_seconds(); }

 private:
  struct Trial {
    double time;
    Vector<any> before = {};  // y from fewer vectors
  };
  // Up to which time an expansion is right, and its largest error at all the times tried.
  struct Verdict {
    double reach = 0;
    double error = 0;
  };

  bool try_span(double first, double last);
  bool extend(int column, double tolerance);
  void note(int column);
  Verdict judge(const Expansion& expansion, bool is_exact, std::vector<Trial>& trials) const;

  const Equation& equation_;
  const ConservativeSystem& system_;
  MPI_Comm comm_;
  SolveReport& report_;
  StageSolver solver_;
  double tolerance_;
  int most_vectors_;
  double turning_time_;
  Vector<any> measures_;  // for each unknown
  double floor_ = 0;
  double shift_ = 0;
  double longest_ = Box::far;  // that is worth trying

  // Of the present span. The basis is orthonormal under M, and starts with u / `length_`.
  double length_ = 0;
  double gross_ = 0;  // the integral of |u| / `length_`
  std::vector<Vector<any>> basis_;
  Matrix<any, any> h_;
  Matrix<any, any> flows_;  // this rank's share, for each outlet and vector
  Vector<any> masses_;
  Vector<any> losses_;
  std::optional<Expansion> expansion_;
  int size_ = 0;
  double reach_ = 0;
};

}  // namespace spdwg
