#pragma once

#include "element/conservative/cell_terms.hpp"

namespace spdwg {

/// The conservative form on the boundary faces of the owned cells. It keeps references to its
/// arguments.
///
/// On a Dirichlet face sigma_b = 0, and the outward flux is J.n + tau (w - n.a.n g / 2). On any
/// other, the given flux replaces J.n.
template <class D>
class WallTerms {
 public:
  using Block = Matrix<D::cell, D::cell>;

  WallTerms(const DistributedMesh& mesh, const Spaces& spaces, const Problem& problem,
            const Assignment& assignment)
      : mesh_(mesh.local),
        problem_(problem),
        assignment_(assignment),
        samples_(Samples::on_boundary(mesh, spaces.order + 2, assignment)) {}

  Side<D> side;
  /// Projections onto the face: of the data, and of n.a.n / 2 times Dirichlet data.
  Vector<D::face> data;
  Vector<D::face> given_stress;
  bool negative_data = false;  ///< whether any so far let the true answer be negative

  /// Moves to a face of the cell that `terms` is on.
  void set(CellTerms<D>& terms, int face);
  [[nodiscard]] bool absorbs() const { return boundary_->type == BoundaryType::dirichlet; }

  /// Adds the face's terms to the cell's diagonal block, which holds (sigma, div J).
  void add_to(Block& block);

  /// What takes the cell's coefficients to the flux through a Dirichlet face, apart from its data.
  [[nodiscard]] auto leak() const {
    return side.measure * (side.flux.row(0) + side.tau * side.stress.row(0)).transpose();
  }

  /// A face's data; null if they are zero.
  [[nodiscard]] const Field<double>* data_on(int face) const {
    const Boundary& boundary = assignment_.boundary(problem_, face);
    const auto& field = boundary.value || boundary.type != BoundaryType::dirichlet
                            ? boundary.value
                            : problem_.regions[assignment_.regions[mesh_.cell_of(face)]].exact;
    return field && !is_zero(*field) ? &*field : nullptr;
  }

  /// Sets `data` and `given_stress`.
  void take_data();

  /// Adds the data's share of the right side, after `take_data`. For the backward equation that is
  /// the flux weighted by the data.
  void add_load(bool backward, Eigen::Map<Vector<any>> load);
  /// The data's share of the outward flux.
  [[nodiscard]] double given_flux() const {
    return side.measure * (absorbs() ? -side.tau * given_stress[0] : data[0]);
  }

 private:
  // The backward solution has a n . grad v = 0, which the projected q n does not see. Adding
  // <(a u / 2 - q) n, grad sigma> keeps the transpose consistent.
  void add_projection_error(Block& block);

  const Mesh& mesh_;
  const Problem& problem_;
  const Assignment& assignment_;
  Samples samples_;
  CellTerms<D>* terms_ = nullptr;
  int face_ = 0;
  const Region* region_ = nullptr;
  const Boundary* boundary_ = nullptr;
  FaceModes<D> modes_;
  Matrix<D::face, D::cell> test_;
};

}  // namespace spdwg
