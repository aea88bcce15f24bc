#pragma once

#include "element/conservative/coefficients.hpp"
#include "element/conservative/weights.hpp"
#include "system/conservative/free/formulas.hpp"
#include "system/conservative/operator.hpp"

namespace spdwg {

/// Finds what Formulas need of one batch after another, as far as its own cells say: all but the
/// tests. It keeps references to its arguments.
class BatchNumbers {
 public:
  BatchNumbers(const CellSpace& space, const Batches& batches);

  /// Refuses bad values of the coefficients.
  void set(const Batches::Batch& batch);

  lanes::Scalars scalars;
  BatchScalars places;
  /// For each lane.
  struct Cell {
    CellMeans means;
    double hidden_step = 0;
    bool is_anchored = false;  ///< see HiddenSteps
    bool diffusion_varies = false;
  };
  std::array<Cell, lanes::width> cells;
  /// Whether the coefficients are so near their means that a smoother may take those.
  bool is_even = false;

 private:
  using Row = lanes::Row;
  using Rows3 = std::array<Row, 3>;
  struct Fit {
    lanes::Program program;
    std::vector<double> weights;
  };

  void take_geometry(const Batches::Batch& batch);
  void take_values(const Batches::Batch& batch);
  void fit_values(int straight);
  [[nodiscard]] bool fit_low_modes(int component, int straight);
  void add_at_points(int component, int straight);
  [[nodiscard]] bool varies_little(int lane, double diameter) const;
  void add_coefficients();
  void add_side(const Batches::Batch& batch, const Batches::Side& side);
  [[nodiscard]] std::span<double> values_of(int component);

  const CellSpace& space_;
  const Batches& batches_;
  const Mesh& mesh_;
  int dim_;
  CellCoefficients coefficients_;
  std::array<std::optional<Fit>, 3> fits_;  // by shape
  lanes::Workspace workspace_;

  Row measures_{};
  std::array<Rows3, 3> edges_{};
  std::array<Rows3, 3> gradients_{};
  int points_;
  std::array<bool, components> varies_{};
  std::vector<double> values_;  // for each component, a row for each point
  std::array<std::array<Row, low_modes>, components> modes_{};
  std::array<Row, components> variances_{};
  std::vector<double> deviations_;
  std::array<int, components> modes_used_{};  // a bit for each
  std::array<int, components> at_points_{};   // which of those it is, or -1
};

}  // namespace spdwg
