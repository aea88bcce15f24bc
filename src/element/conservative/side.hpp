// The conservative form's face terms. With rho_0 = 0 a face's equations hold only its own rho and
// the u of its two cells, and in an orthonormal basis they fall apart into one pair for each mode.
#pragma once

#include <optional>

#include "element/conservative/weights.hpp"
#include "element/dense.hpp"
#include "element/monomials.hpp"
#include "element/spaces.hpp"

namespace spdwg {

/// The sizes of P_s on a cell and on a face, and of P_{s-1}. With Dim = 0 they are all `any`.
template <int Dim, int S>
struct Degree {
  static constexpr int cell = Dim == 0 ? any : polynomial_count(Dim, S);
  static constexpr int cell_below = Dim == 0 ? any : polynomial_count(Dim, S - 1);
  static constexpr int face = Dim == 0 ? any : polynomial_count(Dim - 1, S);
  static constexpr int face_below = Dim == 0 ? any : polynomial_count(Dim - 1, S - 1);
  static constexpr int link = Dim == 0 ? any : 2 * face;
};

using AnyDegree = Degree<0, 0>;

/// Calls `work` with the Degree that fits: a fixed one for the common cases, or else AnyDegree.
template <class Work>
auto with_degree(const Spaces& spaces, const Work& work) {
  if (spaces.dim == 2 && spaces.s == 2) return work(Degree<2, 2>{});
  if (spaces.dim == 3 && spaces.s == 1) return work(Degree<3, 1>{});
  return work(AnyDegree{});
}

/// A cell as one of its faces sees it, with n out of the cell. Each matrix takes the cell's
/// coefficients to the face's. With q = Q_s(a u) / 2 and J = Q_s(mu u) - div q:
template <class D>
struct Side : SideWeights {
  using Trace = Matrix<D::face, D::cell>;

  Trace value;   ///< u
  Trace slope;   ///< d_n u
  Trace stress;  ///< w = n.q.n, which is continuous across a jump
  Trace flux;    ///< J.n
  Trace shear;   ///< the moments of q n against the surface gradients of the face's basis

  std::optional<Point> anchor;  ///< see HiddenSteps
};

/// An inner face's unknowns and their coupling to its two cells:
///
///   x + trial[0] u_0 + trial[1] u_1 = 0,      and cell i's equations gain test[i]' x.
///
/// So eliminating x adds -test[i]' trial[j] to block (i, j). Its two halves have the units of a
/// flux: they are the jumps of J.n, and of `penalty` times the stress. Call the stress's jump w.
template <class D>
struct Link : LinkWeights {
  std::array<Matrix<D::link, D::cell>, 2> trial;
  std::array<Matrix<D::link, D::cell>, 2> test;

  void set(const Side<D>& a, const Side<D>& b);
};

}  // namespace spdwg
