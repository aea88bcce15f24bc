// Which of the things that a field does along its transects matter, once the whole field is known.
#pragma once

#include "survey/finding.hpp"
#include "survey/formulas/interval.hpp"
#include "survey/sampling/reader.hpp"

namespace spdwg {

/// What is under this share of a field's mean over the domain is negligible, as a Gaussian's tail
/// is.
inline constexpr double negligible = 1e-5;

/// The sizes of each channel of a field.
struct Tally {
  Tally() { ranges.fill(Interval::none()); }

  /// Adds up the ranks'. Collective.
  void sum(MPI_Comm comm);
  [[nodiscard]] double mean(int channel) const {
    return sums.back() > 0 ? sums[channel] / sums.back() : 0;
  }

  std::array<Interval, 6> ranges;
  std::array<double, 7> sums{};  ///< of each channel's size over the resolved stretches, and of 1
  std::array<double, 12> logarithms{};  ///< likewise, where it is not zero
};

/// What halving a transect has shown.
struct Descent {
  double first_misfit = 0;
  bool is_hidden = false;
  bool is_stiff = false;
  bool may_be_tail = false;          ///< it falls to next to nothing
  double steepest = 0;               ///< misfit over width
  std::pair<int, double> last_gain;  ///< the deepest halving, and what it left of the misfit
  std::vector<double> poles;
};

/// A finding that is yet to be weighed.
struct Candidate {
  Finding finding;
  int transect;
  double height;
};

/// Returns whether it stands, and says in it how mild it is.
bool weigh(Candidate& candidate, const Subject& subject, const Transect& transect,
           const Descent& history, const Tally& tally, const Box& whole);

}  // namespace spdwg
