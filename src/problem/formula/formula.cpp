#include "problem/formula/formula.hpp"

#include <bit>
#include <cstring>

#include "core/adjacency.hpp"
#include "core/point.hpp"
#include "problem/anatomy.hpp"

namespace spdwg {

std::uint64_t hashed(std::uint64_t key, double number) {
  // The two zeros count as one, and so do all NaNs.
  key ^= std::isnan(number) ? 1 : std::bit_cast<std::uint64_t>(number + 0.0);
  key = (key ^ (key >> 32)) * 0x9e3779b97f4a7c15 + 1;
  return key ^ (key >> 29);
}

Formula::Formula(std::vector<Step> steps, Anchoring anchoring)
    : steps_(std::move(steps)), anchoring_(anchoring) {
  for (const Step& step : steps_) {
    has_fixed_switches_ = has_fixed_switches_ || step.is_fixed_switch();
    has_moving_switches_ = has_moving_switches_ || step.is_moving_switch();
  }
}

void Formula::prepare(Registers& registers) const {
  if (!registers.values.empty()) return;
  registers.values.resize(steps_.size() * block);
  for (int i = 0; i < count(steps_); ++i) std::fill_n(registers[i], block, steps_[i].value);
}

// Up to a block of points. `anchors` has the place of each one's in `at_anchors_`.
void Formula::run(const Batch& batch, std::size_t first, int n, Registers& registers,
                  const int* anchors) const {
  prepare(registers);
  const std::size_t arrays = batch.data.size() / batch.points.size();
  const int padded = (n + lanes - 1) / lanes * lanes;
  for (int i = 0; i < count(steps_); ++i) {
    const Step& step = steps_[i];
    double* own = registers[i];
    if (step.op == Op::constant) continue;
    if (anchors != nullptr && step.is_fixed_switch()) {
      hold(i, n, anchors);
    } else if (step.op != Op::input) {
      const auto& [a, b, c] = step.arguments;
      function_of(step.op).run(padded, own, registers[a], registers[b], registers[c]);
      continue;
    } else if (step.input < time_input) {
      const auto coordinate = std::array{&Point::x, &Point::y, &Point::z}[step.input];
      for (int q = 0; q < n; ++q) own[q] = batch.points[first + q].*coordinate;
    } else if (step.input == time_input) {
      std::fill_n(own, n, batch.t);
    } else {
      for (int q = 0; q < n; ++q)
        own[q] = batch.data[(first + q) * arrays + step.input - first_array_input];
    }
    std::fill(own + n, own + padded, own[0]);
  }
}

// A flat switch's value, abs's factor, mod's whole number, or which of two branches is taken.
double Formula::state_of(int step, Registers& registers, int point) const {
  const double a = registers[steps_[step].arguments[0]][point];
  const double b = registers[steps_[step].arguments[1]][point];
  switch (steps_[step].op) {
    case Op::abs:
      return a < 0 ? -1 : 1;
    case Op::min:
      return b < a ? 1 : 0;
    case Op::max:
      return b > a ? 1 : 0;
    case Op::choice:
      return a != 0 ? 1 : 2;
    case Op::mod:
      return std::floor(a / b);
    default:
      return registers[step][point];
  }
}

void Formula::hold(int step, int n, const int* anchors) const {
  const Op op = steps_[step].op;
  const std::array<int, 3>& arguments = steps_[step].arguments;
  const double* a = at_points_[arguments[0]];
  const double* b = at_points_[arguments[1]];
  const double* states = at_anchors_[step];
  double* own = at_points_[step];
  for (int q = 0; q < n; ++q) {
    const double state = states[anchors[q]];
    own[q] = is_flat(op)     ? state
             : op == Op::abs ? state * a[q]
             : op == Op::mod ? a[q] - state * b[q]
                             : at_points_[arguments[static_cast<int>(state)]][q];
  }
}

// Finds the states at the anchors of up to a block of cells, from a point on. Lists the anchor of
// each of their points, and returns the end of those.
std::size_t Formula::take_anchors(const Batch& batch, std::size_t first,
                                  std::vector<int>& anchors) const {
  // A centroid may be just where `x == 0` holds, and none of the cell's other points is.
  constexpr double nudge = 1e-7;
  std::vector<Point> points;
  std::vector<double> data;
  anchors.clear();
  std::size_t q = first;
  for (; q < batch.points.size(); ++q) {
    const CellData own = batch.cell_data(q);
    if (q == first || std::memcmp(own.data(), own.data() - own.size(), own.size_bytes()) != 0) {
      if (count(points) == block) break;
      const Point anchor{own.end()[-3], own.end()[-2], own.end()[-1]};
      points.push_back(anchor + nudge * (batch.points[q] - anchor));
      data.insert(data.end(), own.begin(), own.end());
    }
    anchors.push_back(count(points) - 1);
  }
  run({points, data, batch.t}, 0, count(points), at_anchors_);
  for (int i = count(steps_) - 1; i >= 0; --i) {
    for (int cell = 0; cell < count(points) && steps_[i].is_fixed_switch(); ++cell)
      at_anchors_[i][cell] = state_of(i, at_anchors_, cell);
  }
  return q;
}

void Formula::evaluate_anchored(const Batch& batch, std::span<double> values) const {
  const int result = count(steps_) - 1;
  const auto is_unusable = [&](std::size_t q) {
    return std::isnan(batch.cell_data(q).back()) || !std::isfinite(values[q]) ||
           (anchoring_.stays_positive && values[q] < 0);
  };
  std::vector<int> anchors;
  for (std::size_t begin = 0, end = 0; begin < values.size(); begin = end) {
    end = take_anchors(batch, begin, anchors);
    for (std::size_t first = begin; first < end; first += block) {
      const int n = static_cast<int>(std::min<std::size_t>(block, end - first));
      run(batch, first, n, at_points_, &anchors[first - begin]);
      std::copy_n(at_points_[result], n, &values[first]);
      bool has_run_freely = false;
      for (int q = 0; q < n; ++q) {
        if (!is_unusable(first + q)) continue;
        if (!std::exchange(has_run_freely, true)) run(batch, first, n, at_points_);
        values[first + q] = at_points_[result][q];
      }
    }
  }
}

void Formula::evaluate(const Batch& batch, std::span<double> values) const {
  if (has_fixed_switches_ && anchoring_.arrays &&
      batch.data.size() == (*anchoring_.arrays + 3) * values.size())
    return evaluate_anchored(batch, values);
  for (std::size_t first = 0; first < values.size(); first += block) {
    const int n = static_cast<int>(std::min<std::size_t>(block, values.size() - first));
    run(batch, first, n, at_points_);
    std::copy_n(at_points_[count(steps_) - 1], n, &values[first]);
  }
}

void Formula::add_branches(const Batch& batch, std::span<std::uint64_t> keys,
                           bool with_moving) const {
  if (!has_fixed_switches_ && !(with_moving && has_moving_switches_)) return;
  static_assert(block == 64, "a word has a bit for each point");
  std::vector<std::uint64_t> live(steps_.size());
  for (std::size_t first = 0; first < keys.size(); first += block) {
    const int n = static_cast<int>(std::min<std::size_t>(block, keys.size() - first));
    run(batch, first, n, at_points_);
    std::fill(live.begin(), live.end(), 0);
    live.back() = ~std::uint64_t{0};
    for (int i = count(steps_) - 1; i >= 0; --i) {
      const Step& step = steps_[i];
      const bool is_known = is_switch(step.op) && (with_moving || (step.decides & the_time) == 0);
      const bool picks =
          is_known && (step.op == Op::min || step.op == Op::max || step.op == Op::choice);
      if (!picks && !(is_known && is_flat(step.op))) {
        for (const int argument : step.operands()) live[argument] |= live[i];
      }
      for (int q = 0; q < n && is_known; ++q) {
        if ((live[i] >> q & 1) == 0) continue;
        const double state = state_of(i, at_points_, q);
        if (picks) live[step.arguments[static_cast<int>(state)]] |= std::uint64_t{1} << q;
        if ((step.decides & any_axis) != 0) keys[first + q] = hashed(keys[first + q], state);
      }
    }
  }
}

Field<double> field_of(const Program& program, int result, Anchoring anchoring) {
  if (program[result].reads == 0) return program[result].value;
  const auto formula = std::make_shared<const Formula>(program.steps_of(result), anchoring);
  Field<double> field = Field<double>::batched(
      [formula](const Batch& batch, std::span<double> values) { formula->evaluate(batch, values); },
      (formula->reads() & the_time) != 0);
  field.anatomy = std::make_shared<const Anatomy>(Anatomy{{formula}});
  return field;
}

}  // namespace spdwg
