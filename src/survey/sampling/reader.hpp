#pragma once

#include "survey/formulas/bounds.hpp"
#include "survey/sampling/transects.hpp"
#include "survey/subjects.hpp"

namespace spdwg {

/// A subject's values at points on transects, at one time. It keeps references to its arguments.
class Reader {
 public:
  /// The key of the points where the subject does not count, and is not evaluated.
  static constexpr std::uint64_t elsewhere = 0;
  /// That of those where it is not finite.
  static constexpr std::uint64_t no_value = 1;

  /// `surfaces` are those of its formulas. Their signs show a thin layer between two points.
  Reader(const Mesh& mesh, const Subject& subject, double t, std::vector<Formula> surfaces)
      : mesh_(mesh), subject_(subject), t_(t), surfaces_(std::move(surfaces)) {}

  [[nodiscard]] const Subject& subject() const { return subject_; }
  [[nodiscard]] double t() const { return t_; }
  [[nodiscard]] int size() const { return count(points_); }

  void clear();
  void add(const Transect& transect, std::span<const double> coordinates);
  void read();

  /// Two points have the same key if no formula switches between them.
  [[nodiscard]] const std::uint64_t* keys() const { return keys_.data(); }
  [[nodiscard]] const double* values(int channel) const {
    return &values_[channel * points_.size()];
  }

  /// The diffusion along a transect that the subject, a drift, acts against.
  [[nodiscard]] double diffusion_at(const Transect& transect, double coordinate) const;

 private:
  [[nodiscard]] CellData data_of(const Transect& transect) const;

  const Mesh& mesh_;
  const Subject& subject_;
  double t_;
  std::vector<Formula> surfaces_;
  std::vector<Point> points_;
  std::vector<double> data_;
  std::vector<int> tags_;
  std::vector<std::uint64_t> keys_;
  std::vector<double> values_;
};

}  // namespace spdwg
