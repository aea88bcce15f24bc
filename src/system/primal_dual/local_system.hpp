#pragma once

#include <map>

#include "system/discretisation.hpp"
#include "system/primal_dual/condensation.hpp"
#include "system/primal_dual/factors.hpp"
#include "system/primal_dual/rough_sources.hpp"

namespace spdwg {

/// Which system is solved.
struct Reduction {
  bool condensed = true;  ///< or else the paper's as it stands, with rho_0 among the cell unknowns
  double augmentation = 5;  ///< r, on isotropic cells

  bool operator==(const Reduction&) const = default;
};

/// The right side, for the owned faces and cells.
struct Loads : DataTotals {
  std::vector<double> faces;
  std::vector<double> cells;

  /// Adds a cell's data to this rank's totals.
  void count_data(const CellSystem& system);
};

/// A rank's unknowns in the paper's form: their order, their scales, and the right side. They are
/// scaled so that the dual block has a unit diagonal and the Schur complement is near -I, which
/// makes the residual independent of units. Faces are in the order of their slots.
class LocalSystem {
 public:
  struct Assembled;
  /// Collective. The system keeps a reference to `posed`.
  static Assembled assemble(const Discretisation& posed, Reduction reduction);

  const Discretisation& posed;
  const DistributedMesh& mesh;
  const Reduction reduction;
  const int nf;         ///< unknowns on a face
  const int rank;       ///< rows of U_T: n0 + ns
  const int cell_size;  ///< unknowns in a cell
  const Halo halo;

  /// The two cells of a face. Where there is none, it is the number of local cells.
  [[nodiscard]] const std::vector<std::array<int, 2>>& sides() const { return sides_; }
  /// For each local cell.
  [[nodiscard]] const std::vector<CellMeans>& means() const { return means_; }
  /// FaceConstraint::reduction, for each local face that is on the boundary and not Dirichlet.
  [[nodiscard]] const std::map<int, Matrix<any, any>>& ties() const { return ties_; }
  /// A coefficient is its scale times its unknown.
  [[nodiscard]] const std::vector<double>& face_scale() const { return face_scale_; }
  [[nodiscard]] const std::vector<double>& cell_scale() const { return cell_scale_; }
  [[nodiscard]] const Loads& loads() const { return loads_; }
  [[nodiscard]] const RoughSources& sources() const { return sources_; }

  /// Computes the loads anew, after the source or the boundary values have changed. Collective.
  void reload();

  [[nodiscard]] int side_of(int cell, int face) const {
    return mesh.local.sign(cell, face) > 0 ? 0 : 1;
  }

  /// The dual block is close to this times the integral of (L rho / alpha_T)^2, on smooth
  /// functions.
  [[nodiscard]] double stiffness(int cell) const;
  /// The weight of a cell's augmentation.
  [[nodiscard]] double beta(int cell) const;
  /// The multiple of I that H J H' less the cell's own block is.
  [[nodiscard]] double compliance(int cell) const { return stiffness(cell) / augmentation(cell); }

 private:
  LocalSystem(const Discretisation& discretisation, Reduction chosen);

  [[nodiscard]] double augmentation(int cell) const;
  auto columns(Factors& factors, int cell, int face) const;
  void compute_cells(Assembled* matrix);
  void store_matrix(int cell, const CellSystem& system, const Condenser& condenser,
                    Assembled& matrix);
  void share_ghosts(Factors& factors);
  void scale_matrix(Assembled& matrix);
  void scale_loads();

  std::vector<std::array<int, 2>> sides_;
  std::vector<CellMeans> means_;
  std::map<int, Matrix<any, any>> ties_;
  std::vector<double> face_scale_;
  std::vector<double> cell_scale_;
  RoughSources sources_;
  Loads loads_;
};

/// The matrix's parts are apart from the system, so that each can go with the last stage that needs
/// it.
struct LocalSystem::Assembled {
  std::unique_ptr<LocalSystem> system;
  Factors factors;
  std::vector<double> interior;  ///< the diagonal block of each owned cell
};

}  // namespace spdwg
