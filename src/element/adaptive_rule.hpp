#pragma once

#include "element/affine.hpp"
#include "element/quadrature.hpp"
#include "problem/sample.hpp"

namespace spdwg {

/// Integrates a field that a cell's own rule cannot follow: one with a jump, a singularity or a
/// narrow peak. The cell's parts are boxes in their own coordinates (a simplex is a collapsed one),
/// and the worst box is halved along its worst axis. It keeps a reference to the mesh.
class AdaptiveRule {
 public:
  /// Each box gets a Gauss rule of at least this order.
  AdaptiveRule(const Mesh& mesh, int order);

  Rule rule;                   ///< for the mean over the cell, as any Rule
  std::vector<double> values;  ///< the field at its points

  /// Sets these two, and returns an estimate of the mean's error. It stops once that is under
  /// `negligible` or about 1e-7 of the mean size, or at about `most_points`.
  double fit(int cell, const Field<double>& field, const char* name, double negligible,
             int most_points);

 private:
  struct Piece {
    int part = 0;
    Point lower;
    Point width{1, 1, 1};
    std::vector<double> values = {};  // at the Gauss points, and then just inside the corners
    double size = 0;
    double height = 0;
    double error = 0;
    int sharp_axis = -1;
    int axis = 0;  // -1 if it is too small to halve
  };

  [[nodiscard]] Point reference_point(const Piece& piece, int index) const;
  [[nodiscard]] std::pair<Point, double> place(const Piece& piece, int index) const;
  void evaluate(std::span<Piece> pieces, const Field<double>& field, const char* name);
  void judge(Piece& piece) const;
  [[nodiscard]] int sharpest_axis(const Piece& piece) const;
  [[nodiscard]] bool can_halve(const Piece& piece, int axis) const;

  const Mesh& mesh_;
  int dim_;
  Rule line_;
  int n_;
  int inside_;                 // Gauss points in a piece
  std::array<int, 3> stride_;  // between them, along each axis
  std::array<std::vector<double>, 2>
      top_modes_;                   // from a line's values to its last two Legendre coefficients
  std::vector<double> to_corners_;  // from the Gauss points' values to each corner's
  int cell_ = 0;
  std::vector<Affine> parts_;
};

}  // namespace spdwg
