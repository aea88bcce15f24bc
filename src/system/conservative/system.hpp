#pragma once

#include <optional>

#include "element/cell_means.hpp"
#include "system/conservative/edge_terms.hpp"
#include "system/conservative/exact_product.hpp"
#include "system/discretisation.hpp"
#include "system/fields.hpp"

namespace spdwg {

/// The conservative form with its faces eliminated: an operator L on the cells' coefficients in
/// orthonormal bases of P_s, or for a backward problem its transpose. The mass matrix is diagonal,
/// with the cells' measures. All calls that take or give a whole vector are collective.
class ConservativeSystem {
 public:
  /// Assembles. Collective. Keeps a reference to `discretisation`.
  /// The owned cell `drain`, if there is one, also absorbs.
  explicit ConservativeSystem(const Discretisation& discretisation, int drain = -1);
  ConservativeSystem(const ConservativeSystem&) = delete;
  ConservativeSystem& operator=(const ConservativeSystem&) = delete;

  const Discretisation& posed;
  const DistributedMesh& mesh;
  const int size;  ///< unknowns in a cell
  const bool backward;

  /// Takes up the problem's present coefficients, which have changed only in the regions that
  /// `changed` marks and on Robin walls.
  void reassemble(const std::vector<char>& changed);

  /// What takes one cell's coefficients to an outward flux, or to the mass that is killed there.
  struct Loss {
    int face;  ///< -1 for killing
    int cell;
    Vector<any> row;
  };
  /// Those of the owned cells' faces and of the owned cells. A cell may be a ghost.
  [[nodiscard]] const std::vector<Loss>& losses() const { return losses_; }
  /// The owned cells inside which the potential steps, and by how much; see HiddenSteps.
  [[nodiscard]] const std::map<int, double>& hidden_steps() const { return hidden_steps_; }
  /// No rate of killing is below this, which is not above 0.
  [[nodiscard]] double least_killing() const { return least_killing_; }

  [[nodiscard]] const BlockMatrix& matrix() const { return *matrix_; }
  [[nodiscard]] const ExactProduct& exact() const { return *exact_; }
  [[nodiscard]] const EdgeTerms& edges() const { return edges_; }
  /// These two are for each local cell.
  [[nodiscard]] const std::vector<CellMeans>& means() const { return means_; }
  [[nodiscard]] const std::vector<int>& regions() const { return regions_; }
  /// These two are for each owned cell. Column j of the second, an upper triangle, is basis
  /// function j in the monomials of the first.
  [[nodiscard]] const std::vector<Frame>& frames() const { return frames_; }
  [[nodiscard]] const double* in_monomials(int cell) const {
    return &in_monomials_[static_cast<std::size_t>(cell) * size * size];
  }

  /// Adds `factor` times a functional of one cell to a vector. It is given by its values on the
  /// monomials.
  void add_moments(int cell, double factor, std::span<const double> moments,
                   std::span<double> vector) const {
    const double* basis = in_monomials(cell);
    double* own = &vector[static_cast<std::size_t>(cell) * size];
    for (int j = 0; j < size; ++j) {
      for (int i = 0; i <= j; ++i) own[j] += factor * basis[j * size + i] * moments[i];
    }
  }

  /// Adds `factor` times the value at a point of a cell.
  void add_point(int cell, const Point& x, double factor, std::span<double> vector) const;
  /// Adds `factor` times the integral against a weight. Returns how well that was integrated.
  SourceQuality add_integral(const Integrand& integrand, double factor,
                             std::span<double> vector) const;
  /// The integral of a solution.
  [[nodiscard]] double mass(std::span<const double> x) const;

 private:
  template <class D>
  struct Assembler;

  // Assembles the rows that `wanted` marks, or if it is empty all, which must be zero.
  void assemble(const std::vector<char>& wanted);
  void add_edge_terms();
  void add_killing(const std::vector<char>& wanted);

  std::vector<int> regions_;
  EdgeTerms edges_;
  std::optional<BlockMatrix> matrix_;
  int drain_;
  Monomials monomials_;
  std::vector<Loss> losses_;
  std::map<int, double> hidden_steps_;
  double least_killing_ = 0;
  std::optional<ExactProduct> exact_;
  std::vector<CellMeans> means_;
  std::vector<Frame> frames_;
  std::vector<double> in_monomials_;
};

/// The right side, from the problem's present sources and boundary values.
struct RightSide {
  std::vector<double> values;
  DataTotals totals;
  SourceQuality quality;
  double source = 0;  ///< this rank's integral of f
  bool negative_data = false;
  std::vector<std::pair<int, double>> given_fluxes;  ///< the data's share, for each face with any
};
RightSide right_side(const ConservativeSystem& system);

/// The projection of a transient problem's start. `quality` says how well it was integrated.
std::vector<double> initial_state(const ConservativeSystem& system, SourceQuality& quality);

/// The polynomials of a solution, which need no further look at the problem.
void to_fields(const ConservativeSystem& system, std::span<const double> x, Fields& fields);
/// The same with rho on the faces, the fluxes and the error indicators.
void recover(const ConservativeSystem& system, std::span<const double> x, Fields& fields,
             Balance& balance);
/// The projection of an answer on the same mesh, of any degree and from either form.
std::vector<double> from_fields(const ConservativeSystem& system, const Fields& fields);

/// The MatNest [A B'; E C] with the faces' unknowns, of which the matrix is the Schur complement. A
/// is the identity. Each rank has its faces' unknowns and then its cells'.
OwnedMat assemble_nest(const ConservativeSystem& system);

}  // namespace spdwg
