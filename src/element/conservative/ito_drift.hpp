// Every convention is Ito's with another drift, wherever the coefficients are smooth.
#pragma once

#include "element/samples.hpp"
#include "problem/model.hpp"

namespace spdwg {

/// Whether the Ito drift is `drift` itself.
bool keeps_drift(const Region& region);

/// Sets `drift` at the points of the selected cell: mu - (a/2) grad V, plus div a / 2 under Fick,
/// or plus (sigma . grad) sigma / 2 under Stratonovich.
void take_ito_drift(Samples& samples, const Region& region, int dim, std::vector<Point>& drift);

/// Which side of a step a cell takes that the step runs through.
enum class Lean { centroid, high, low };

/// Finds jumps inside a cell, which no derivative at a point sees.
///
/// Along axis i, a convention acts as the potential V - p log a_ii, where p is its power. The mean
/// of that potential's derivative must be its integral over the cell's surface. At a kink, what is
/// missing is added to the drift. A step cannot be resolved so at any size of cell, and is moved to
/// the faces instead: the cell takes that potential from one point. It keeps references to its
/// arguments.
class HiddenSteps {
 public:
  HiddenSteps(const Mesh& mesh, int order, const std::vector<int>& regions, Lean lean)
      : mesh_(mesh), lean_(lean), surfaces_(Samples::on_surfaces(mesh, order, regions)) {}

  void follow(std::span<const int> cells) { surfaces_.follow(cells); }

  /// After `restore`, that one point, if the cell has a step.
  std::optional<Point> anchor;

  /// Mends `drift` on the cell, which `inside` has selected. Returns the height of the step in kT,
  /// or 0.
  double restore(int cell, const Region& region, Samples& inside, const Rule& rule,
                 std::vector<Point>& drift);

 private:
  double find_step(int cell, const Region& region, Samples& inside, const Rule& rule,
                   const Rule* surface);
  [[nodiscard]] Point mean_slope(const Region& region, std::span<const double> potential,
                                 std::span<const Tensor> a) const;
  [[nodiscard]] Point mean_slope_at(int cell, const Region& region, const Rule& surface,
                                    double insets) const;

  const Mesh& mesh_;
  Lean lean_;
  Samples surfaces_;
};

}  // namespace spdwg
