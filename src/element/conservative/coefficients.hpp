#pragma once

#include "element/conservative/ito_drift.hpp"

namespace spdwg {

/// The Ito drift and the diffusion on one cell after another. Each has one value if it is constant
/// on the cell, and else one for each point of the cell's rule. It keeps references to its
/// arguments.
class CellCoefficients {
 public:
  /// `regions` has an entry for each cell that will be asked for.
  CellCoefficients(const Mesh& mesh, int order, const Problem& problem,
                   const std::vector<int>& regions, Lean lean)
      : mesh_(mesh),
        problem_(problem),
        regions_(regions),
        samples_(Samples::on_cells(mesh, order, regions)),
        steps_(mesh, order, regions, lean) {}

  /// As in Samples.
  void follow(std::span<const int> cells) {
    samples_.follow(cells);
    steps_.follow(cells);
  }

  /// Whether any of a cell's may vary.
  [[nodiscard]] bool are_sampled(int cell) const;
  /// Refuses bad values.
  void select(int cell);

  const Rule* rule = nullptr;  ///< if they are sampled
  std::span<const Point> drift;
  std::span<const Tensor> diffusion;
  bool diffusion_varies = false;
  /// These two are HiddenSteps'.
  double hidden_step = 0;
  std::optional<Point> anchor;

 private:
  const Mesh& mesh_;
  const Problem& problem_;
  const std::vector<int>& regions_;
  Samples samples_;
  HiddenSteps steps_;
  const Region* constant_ = nullptr;  // the last region, if nothing varies in it
  std::vector<Point> drifts_;
  Tensor one_diffusion_{};
};

}  // namespace spdwg
