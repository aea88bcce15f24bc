// Sampling a problem's fields on a mesh.
#pragma once

#include "survey/finding.hpp"
#include "survey/formulas/interval.hpp"
#include "survey/sampling/transects.hpp"
#include "survey/subjects.hpp"

namespace spdwg {

/// It keeps references to its arguments. All calls are collective, and give every rank the same.
class Inspection {
 public:
  /// `is_for_cutting` says that the mesh will follow the switches of the formulas, so that they
  /// need
  /// not be found here, and the surfaces of the callable conditions, which must be.
  Inspection(const DistributedMesh& mesh, const Problem& problem,
             const std::vector<Subject>& subjects, bool is_for_cutting);

  [[nodiscard]] const Box& whole() const { return whole_; }
  /// Those of the cell arrays.
  [[nodiscard]] const std::vector<Interval>& ranges() const { return ranges_; }

  /// What a subject does along a lattice of lines, and wherever intervals lead to.
  std::vector<Finding> survey(int subject);
  /// What it does along a line through each cell, and where it did before on another mesh.
  std::vector<Finding> revisit(int subject, std::span<const Finding> earlier, int round);

  /// The distance of the lines on which a subject was last surveyed, as a share of the extent.
  [[nodiscard]] double spacing() const { return 1.0 / across_; }

 private:
  [[nodiscard]] std::vector<double> times_of(const Subject& subject, int round) const;
  [[nodiscard]] bool needs_surface(const Subject& subject) const;
  [[nodiscard]] int lines_across(const Subject& subject) const;
  [[nodiscard]] std::vector<Clue> clues_to(const Subject& subject, double t) const;
  [[nodiscard]] std::vector<Transect> with_clues(const Subject& subject,
                                                 std::vector<Transect> transects,
                                                 std::span<const Clue> clues) const;
  std::vector<Transect> lattice_for(const Subject& subject);
  bool is_seen_to_vary(const Subject& subject);
  void follow_at(int subject, double t, const std::vector<Transect>& transects, bool is_first,
                 std::vector<Finding>& found) const;

  const DistributedMesh& mesh_;
  const Problem& problem_;
  const std::vector<Subject>& subjects_;
  bool is_for_cutting_;
  Box whole_;
  std::vector<Interval> ranges_;
  Transects transects_;
  int across_ = 1;
};

}  // namespace spdwg
