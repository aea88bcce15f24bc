#include "analysis/history.hpp"

namespace spdwg {
namespace {

using enum Number::Kind;

bool is_tally(const Number& number) {
  return number.kind == absorbed || number.kind == killed;
}

// About the integral of |u|.
double gross_of(const Numbers& row) {
  return std::max(std::abs(row[0].value), row[0].natural);
}

// A passage-time density starts from exp(-1 / t), and a mean may pass through zero. So no value
// counts for less than a hundredth of the number's peak, less what the mass has fallen since; nor
// for less than a trace of the mass.
void set_scales(History& history, std::size_t column, double measure) {
  std::vector<Numbers>& rows = history.rows;
  std::size_t top = 1;
  double most = gross_of(rows[0]);
  for (std::size_t i = 1; i < rows.size(); ++i) {
    if (std::abs(rows[i][column].value) > std::abs(rows[top][column].value)) top = i;
    most = std::max(most, gross_of(rows[i]));
  }
  for (std::size_t i = 1; i < rows.size(); ++i) {
    Number& number = rows[i][column];
    const double gross = std::max(gross_of(rows[i]), 1e-6 * most);
    const double left = gross < gross_of(rows[top]) ? gross / gross_of(rows[top]) : 1;
    const double peak = std::abs(rows[top][column].value) * (is_tally(number) ? 1 : left);
    double trace = 0;
    if (number.kind == mass) trace = gross;
    if (number.kind == probe) trace = 1e-7 * gross / measure;
    if (number.kind == flux) trace = 1e-7 * gross / history.times.back();
    if (is_tally(number)) trace = 1e-7 * most;
    if (number.kind == integral) trace = 1e-3 * number.natural;  // where it cancels
    number.scale = std::max({number.scale, std::abs(number.value), 0.01 * peak, trace});
  }
}

// The gap between two degrees changes its sign now and then, and the error not quite with it.
void bridge_dips(History& history, std::size_t column) {
  std::vector<double> bars;
  bars.reserve(history.rows.size());
  for (const Numbers& row : history.rows) bars.push_back(row[column].bar);
  for (std::size_t i = 2; i < bars.size(); ++i) {
    const double next = i + 1 < bars.size() ? bars[i + 1] : 0.2 * bars[i - 1];
    Number& number = history.rows[i][column];
    const Number& before = history.rows[i - 1][column];
    const double shrinks = before.scale > number.scale ? number.scale / before.scale : 1;
    number.bar = std::max(number.bar, 0.5 * shrinks * std::min(bars[i - 1], next));
  }
}

// Errors of both signs can cancel at the last output, so those before it count too.
double carried_share(const History& history, std::size_t column, int from) {
  double share = 0;
  for (int i = 1; i <= from; ++i)
    share = std::max(
        share, history.times[i] / history.times[from] * history.rows[i][column].relative_bar());
  return share;
}

void carry_bars(History& history, std::size_t column, int from, double margin) {
  const double own = margin * carried_share(history, column, from);
  const double of_mass = column > 0 ? margin * carried_share(history, 0, from) : 0;
  for (int i = from + 1; i < count(history.rows); ++i) {
    Number& number = history.rows[i][column];
    number.bar += own * (is_tally(number) ? history.rows[from][column] : number).scale +
                  of_mass * std::abs(number.value);
  }
}

}  // namespace

Numbers History::worst() const {
  Numbers found = rows.back();
  for (std::size_t i = 1; i < rows.size(); ++i) {
    for (std::size_t j = 0; j < found.size(); ++j) {
      if (rows[i][j].relative_bar() < found[j].relative_bar()) continue;
      found[j] = rows[i][j];
      found[j].t = times[i];
    }
  }
  return found;
}

Fields fields_of(Snapshot snapshot, const Fields& like) {
  Fields fields(like.spaces);
  fields.frames = like.frames;
  fields.rho_0.resize(like.rho_0.size());
  fields.rho_faces.resize(like.rho_faces.size());
  fields.indicators.resize(snapshot.means.size());
  fields.u = std::move(snapshot.u);
  fields.means = std::move(snapshot.means);
  return fields;
}

void settle_bars(History& history, double measure, int carried, double margin) {
  for (std::size_t column = 0; history.rows.size() > 1 && column < history.rows[0].size();
       ++column) {
    set_scales(history, column, measure);
    bridge_dips(history, column);
    if (carried > 0) carry_bars(history, column, carried, margin);
  }
}

}  // namespace spdwg
