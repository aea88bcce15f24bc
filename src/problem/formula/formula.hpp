// A formula's values, at many points at once.
#pragma once

#include "problem/formula/program.hpp"
#include "spdwg/problem/problem.hpp"

namespace spdwg {

/// What a formula does on a mesh that has been cut, whose cells' data end with their anchors.
struct Anchoring {
  /// The number of cell arrays before the anchor. With it, each fixed switch takes the state that
  /// it has at the anchor, unless the value would then not be finite.
  std::optional<std::size_t> arrays = {};
  bool stays_positive = false;  ///< or unless it would be negative
};

/// Adds a number to a hash.
std::uint64_t hashed(std::uint64_t key, double number);

class Formula {
 public:
  /// Points are taken in whole groups of this many, so that a value never depends on its place.
  static constexpr int lanes = 8;

  /// Its value is that of the last step.
  explicit Formula(std::vector<Step> steps, Anchoring anchoring = {});

  [[nodiscard]] std::span<const Step> steps() const { return steps_; }
  [[nodiscard]] Inputs reads() const { return steps_.back().reads; }
  [[nodiscard]] bool has_fixed_switches() const { return has_fixed_switches_; }
  [[nodiscard]] bool has_moving_switches() const { return has_moving_switches_; }

  void evaluate(const Batch& batch, std::span<double> values) const;
  /// Adds to each point's key the states of the fixed switches that bear on the value there. A
  /// condition counts by its result alone. `with_moving` adds those of the batch's time.
  void add_branches(const Batch& batch, std::span<std::uint64_t> keys,
                    bool with_moving = false) const;

 private:
  static constexpr int block = 8 * lanes;
  /// A block of values for each step.
  struct Registers {
    std::vector<double> values;
    double* operator[](int step) { return &values[static_cast<std::size_t>(step) * block]; }
  };

  void prepare(Registers& registers) const;
  void run(const Batch& batch, std::size_t first, int n, Registers& registers,
           const int* anchors = nullptr) const;
  [[nodiscard]] double state_of(int step, Registers& registers, int point) const;
  void hold(int step, int n, const int* anchors) const;
  std::size_t take_anchors(const Batch& batch, std::size_t first, std::vector<int>& anchors) const;
  void evaluate_anchored(const Batch& batch, std::span<double> values) const;

  std::vector<Step> steps_;
  Anchoring anchoring_;
  bool has_fixed_switches_ = false;
  bool has_moving_switches_ = false;
  mutable Registers at_points_;
  mutable Registers at_anchors_;  // where a fixed switch has its state, and not its value
};

/// A constant one is known as such, and any other has its anatomy.
Field<double> field_of(const Program& program, int result, Anchoring anchoring);

}  // namespace spdwg
