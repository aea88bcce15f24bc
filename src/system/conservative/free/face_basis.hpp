// A face's reference basis, in which the free operator has all that lives on the face.
#pragma once

#include "element/conservative/weights.hpp"
#include "element/reference/reference_cell.hpp"
#include "element/reference/turn.hpp"
#include "element/samples.hpp"
#include "system/discretisation.hpp"

namespace spdwg {

/// The data of one wall after another, as in WallTerms. The cheapest order is that of the cells. It
/// keeps a reference to the discretisation.
class WallData {
 public:
  explicit WallData(const Discretisation& posed);

  /// Returns whether the face has any. If not, these are zero.
  bool set(int face, const SideWeights& side);

  std::vector<double> data;
  std::vector<double> given_stress;
  double given_flux = 0;
  bool is_negative = false;  ///< whether any so far let the true answer be negative

 private:
  const Discretisation& posed_;
  Samples samples_;
  std::vector<double> basis_;
};

/// From a face's reference basis to its Basis, which results are stored in. It keeps a reference to
/// the mesh.
class FaceTurn {
 public:
  FaceTurn(const Mesh& mesh, int degree);

  void apply(int face, const std::array<std::span<double>, 2>& polynomials);

 private:
  struct Known {
    int straight = -1;
    Tensor rows{};
    std::vector<double> columns;  // the functions of the Basis, in the reference basis
  };
  const Known& find(const ReferenceCell& shape, const Tensor& rows);

  const Mesh& mesh_;
  int degree_;
  std::array<const ReferenceCell*, 2> shapes_{};
  std::array<const lanes::Table*, 2> of_monomials_{};
  Monomials monomials_;
  Turn turn_;
  std::array<Known, 8> known_;  // a grid has no more
  int oldest_ = 0;
  std::vector<double> scratch_;
};

}  // namespace spdwg
