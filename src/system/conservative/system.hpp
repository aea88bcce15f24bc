#pragma once

#include "system/conservative/operator.hpp"
#include "system/fields.hpp"

namespace spdwg {

/// The conservative form as equations for the cells' coefficients, in orthonormal bases of P_s. The
/// mass matrix is diagonal, with the cells' measures. All calls that take or give a whole vector
/// are collective.
class ConservativeSystem {
 public:
  /// Assembles. Collective. Keeps a reference to `discretisation`.
  /// The owned cell `drain`, if there is one, also absorbs.
  explicit ConservativeSystem(const Discretisation& discretisation,
                              Storage storage = Storage::stored, int drain = -1);
  ConservativeSystem(const ConservativeSystem&) = delete;
  ConservativeSystem& operator=(const ConservativeSystem&) = delete;

  const Discretisation& posed;
  const DistributedMesh& mesh;
  const int size;  ///< unknowns in a cell
  const bool backward;

  /// As Operator::update.
  void reassemble(const std::vector<char>& changed) { op_->update(changed); }

  [[nodiscard]] const Operator& matrix() const { return *op_; }
  [[nodiscard]] const CellSpace& space() const { return space_; }
  [[nodiscard]] const std::vector<CellMeans>& means() const { return op_->means(); }

  /// Adds `factor` times the value at a point of a cell.
  void add_point(int cell, const Point& x, double factor, std::span<double> vector) const;
  /// Adds `factor` times the integral against a weight. Returns how well that was integrated.
  SourceQuality add_integral(Integrand integrand, double factor, std::span<double> vector) const;
  /// The integral of a solution.
  [[nodiscard]] double mass(std::span<const double> x) const;

 private:
  CellSpace space_;
  std::unique_ptr<Operator> op_;
};

RightSide right_side(const ConservativeSystem& system);

/// The projection of a transient problem's start. `quality` says how well it was integrated.
std::vector<double> initial_state(const ConservativeSystem& system, SourceQuality& quality);

/// The polynomials of a solution, which need no further look at the problem.
void to_fields(const ConservativeSystem& system, std::span<const double> x, Fields& fields);
/// The same with rho on the faces, the fluxes and the error indicators.
void recover(const ConservativeSystem& system, std::span<const double> x, Fields& fields,
             Balance& balance);
/// Adds the fluxes and the killing that depend on x to those of the data, and what the
/// coefficients say.
void add_losses(const ConservativeSystem& system, std::span<const double> x, Balance& balance);
/// The projection of an answer on the same mesh, of any degree and from either form.
std::vector<double> from_fields(const ConservativeSystem& system, const Fields& fields);

/// The MatNest [A B'; E C] with the faces' unknowns, of which the matrix is the Schur complement. A
/// is the identity. Each rank has its faces' unknowns and then its cells'.
OwnedMat assemble_nest(const ConservativeSystem& system);

}  // namespace spdwg
