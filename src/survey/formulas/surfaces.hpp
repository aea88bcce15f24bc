// The smooth functions on whose zeros formulas switch.
#pragma once

#include <set>

#include "survey/formulas/bounds.hpp"

namespace spdwg {

/// Each surface is given once, however many formulas have it and however they write it. A switch on
/// a function that has switches itself gives a surface for each branch: `abs(x - 1) < c` is two
/// planes. Those reach beyond the part where their branch holds.
class Surfaces {
 public:
  /// The formulas are wanted in this box, with cell arrays in these ranges.
  Surfaces(const Box& box, std::vector<Interval> arrays) : box_(box), arrays_(std::move(arrays)) {}

  /// The steps of a function for each new surface of the formula's fixed switches. Of a condition,
  /// only whether it is zero counts. With a time, the moving switches count too, as they are then.
  std::vector<std::vector<Step>> add(const Formula& formula, bool is_condition,
                                     std::optional<double> t = {});

 private:
  // A constant, plus weights times steps that are no such sums.
  struct Sum {
    double constant = 0;
    std::vector<std::pair<int, double>> terms;
  };

  void add_switches_in(int result);
  void add_switch(int number);
  void add_zeros(int function);
  void expand(int function);
  void add_smooth(int function);
  bool add_where_equal(int number, double value);
  [[nodiscard]] Sum as_sum(int function) const;
  int rounded_part(const Step& step);
  std::optional<std::vector<double>> whole_parts(int function);
  std::vector<int> branches_of(int number);
  int minus(int step, double value);

  Box box_;
  std::vector<Interval> arrays_;
  Program program_;
  std::vector<int> open_;  // functions whose zeros are yet to be added
  std::set<int> functions_;
  std::set<int> switches_;
  std::set<std::vector<double>> known_;
  std::vector<std::vector<Step>> found_;
};

/// The axis and the place of a surface that is a plane across one.
std::optional<std::pair<int, double>> as_plane(std::span<const Step> surface);
/// A formula that steps on such a plane.
std::vector<Step> step_at(int axis, double place);

}  // namespace spdwg
