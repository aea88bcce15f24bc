#pragma once

#include <memory>

#include "core/reused_list.hpp"
#include "element/cell_means.hpp"
#include "element/dense.hpp"
#include "element/monomials.hpp"
#include "element/spaces.hpp"
#include "problem/assignment.hpp"

namespace spdwg {

/// How the unknowns x of a boundary face give its coefficients: expansion x + lift.
/// Unknowns that the condition removes have zero columns, and identity rows in the system.
struct FaceConstraint {
  int position = 0;  ///< among the cell's faces
  BoundaryType type = BoundaryType::dirichlet;
  Matrix<any, any> expansion;
  Matrix<any, any> reduction;  ///< from coefficients that meet the condition back to unknowns
  Vector<any> lift;
  double given_flux = 0;  ///< the integral of the data of a flux condition
};

/// One cell's share of the paper's system, in orthonormal bases:
///
///   [ S_00   S_0f     B_0' ] [ rho_0 ]   [ load_0 ]
///   [ S_f0   diag(d)  B_f' ] [ rho_f ] = [ load_f ]
///   [ B_0    B_f      0    ] [ u     ]   [ load_u ]
///
/// Face unknowns come face after face. The cell's own unknowns are rho_0 and then u.
struct CellSystem {
  Matrix<any, any> interior;  ///< [S_00 B_0'; B_0 0]
  Table<any> coupling;        ///< [S_0f; B_f]
  Table<1> diagonal;
  Vector<any> cell_load;
  Table<1> face_load;
  /// The cell's boundary faces; `constrain` applies them.
  ReusedList<FaceConstraint> constraints;

  Frame frame;
  Matrix<any, any> in_monomials;
  CellMeans means;
  double source = 0;       ///< the integral of f
  double source_size = 0;  ///< the integrals of |f| and of |given flux|

  /// Whether a sink, an outflow or a negative boundary value lets the true answer be negative.
  bool negative_data = false;

  /// Rewrites the system in the unknowns of its boundary faces.
  void constrain();

 private:
  Table<any> columns_;  // scratch
  Table<1> values_;
};

/// Computes cell systems for one problem on one mesh. It keeps references to its arguments.
class CellKernel {
 public:
  static std::unique_ptr<CellKernel> create(const DistributedMesh& mesh, const Spaces& spaces,
                                            const Problem& problem, const Assignment& assignment);
  virtual ~CellKernel() = default;

  /// The system of an owned cell, not yet constrained. Refuses bad values of the coefficients.
  virtual void compute(int cell, CellSystem& system) = 0;
};

}  // namespace spdwg
