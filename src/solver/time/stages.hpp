#pragma once

#include <deque>

#include "solver/steady.hpp"
#include "solver/time/equation.hpp"
#include "solver/time/shifted.hpp"

namespace spdwg {

inline std::string runaway_notice() {
  return fmt::format(
      "the solution grew beyond all numbers. Unless the model grows, the mesh is far too coarse "
      "for "
      "the drift, or an explicit step too long. {} refines the mesh",
      as_option("tolerance", "1e-3"));
}

/// A solution beyond this has run away.
inline constexpr double runaway_size = 1e140;
/// A run follows a density down to this share of its start. The sign of what is left means nothing.
inline constexpr double faded_share = 1e-10;

/// Steps have hundreds of solves with large shifts and like right sides. Spans have some dozens,
/// with small shifts and orthogonal ones.
enum class Stride { steps, spans };

/// The ways to solve a run's stages. Collective.
Fallbacks<Way> ways_in_time(const Discretisation& posed, Preset preset, Stride stride);

/// Solves the stages of one step after another. It keeps its factors or its preconditioner until
/// the iterations that they cost exceed the price of new ones. All calls are collective.
class StageSolver {
 public:
  /// Keeps references to `equation`, `reporter` and `report`, whose figures it updates.
  StageSolver(const Equation& equation, Preset preset, Stride stride, const Reporter& reporter,
              SolveReport& report);

  /// Solves (L + shift M) x = b to a residual of length `target`, and may spoil b. If it fails, the
  /// report says why.
  bool solve(double shift, std::span<double> b, std::span<double> x, double target);

  [[nodiscard]] bool factors() const { return ways_.now().factors(); }
  [[nodiscard]] double setup_seconds() const { return setup_seconds_; }

 private:
  // Earlier solutions, whose products with the operator are orthonormal (Fischer, 1998).
  struct Known {
    std::vector<double> x;
    std::vector<double> product;
  };

  void end_trial();
  void prepare(double shift);
  void set_up(double shift);
  void project(std::span<double> b, std::span<double> x) const;
  void remember(std::span<const double> b, std::span<const double> x);

  const Equation& equation_;
  MPI_Comm comm_;
  const Reporter& reporter_;
  SolveReport& report_;
  Stride stride_;
  Fallbacks<Way> ways_;
  bool is_on_trial_ = false;  // the cycle is in use only for as long as factors would cost more
  int overdraft_ = 0;         // the iterations by which it has lately cost more
  std::optional<double> given_tolerance_;
  std::unique_ptr<ShiftedInverse> inverse_;
  double shift_ = 0;
  int version_ = 0;
  double fresh_rate_ = 0;  // iterations for each digit
  double wasted_ = 0;
  double setup_seconds_ = 0;
  std::deque<Known> known_;
  std::vector<double> change_;
};

}  // namespace spdwg
