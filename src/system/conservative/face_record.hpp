#pragma once

#include "element/conservative/weights.hpp"
#include "system/discretisation.hpp"
#include "system/fields.hpp"

namespace spdwg {

/// From a solution's jumps to rho on the faces, the squares of the error indicators and the dual
/// norms. All coefficients are in an orthonormal basis of the face. It keeps references to its
/// arguments.
class FaceRecord {
 public:
  FaceRecord(const Discretisation& posed, Fields& fields, Balance& balance);

  /// `first` and `second` are the two halves of a Link's unknowns, the second without its penalty.
  /// In a backward problem they are the jumps of the value and of the slope.
  void inner(int face, const std::array<const SideWeights*, 2>& sides, const LinkWeights& link,
             std::span<const double> first, std::span<const double> second);
  /// `misfit` is what the stress of an absorbing wall, or else the flux, has beyond the data. In a
  /// backward problem it is what the value has.
  void wall(int cell, int face, const SideWeights& side, bool absorbs,
            std::span<const double> misfit, double given_flux);

  /// The coefficients of rho_b and of rho_n that have been set on a face.
  [[nodiscard]] std::array<std::span<double>, 2> rho(int face);

 private:
  void add_to_indicator(int cell, double measure, double value_square, double slope_square);
  void add_dual_norms(int cell, int face);

  const DistributedMesh& mesh_;
  const Spaces& n_;
  bool backward_;
  std::size_t modes_;
  Fields& fields_;
  Balance& balance_;
};

}  // namespace spdwg
