#include "analysis/doubts.hpp"

namespace spdwg {
namespace {

// "2.553e+04" as "2.553e4".
std::string tidy_exponent(std::string text) {
  const std::size_t e = text.find('e');
  if (e == std::string::npos) return text;
  return fmt::format("{}e{}", text.substr(0, e), std::stoi(text.substr(e + 1)));
}

// A line of probes may have thousands.
std::string listed_briefly(std::vector<std::string> remarks) {
  constexpr std::size_t most_listed = 24;
  if (remarks.size() > most_listed + 1) {
    remarks[most_listed] = fmt::format("and likewise {} more", remarks.size() - most_listed);
    remarks.resize(most_listed + 1);
  }
  return join(remarks, "; ");
}

void warn_of_impossible(const Discretisation& posed, const Statistics& statistics,
                        const Numbers& numbers, const Reporter& reporter) {
  std::string advice = posed.spaces.scheme.tolerance ? "Tighten the tolerance, or refine the mesh"
                                                     : fmt::format("Give {}, or refine the mesh",
                                                                   as_option("tolerance", "1e-3"));
  if (is_steady(posed.problem.type) && has_killing(posed.problem)) {
    advice +=
        ". But if killing is negative, growth may outrun all losses, and then there is no steady "
        "answer: type = \"rates\" tells";
  }
  if (posed.survey.noise == Noise::degenerate && !is_backward(posed.problem.type)) {
    advice +=
        ". Where no noise acts across a no-flux wall, what the drift brings piles up there and "
        "does not bounce; move such a wall to where the density is negligible";
  }
  if (posed.problem.type == ProblemType::committor) {
    const auto [least, most] = dirichlet_range(posed);
    const double slack = 0.05 * std::max(most - least, 1e-3 * std::abs(most));
    if (statistics.min < least - slack || statistics.max > most + slack) {
      reporter.warning(fmt::format(
          "the committor runs from {:.3g} to {:.3g}, well outside its boundary values of {:.3g} to "
          "{:.3g}. {}",
          statistics.min, statistics.max, least, most, advice));
      return;
    }
  }
  if (statistics.may_be_negative) return;
  const char* answer = posed.problem.type == ProblemType::exit_time ? "time"
                       : is_backward(posed.problem.type)            ? "committor"
                                                                    : "density";
  // A rate has twice the order of its mode, and is right long before the mode's polynomials are at
  // the corners of the cells. A false mode shows in the cells' means.
  const bool corners_count = posed.problem.type != ProblemType::rates;
  const bool is_negative = (corners_count && statistics.min < -0.05 * statistics.max) ||
                           statistics.negative_mass > 0.01 * std::abs(statistics.mass);
  if (is_negative && !statistics.is_singular) {
    reporter.warning(fmt::format(
        "the {} is notably negative{}: its minimum is {:.3g} and its maximum {:.3g}. {}", answer,
        statistics.t ? fmt::format(" at t = {:.6g}", *statistics.t) : "", statistics.min,
        statistics.max, advice));
    return;
  }
  std::vector<std::string> negative;
  for (const Number& number : numbers) {
    if (number.kind != Number::Kind::probe || number.value >= 0 || number.natural > 0) continue;
    if (number.t && -number.value <= 0.01 * number.scale) continue;  // nothing has arrived yet
    negative.push_back(fmt::format("{} is {:.3g}", number.title(), number.value));
  }
  if (negative.empty()) return;
  reporter.warning(
      fmt::format("{}, but a {} cannot be negative. {}", listed_briefly(negative), answer, advice));
}

}  // namespace

std::string with_bar(double value, double bar) {
  if (bar == 0 || !std::isfinite(bar)) return fmt::format("{:.10g} +- {}", value, bar);
  const double decade = std::floor(std::log10(bar));
  const double unit = std::pow(10, decade);
  const double digits = value == 0 ? 1 : std::floor(std::log10(std::abs(value))) - decade + 1;
  return tidy_exponent(
             fmt::format("{:.{}g}", value, static_cast<int>(std::clamp(digits, 1.0, 12.0)))) +
         " +- " + tidy_exponent(fmt::format("{:.0e}", unit * std::ceil(bar / unit - 1e-6)));
}

void warn_of_doubts(const Discretisation& posed, const Statistics& statistics,
                    const Numbers& numbers, bool has_bars, const Reporter& reporter) {
  warn_of_impossible(posed, statistics, numbers, reporter);
  if (statistics.quality.is_unseen) {
    reporter.warning(
        "the source is zero at every point that was tried. If it is very narrow, widen it, or "
        "refine the mesh around it");
  }
  if (statistics.step_error > posed.spaces.scheme.tolerance.value_or(1e-3)) {
    reporter.warning(fmt::format(
        "the potential, or the diffusion under Fick or Stratonovich, has a step or a kink of {}. "
        "Put a face there{}",
        statistics.step_place,
        posed.spaces.scheme.tolerance
            ? ""
            : fmt::format(", or give {}", as_option("tolerance", "1e-3"))));
  }
  constexpr double resolved_peclet = 2;
  if (!has_bars && statistics.peclet > resolved_peclet) {
    reporter.warning(fmt::format(
        "the mesh is too coarse for the drift: the cell Peclet number |mu| h / (2 k alpha) reaches "
        "{:.3g}, and layers are not resolved above {}. {} tells whether that matters",
        statistics.peclet, resolved_peclet, as_option("estimate", "true")));
  }
  Numbers in_order = numbers;  // probes last, so that they crowd no other out
  std::stable_partition(in_order.begin(), in_order.end(),
                        [](const Number& number) { return number.kind != Number::Kind::probe; });
  std::vector<std::string> doubtful;
  for (const Number& number : in_order) {
    if (has_bars && !(number.relative_bar() <= trusted_bar))
      doubtful.push_back(
          fmt::format("{} is {}", number.title(), with_bar(number.value, number.bar)));
  }
  if (doubtful.empty()) return;
  reporter.warning(fmt::format(
      "not to be trusted within 1%: {}. {}", listed_briefly(doubtful),
      posed.spaces.scheme.tolerance
          ? fmt::format("A {} under 1e-2 mends that, once it is met", as_option("tolerance"))
          : fmt::format("Give {} to refine until that is mended", as_option("tolerance", "1e-3"))));
}

}  // namespace spdwg
