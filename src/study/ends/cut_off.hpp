// Finite boxes in the place of one with infinite ends. All calls are collective.
#pragma once

#include "study/ends/open_ends.hpp"
#include "study/ends/range.hpp"

namespace spdwg {

/// The origin of the boundaries that a cut-off adds. Their warnings are nothing to the user.
inline constexpr const char* cut_off_origin = "the cut-off";

/// The name of the integral of `core_weight`.
inline constexpr const char* core_name = "that measures the bulk";

/// Gives one box after another, each wider than the last. Its cells are even where most happens,
/// and grow geometrically from there.
class CutOffs {
 public:
  /// Looks at the problem on rank 0. Refuses one that plainly has no answer.
  CutOffs(SharedMesh stand_in, const Problem& problem, double tolerance);

  /// Moves on to the next box, and returns its mesh. Puts that box's conditions in front of the
  /// problem's: where the process is sure to come back it is reflected, and elsewhere it is lost
  /// with the chance that it never would.
  SharedMesh next(Problem& problem);

  /// A smooth weight that is about 1 in the core, and falls off beyond it. It can be `lifted` by 1,
  /// for a density that leaves the core.
  [[nodiscard]] Field<double> core_weight(bool lifted) const;
  /// "x = 12.5, y = 3", for the ends of the last box that are cut off.
  [[nodiscard]] std::string describe_ends() const;
  /// About how many times wider the last box is than the one before.
  [[nodiscard]] double growth() const { return plan_.growth; }
  /// Whether something was found to hold the process back from every end.
  [[nodiscard]] bool is_confined() const { return plan_.is_confined; }

 private:
  /// What all ranks know.
  struct Plan {
    Box core;
    Box box;
    std::array<double, 6> rates{};  // of each side's Robin condition, at the core's middle
    Tensor noise{};                 // there
    double growth = 1;
    bool is_confined = true;
  };

  void share_plan();
  void choose_core();
  void widen();
  [[nodiscard]] double rate_at(int side, ProblemType type) const;
  [[nodiscard]] std::vector<double> lines_along(int axis) const;
  [[nodiscard]] Field<double> rate_field(int side) const;
  void add_conditions(Problem& problem) const;

  SharedMesh stand_in_;
  Grid grid_;
  double depth_;
  bool is_for_rates_;
  bool is_tilted_;
  std::optional<Motion> motion_;  // these two on rank 0
  Range range_;
  Plan plan_;
  int boxes_ = 0;
};

}  // namespace spdwg
