#pragma once

#include "element/basis.hpp"
#include "element/cell_means.hpp"
#include "element/congruence.hpp"
#include "element/conservative/coefficients.hpp"
#include "element/conservative/side.hpp"
#include "element/samples.hpp"

namespace spdwg {

/// What a Side needs of a face's orthonormal basis. Both of the face's cells use the same.
template <class D>
struct FaceModes {
  Frame frame;
  Matrix<D::face, D::face> of_monomials;
  std::array<Matrix<D::face_below, D::face>, 3> derivative;
  /// At high degrees, in the place of `of_monomials`: with a rule's points, and there the basis
  /// times the weights.
  std::optional<Recurrence> recurrence;
  std::vector<Point> offsets;
  Matrix<any, any> weighted;
};

/// The conservative form on one cell at a time, in an orthonormal basis of P_s. It keeps references
/// to its arguments.
template <class D>
class CellTerms {
 public:
  using Block = Matrix<D::cell, D::cell>;

  /// `regions` has an entry for each cell that will be asked for. `placements` are those of the
  /// first cells, as far as they are known.
  CellTerms(const Mesh& mesh, const Spaces& spaces, const Problem& problem,
            const std::vector<int>& regions, Lean lean,
            std::span<const std::optional<Placement>> placements = {})
      : cell(spaces.dim, spaces.s, highest_monomial_degree),
        face(spaces.dim - 1, spaces.s, highest_monomial_degree),
        mesh_(mesh),
        regions_(regions),
        placements_(placements),
        dim_(spaces.dim),
        size_(spaces.ns),
        below_(polynomial_count(dim_, spaces.s - 1)),
        plain_rules_(2 * spaces.s),
        coefficients_(mesh, spaces.order, problem, regions, lean),
        weigher_(mesh, spaces.s + 1) {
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
  [[nodiscard]] bool diffusion_varies() const { return coefficients_.diffusion_varies; }
  std::array<Matrix<D::face, D::cell>, 3> traction;

 private:
  // Has `result` set to mean(g phi_i phi_j) by the next `finish_masses`. `g(q)` is the value at
  // each of so many points, or the one value.
  template <class Values>
  void ask_mass(int points, const Values& g, Block& result);
  void finish_masses();

  // Starts `flux_` with Q_s(mu u).
  void take_drift();

  // Takes div q from `flux_`.
  void take_diffusion();

  // Whether the cell has the Placement of the one before it, or like that one none.
  bool is_placed_alike();
  void set_trace(int index, const FaceModes<D>& modes, Side<D>& side);

  const Mesh& mesh_;
  const std::vector<int>& regions_;
  std::span<const std::optional<Placement>> placements_;
  int dim_;
  int size_;
  int below_;
  Quadrature plain_rules_;
  CellCoefficients coefficients_;
  Weigher weigher_;

  int index_ = 0;
  Congruence congruence_;
  bool repeats_ = false;
  std::array<Block, 3> flux_;
  std::array<std::array<Block, 3>, 3> q_;
  std::array<Vector<D::cell>, 3> drift_;  // Q_s mu

  // Scratch, kept so that no cell allocates.
  Table<D::cell> phi_;
  Table<D::cell> scaled_;
  std::vector<double> weights_;  // for each mass that is asked for
  std::vector<double*> masses_;
  std::vector<int> corners_;
  Block block_;
  Matrix<D::cell_below, D::cell> lowered_;
  Matrix<D::face_below, D::face> surface_;
  Matrix<D::face, D::cell> restricted_;
  Vector<D::face> normal_drift_;
};

}  // namespace spdwg
