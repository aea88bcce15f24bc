#include "survey/sampling/weighing.hpp"

#include "core/boxes.hpp"

namespace spdwg {
namespace {

// A slope is steep if it would cross the field's whole range in this share of the domain.
constexpr double steep_share = 0.1;
// Halving a kink's stretch shows a misfit of about this share of its slope times the width.
constexpr double kinks_misfit = 0.02;

}  // namespace

void Tally::sum(MPI_Comm comm) {
  std::array<double, 12> ends{};
  for (int channel = 0; channel < 6; ++channel) {
    ends[channel] = std::fmax(-ranges[channel].low, -Box::far);
    ends[6 + channel] = std::fmax(ranges[channel].high, -Box::far);
  }
  reduce(comm, ends, MPI_MAX);
  reduce(comm, sums, MPI_SUM);
  reduce(comm, logarithms, MPI_SUM);
  for (int channel = 0; channel < 6; ++channel)
    ranges[channel] = {-ends[channel], ends[6 + channel]};
}

bool weigh(Candidate& candidate, const Subject& subject, const Transect& transect,
           const Descent& history, const Tally& tally, const Box& whole) {
  using enum Finding::Kind;
  Finding& finding = candidate.finding;
  const bool is_potential = subject.role == Role::potential;
  if (subject.is_condition()) return true;
  // A singular coefficient has a mean and a range beside which nothing else would count.
  const int channel = finding.channel;
  const bool may_be_tail =
      subject.role == Role::datum ||
      (subject.role == Role::rate && finding.kind != step && history.may_be_tail);
  if (candidate.height < (may_be_tail ? negligible * tally.mean(channel) : 0) + 1e-250)
    return false;
  const double usual =
      std::exp(tally.logarithms[channel] / std::max(tally.logarithms[6 + channel], 1e-300));
  const double range = std::min(tally.ranges[channel].width(), 30 * (is_potential ? 1 : usual));
  const double steep = range / (steep_share * extent_of(whole, finding.axis));
  if (finding.kind == sliver)
    return candidate.height > steep * finding.width && finding.width < finding.length;
  // What is bounded on so short a stretch, as a unit vector is beside its centre, has no weight.
  const double share = finding.width / extent_of(whole, finding.axis);
  if (finding.kind == unresolved) {
    return is_potential ? share * std::exp(candidate.height) > negligible / 10
                        : share * candidate.height > negligible / 10 * tally.mean(channel);
  }
  if (finding.kind != narrow) return true;

  const bool is_gentle =
      !history.is_stiff && subject.anatomy.has_callables && history.steepest < kinks_misfit * steep;
  const bool is_large = history.first_misfit > steep_share * steep * (transect.high - transect.low);
  finding.is_mild = is_gentle || !(history.is_hidden || history.is_stiff || is_large);
  finding.is_kink = is_gentle || (finding.is_mild && history.last_gain.second > 1.0 / 8);
  // The halves that lead to a pole are no features.
  const auto leads_to = [&](double pole) {
    return std::abs(finding.at[finding.axis] - pole) < 8 * finding.width;
  };
  const bool is_shared = transect.cells.size() > 1;
  return std::none_of(history.poles.begin(), history.poles.end(), leads_to) &&
         finding.width < (is_shared ? 0.2 : 0.75) * finding.length;
}

}  // namespace spdwg
