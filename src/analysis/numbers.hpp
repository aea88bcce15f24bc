// The numbers that a user asks for, and their error bars.
#pragma once

#include <complex>

#include "analysis/probes.hpp"
#include "analysis/statistics.hpp"

namespace spdwg {

struct Number {
  enum class Kind { mass, probe, integral, flux, absorbed, killed, rate, frequency };

  Kind kind = Kind::mass;
  std::string name = {};  ///< for a probe, its point; for a rate, its index
  double value = 0;
  /// What it is judged against if it turns out to be zero; 0 if it cannot be.
  double natural = 0;
  double noise = 0;   ///< what iteration, rounding and rough data may add
  double local = 0;   ///< for a probe, the error indicator around it
  double hidden = 0;  ///< what crowded cells may hide from every degree alike

  double bar = 0;
  double scale = 0;              ///< its own size, or the natural one
  std::optional<double> t = {};  ///< where it is one of a history, for messages
  double geometry = 0;           ///< the part of the bar that is for flat faces on curved surfaces

  [[nodiscard]] double relative_bar() const { return bar == 0 ? 0 : bar / scale; }
  /// "the mass", "the probe at (0, 1)", and so on.
  [[nodiscard]] std::string title() const;
};

/// The share of a crowded cell's mass that counts as error. A density such as x^-0.8, cut off by a
/// wall just short of 0, gives the numbers of the whole singularity at every degree. Cells that
/// are `gathered_at_walls` hide nothing, and do not count.
inline constexpr double crowding_error = 0.04;

/// The mass, the probes, the integrals and the fluxes, in that order; then those of time or rates.
using Numbers = std::vector<Number>;

/// `solver_error` is the relative error that the solve may have left. Collective.
Numbers measure_numbers(const Discretisation& posed, const Probes& probes, const Fields& fields,
                        const Statistics& statistics, double solver_error);
/// The same, with the integrals at hand.
Numbers measure_numbers(const Discretisation& posed, const Probes& probes, const Fields& fields,
                        const Statistics& statistics, double solver_error,
                        const std::vector<Integral>& integrals);

/// A rate and a frequency for each eigenvalue. `step_error` is that of Statistics.
void add_rates(Numbers& numbers, const std::vector<std::complex<double>>& rates,
               const std::vector<double>& noise, double step_error);
std::vector<std::complex<double>> rates_in(const Numbers& numbers,
                                           double Number::*part = &Number::value);

/// The same numbers from another solve, in the conservative form.
struct Comparison {
  int k = 0;
  Numbers numbers;
};

/// What the other solves were. They are listed by rising degree.
enum class Check {
  richer,  ///< one or two higher degrees
  poorer,  ///< one or two lower ones
  peer,    ///< the same degree, in the other form
  coarser  ///< the same degree, on a mesh of twice the width
};

/// Sets the bars and scales of numbers that were found with degree k.
void set_bars(Numbers& numbers, int k, Check check, const std::vector<Comparison>& others);

}  // namespace spdwg
