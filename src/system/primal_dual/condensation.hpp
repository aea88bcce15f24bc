#pragma once

#include "element/cell_system.hpp"

namespace spdwg {

/// Augments one cell's system and eliminates rho_0 from it.
///
/// With beta = r / (alpha_T^2 |T|), adding beta B' (B rho - load_u) to the dual equations leaves
/// the solution as it is and makes the Schur complement nearly diagonal. With R' R the new rho_0
/// block, W = R^-T (S_0f + beta B_0' B_f) and V = R^-T B_0', what remains is
///
///   [ diag(d) + U' J U   (H U)' ] [ rho_f ]       U = [W; sqrt(beta) B_f],   J = diag(-I, I),
///   [ H U                -V' V  ] [ u     ],      H = [-V', I / sqrt(beta)].
class Condenser {
 public:
  static std::unique_ptr<Condenser> create(const Spaces& spaces);
  virtual ~Condenser() = default;

  /// Turns a constrained system's `coupling` into U, and its `face_load` into the condensed one.
  /// Returns false if the rho_0 block is singular.
  virtual bool condense(CellSystem& system, double beta) = 0;

  Matrix<any, any> mixing;    ///< H
  Matrix<any, any> interior;  ///< -V' V
  Vector<any> load;           ///< of the u equations

  /// Sets the head of `unknowns` to rho_0, from u in its tail and the face unknowns. `system` is
  /// the one last condensed.
  virtual void expand(const CellSystem& system, const double* faces, Vector<any>& unknowns) = 0;
};

}  // namespace spdwg
