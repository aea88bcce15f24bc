#pragma once

#include "element/conservative/cell_terms.hpp"

namespace spdwg {

/// A boundary face's data; null if they are zero.
const Field<double>* wall_data(const Mesh& mesh, const Problem& problem,
                               const Assignment& assignment, int face);
/// Whether these values of them let the true answer be negative.
bool lets_go_negative(std::span<const double> values, bool absorbs, ProblemType type);

/// The conservative form on the boundary faces of the owned cells. It keeps references to its
/// arguments.
///
/// On a Dirichlet face sigma_b = 0, and the outward flux is J.n + tau (w - n.a.n g / 2). On any
/// other, the given flux replaces J.n, and on a Robin face rate u is added to it. Where no noise
/// acts across a Dirichlet face, g holds only where the drift enters: the flux gains |J.n / u| (u -
/// g) there. If it leaves nowhere on such a face and nothing enters, the face is a no-flux one.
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
  [[nodiscard]] bool absorbs() const { return absorbs_; }

  /// Adds the face's terms to the cell's diagonal block, which holds (sigma, div J).
  void add_to(Block& block);

  /// On a Robin face, what multiplies by the rate in the face's basis.
  [[nodiscard]] const Matrix<any, any>& exchange() const { return exchange_; }
  /// Whether the flux depends on u.
  [[nodiscard]] bool leaks() const { return absorbs() || exchanges_; }
  /// What takes the cell's coefficients to the outward flux, apart from the data.
  [[nodiscard]] Vector<D::cell> leak() const;

  /// Sets `data` and `given_stress`.
  void take_data();

  /// Adds the data's share of the right side, after `take_data`. For the backward equation that is
  /// the flux weighted by the data.
  void add_load(bool backward, Eigen::Map<Vector<any>> load);
  /// The data's share of the outward flux.
  [[nodiscard]] double given_flux() const;

 private:
  // How n.a.n behaves at the wall. If it fades more slowly than the distance does, the process
  // reaches the wall against any bounded drift, as it does a noisy one (Feller's test).
  enum class Across { noisy, fading, silent };

  // The backward solution has a n . grad v = 0, which the projected q n does not see. Adding
  // <(a u / 2 - q) n, grad sigma> keeps the transpose consistent.
  void add_projection_error(Block& block);
  [[nodiscard]] Across find_noise();
  // What multiplies by the function with the values `rate(q)`, in the face's basis.
  template <class Rate>
  [[nodiscard]] Matrix<any, any> weighted_mass(const Rate& rate) const;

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
  Across noise_ = Across::noisy;
  bool absorbs_ = false;
  bool exchanges_ = false;
  Matrix<any, any> exchange_;  // multiplies by the Robin rate, or by the speed of entry
  // What the drift brings to a silent wall that does not absorb must stop there. For the projection
  // of a sheet of mass on the wall, <holding u, d_n sigma> cancels the cell's transport.
  Matrix<any, any> holding_;
};

}  // namespace spdwg
