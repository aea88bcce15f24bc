#pragma once

#include <map>

#include "solver/condensation.hpp"
#include "solver/discretisation.hpp"

namespace spdwg {

/// Which system is solved.
struct Form {
  bool condensed = true;  ///< or else the paper's as it stands, with rho_0 among the cell unknowns
  double augmentation = 5;  ///< r, on isotropic cells

  bool operator==(const Form&) const = default;
};

/// The right side, for the owned faces and cells.
struct Loads {
  std::vector<double> faces;
  std::vector<double> cells;
  double imbalance = 0;  ///< the integral of f less the given outward fluxes, over all ranks
  double size = 0;       ///< what to compare that with
  bool any_lift = false;

  /// Adds a cell's data to the three figures above; `sum_data` then adds up the ranks'.
  void count_data(const CellSystem& system);
  void sum_data(MPI_Comm comm);
};

/// This rank's rows of the system, in the factored form that Condenser describes:
///
///   [ diag(d) + sum_T U_T' J U_T   (H U)'   ]
///   [ H U                          interior ]
///
/// Uncondensed, the sum is absent and H = I. Unknowns are scaled so that the first block has a unit
/// diagonal and the Schur complement is near -I, which makes the residual independent of units.
///
/// A rank computes its own cells, and gets the U_T of its ghosts from their owners. Faces are in
/// the order of their slots.
class LocalSystem {
 public:
  /// Collective. Keeps a reference to `discretisation`.
  LocalSystem(const Discretisation& discretisation, Form chosen);

  const Discretisation& posed;
  const DistributedMesh& mesh;
  Form form;
  int nf;         ///< unknowns on a face
  int rank;       ///< rows of U_T: n0 + ns
  int cell_size;  ///< unknowns in a cell
  Halo halo;

  /// For each face, a 2 `rank` x nf matrix: its columns of U_T in its two cells, one above the
  /// other.
  std::vector<double> coupling;
  /// The cells that these belong to. Where there is none, it is the number of local cells.
  std::vector<std::array<int, 2>> sides;
  std::vector<double> diagonal;
  std::vector<double> mixing;    ///< H, for each owned cell
  std::vector<double> interior;  ///< for each owned cell
  std::vector<CellMeans> means;  ///< for each local cell
  /// FaceConstraint::reduction, for each local face that is on the boundary and not Dirichlet.
  std::map<int, Matrix<any, any>> reductions;

  /// A coefficient is its scale times its unknown.
  std::vector<double> face_scale;
  std::vector<double> cell_scale;
  Loads loads;

  /// Computes `loads` anew, after the source or the boundary values have changed. Collective.
  void reload();

  /// Where `columns` start in `coupling`.
  template <class S = AnySizes>
  [[nodiscard]] std::size_t offset(int slot, int side) const {
    return (static_cast<std::size_t>(slot) * 2 * (S::nf == any ? nf : S::nf) + side) *
           (S::nf == any ? rank : S::cell);
  }
  /// A face's columns of U_T for the cell on one side of it.
  template <class S = AnySizes>
  [[nodiscard]] auto columns(int slot, int side) const {
    return Eigen::Map<const Matrix<S::cell, S::nf>, 0, Eigen::OuterStride<S::two_cells>>(
        coupling.data() + offset<S>(slot, side), rank, nf,
        Eigen::OuterStride<S::two_cells>(2 * rank));
  }
  /// H, for an owned cell.
  [[nodiscard]] Eigen::Map<const Matrix<any, any>> mixing_of(int cell) const {
    return {mixing.data() + static_cast<std::size_t>(cell) * cell_size * rank, cell_size, rank};
  }
  [[nodiscard]] int side_of(int cell, int face) const {
    return mesh.local.sign(cell, face) > 0 ? 0 : 1;
  }

  /// Adds U_a' J U_b, for two faces of one cell, to `block`.
  template <class S, class Block>
  void add_product(int slot_a, int side_a, int slot_b, int side_b, Block&& block) const {
    const auto a = columns<S>(slot_a, side_a);
    const auto b = columns<S>(slot_b, side_b);
    const int n0 = posed.spaces.n0;
    if constexpr (S::nf == any) {
      block.noalias() += a.bottomRows(rank - n0).transpose() * b.bottomRows(rank - n0);
      block.noalias() -= a.topRows(n0).transpose() * b.topRows(n0);
    } else {
      constexpr int padded = (S::nf + 3) / 4 * 4;  // to fill whole vector registers
      Matrix<padded, S::cell> left = Matrix<padded, S::cell>::Zero();
      left.template topRows<S::nf>() = a.transpose();
      left.template leftCols<S::n0>() *= -1;
      for (int j = 0; j < S::nf; ++j) {
        Vector<padded> column = b(0, j) * left.col(0);
        for (int i = 1; i < S::cell; ++i) column += b(i, j) * left.col(i);
        block.col(j) += column.template head<S::nf>();
      }
    }
  }

  /// The dual block is close to this times the integral of (L rho / alpha_T)^2, on smooth
  /// functions.
  [[nodiscard]] double stiffness(int cell) const;
  /// The weight of a cell's augmentation.
  [[nodiscard]] double beta(int cell) const;
  /// The multiple of I that H J H' less `interior` is.
  [[nodiscard]] double compliance(int cell) const { return stiffness(cell) / augmentation(cell); }

 private:
  [[nodiscard]] double augmentation(int cell) const;
  auto writable_columns(int cell, int face) {
    return Eigen::Map<Matrix<any, any>, 0, Eigen::OuterStride<>>(
        coupling.data() + offset(mesh.faces.slot[face], side_of(cell, face)), rank, nf,
        Eigen::OuterStride<>(2L * rank));
  }
  void compute_cells(bool with_matrix);
  void store_matrix(int cell, const CellSystem& system, const Condenser& condenser);
  void share_ghosts();
  void scale_matrix();
  void scale_loads();
};

/// Block `index` of a vector that is made of blocks of `size` values.
template <int Size = any, class Values>
auto block_of(Values& values, int index, int size) {
  using Entry = std::remove_pointer_t<decltype(values.data())>;
  using Block = Eigen::Matrix<std::remove_const_t<Entry>, Size, 1>;
  using Plain = std::conditional_t<std::is_const_v<Entry>, const Block, Block>;
  return Eigen::Map<Plain>(
      values.data() + static_cast<std::size_t>(index) * (Size == any ? size : Size), size);
}

}  // namespace spdwg
