#pragma once

#include "study/pipeline.hpp"

namespace spdwg {

struct Aim;
class CutOffs;

/// A problem as the user has posed it. With a tolerance, others may be solved in its place: with
/// its infinite ends cut off, with a ceiling on its potential, or with each axis in its own units.
/// All calls are collective.
class Study {
 public:
  /// Refuses a problem that is ill posed, and infinite ends with no tolerance. Keeps a reference to
  /// `ledger`.
  Study(SharedMesh shared, Problem problem, const Scheme& scheme, Ledger& ledger,
        Fit state = Fit::anew);

  /// The problem on its first mesh. With no tolerance, this is all that is needed.
  Pipeline& pipeline() { return pipeline_.value(); }

  /// Changes its sources or boundary values.
  void change_data(const std::function<void(Problem&)>& change);

  /// As `adapt` does. Ends are moved out, and a ceiling is raised, until the numbers stay the same;
  /// the bars have what is left of that. Refuses a question whose answer never settles.
  Result meet_tolerance(Preset preset, const Course& course = {});

 private:
  Result approach(Preset preset, const Course& course, Aim aim);

  SharedMesh shared_;
  Problem problem_;
  Scheme scheme_;
  Ledger& ledger_;
  Ledger unheard_;                           // for a pipeline that stands in
  std::shared_ptr<const CutOffs> cut_offs_;  // before the first box
  bool stands_in_ = false;
  std::optional<Pipeline> pipeline_;
};

}  // namespace spdwg
