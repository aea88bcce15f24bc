#pragma once

#include "element/basis.hpp"
#include "element/cell_means.hpp"
#include "element/congruence.hpp"
#include "element/conservative/ito_drift.hpp"
#include "element/conservative/side.hpp"
#include "element/samples.hpp"

namespace spdwg {

/// What a Side needs of a face's orthonormal basis. Both of the face's cells use the same.
template <class D>
struct FaceModes {
  Frame frame;
  Matrix<D::face, D::face> of_monomials;
  std::array<Matrix<D::face_below, D::face>, 3> derivative;
};

/// The conservative form on one cell at a time, in an orthonormal basis of P_s. It keeps references
/// to its arguments.
template <class D>
class CellTerms {
 public:
  using Block = Matrix<D::cell, D::cell>;

  /// `regions` has an entry for each cell that will be asked for.
  CellTerms(const Mesh& mesh, const Spaces& spaces, const Problem& problem,
            const std::vector<int>& regions, Lean lean)
      : cell(spaces.dim, spaces.s),
        face(spaces.dim - 1, spaces.s),
        mesh_(mesh),
        problem_(problem),
        regions_(regions),
        dim_(spaces.dim),
        k_(spaces.s + 1),
        size_(spaces.ns),
        below_(polynomial_count(dim_, spaces.s - 1)),
        plain_rules_(2 * spaces.s),
        samples_(Samples::on_cells(mesh, spaces.order, regions)),
        steps_(mesh, spaces.order, regions, lean) {
    restricted_.resize(face.monomials.size(), size_);
  }

  Basis<D::cell, D::cell_below> cell;
  Basis<D::face, D::face_below> face;
  CellMeans means;
  double hidden_step = 0;  ///< in kT; see HiddenSteps

  /// Refuses bad values of the coefficients.
  void set_cell(int index);

  /// Whether the cell has the shape and the constant coefficients of the one before it, and so the
  /// same Sides on inner faces.
  [[nodiscard]] bool repeats() const { return repeats_; }

  /// Sets `block` to (sigma, div J).
  void divergence(Block& block) const;

  /// Data on the face need a `rule` of a higher order; the basis is the same whatever the rule.
  void set_face(int index, FaceModes<D>& modes, const Rule* rule = nullptr);

  /// `modes` are those of the face or, on a periodic side, of its twin.
  void set_side(int index, const FaceModes<D>& modes, Side<D>& side, bool on_wall = false);

  /// Whether the diffusion varies on the present cell. If so, `set_side` leaves the components of
  /// q n in `traction`.
  [[nodiscard]] bool diffusion_varies() const { return varies_; }
  std::array<Matrix<D::face, D::cell>, 3> traction;

 private:
  // Sets `result` to mean(g phi_i phi_j), where `weights_` holds g at the rule's points.
  void weighted_mass(Block& result);

  // Starts `flux_` with Q_s(mu u).
  void take_drift(const Region& region);

  // Takes div q from `flux_`.
  void take_diffusion(const Field<Tensor>& field);

  const Mesh& mesh_;
  const Problem& problem_;
  const std::vector<int>& regions_;
  int dim_;
  double k_;
  int size_;
  int below_;
  Quadrature plain_rules_;
  Samples samples_;
  HiddenSteps steps_;

  int index_ = 0;
  Congruence congruence_;
  bool repeats_ = false;
  bool varies_ = false;
  std::array<Block, 3> flux_;
  std::array<std::array<Block, 3>, 3> q_;
  std::array<Vector<D::cell>, 3> drift_;  // Q_s mu
  Tensor normals_{};                      // the faces' sum of n n' / (n.a.n / 2)

  // Scratch, kept so that no cell allocates.
  Table<D::cell> phi_;
  Table<D::cell> scaled_;
  Table<1> weights_;
  std::vector<Point> ito_drift_;
  Block block_;
  Matrix<D::cell_below, D::cell> lowered_;
  Matrix<D::face_below, D::face> surface_;
  Matrix<D::face, D::cell> restricted_;
  Vector<D::face> normal_drift_;
};

}  // namespace spdwg
