#pragma once

#include "element/basis.hpp"

namespace spdwg {

/// The paper's discrete weak gradient and weak second derivatives on one cell, as matrices that
/// pair them with given polynomials:
///
///   sum_i (weak d_i sigma, p_i) + sum_ij (weak d_ij sigma, q_ij)
///     = -(sigma_0, div J) + <sigma_b, J.n> + <sigma_g, q n>,    J_i = p_i - sum_j d_j q_ij.
///
/// Everything is done on coefficients; quadrature only serves to orthonormalise the bases. The
/// columns of p and q are independent test functions, and a result has a column for each.
template <class S>
class WeakDerivatives {
 public:
  explicit WeakDerivatives(const Spaces& spaces)
      : cell(spaces.dim, spaces.k),
        face(spaces.dim - 1, spaces.k),
        n_(spaces),
        face_rules_(2 * spaces.k) {
    for (auto& matrix : p) matrix.setZero(n_.ng, n_.ns);
    for (auto& row : q) {
      for (auto& matrix : row) matrix.setZero(n_.ns, n_.ns);
    }
    trace.resize(n_.nb, n_.n0);
    restricted_.resize(n_.nb, n_.n0);
  }

  Basis<S::n0, S::ng> cell;
  Basis<S::nb, S::nn> face;
  std::array<Matrix<S::ng, S::ns>, 3> p;                 ///< in P_{k-1}(T)
  std::array<std::array<Matrix<S::ns, S::ns>, 3>, 3> q;  ///< in P_s(T)
  Matrix<S::nb, S::n0> trace;  ///< column j: the cell's phi_j in the face's basis

  /// `rule` is the cell's, and exact to degree 2 k.
  void set_cell(const Mesh& mesh, int index, const Rule& rule) {
    mesh_ = &mesh;
    index_ = index;
    cell.rule = rule;
    cell.frame = cell_frame(n_.dim, cell.rule);
    cell.orthonormalise();
    cell.differentiate();
  }

  /// Moves to one of the cell's faces. Data on it need a `rule` of a higher order than the default;
  /// the basis is the same whatever the rule.
  void set_face(int index, const Rule* rule = nullptr) {
    face_index_ = index;
    if (rule != nullptr) {
      face.rule = *rule;
    } else {
      face_rules_.on_face(*mesh_, index, face.rule);
    }
    face.frame = face_frame(*mesh_, index, face.rule);
    face.orthonormalise();
    face.differentiate();
    restrict_monomials(cell.monomials, cell.frame, face.monomials, face.frame,
                       mesh_->faces[index].normal, restricted_);
    on_face_.noalias() = times(face.of_monomials, restricted_);
    trace.noalias() = times(on_face_, cell.in_monomials);
  }

  /// The vector that free component c of sigma_g multiplies: n_F, or axis c in the general element.
  [[nodiscard]] Point direction(int c) const {
    if (n_.directions == 1) return mesh_->faces[face_index_].normal;
    Point axis;
    axis[c] = 1;
    return axis;
  }

  /// The trace of the derivative of sigma_0 along a vector, in P_{k-1}(F).
  void slope(const Point& along, Matrix<S::nn, S::n0>& result) {
    derivative_ = combine(cell.derivative, along);
    result.noalias() = times(trace.template topLeftCorner<S::nn, S::ng>(n_.nn, n_.ng), derivative_);
  }

  /// The pairing's rows for sigma_0. Call it after setting p and q, and before `pair_on_face`.
  template <class Rows>
  void pair_in_cell(Rows&& rows) {
    rows.setZero();
    for (int i = 0; i < n_.dim; ++i) {
      flux_[i] = p[i];
      for (int j = 0; j < n_.dim; ++j)
        flux_[i].noalias() -= times(cell.derivative[j].template leftCols<S::ns>(n_.ns), q[i][j]);
      rows.template topRows<S::ng>(n_.ng).noalias() -=
          times(cell.derivative[i].template leftCols<S::ng>(n_.ng), flux_[i]);
    }
    for (int i = n_.dim; i < 3; ++i) flux_[i].setZero(n_.ng, n_.ns);
    rows *= mesh_->cells[index_].measure;
  }

  /// The pairing's rows for the present face: sigma_b, then the free components of sigma_g.
  template <class Rows>
  void pair_on_face(Rows&& rows) {
    const FaceGeometry& geometry = mesh_->faces[face_index_];
    const Point area = mesh_->sign(index_, face_index_) * geometry.measure * geometry.normal;
    auto value_rows = rows.template topRows<S::nb>(n_.nb);
    normal_flux_ = combine(flux_, area);
    value_rows.noalias() = times(trace.template leftCols<S::ng>(n_.ng), normal_flux_);
    for (int i = 0; i < 3; ++i) {
      normal_q_ = combine(q[i], area);
      stress_[i].noalias() =
          times(trace.template topLeftCorner<S::nn, S::ns>(n_.nn, n_.ns), normal_q_);
      // In the simplified element, the tangential part of sigma_g is the surface gradient of
      // sigma_b.
      if (n_.directions == 1 && i < n_.dim)
        value_rows.noalias() += times(face.derivative[i].transpose(), stress_[i]);
    }
    for (int c = 0; c < n_.directions; ++c) {
      rows.template middleRows<S::nn>(n_.nb + c * n_.nn, n_.nn) = combine(stress_, direction(c));
    }
  }

 private:
  template <class M>
  static auto combine(const std::array<M, 3>& parts, const Point& v) {
    return v.x * parts[0] + v.y * parts[1] + v.z * parts[2];
  }

  Spaces n_;
  Quadrature face_rules_;
  const Mesh* mesh_ = nullptr;
  int index_ = 0;
  int face_index_ = 0;
  std::array<Matrix<S::ng, S::ns>, 3> flux_;
  std::array<Matrix<S::nn, S::ns>, 3> stress_;
  Matrix<S::ng, S::ns> normal_flux_;
  Matrix<S::ns, S::ns> normal_q_;
  Matrix<S::ng, S::n0> derivative_;
  Matrix<S::nb, S::n0> restricted_;
  Matrix<S::nb, S::n0> on_face_;
};

}  // namespace spdwg
