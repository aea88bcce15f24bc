#include "system/primal_dual/mass_constraint.hpp"

namespace spdwg {

MassConstraint::MassConstraint(const LocalSystem& system, Mat matrix, bool factored)
    : matrix_(matrix) {
  const DistributedMesh& mesh = system.mesh;
  const std::size_t first_cell = system.loads().faces.size();
  const int first_u = system.cell_size - system.posed.spaces.ns;
  check(MatCreateVecs(matrix, integral_.out(), constant_.out()));
  check(MatCreateVecs(matrix, column_.out(), work_.out()));
  {
    const Entries<double> integral(integral_);
    const Entries<double> constant(constant_);
    const Entries<double> augmented(work_);
    for (std::size_t i = 0; i < first_cell; i += system.nf)
      constant[i] = 1 / system.face_scale()[i];
    for (int cell = 0; cell < mesh.owned_cells; ++cell) {
      const std::size_t i = static_cast<std::size_t>(cell) * system.cell_size;
      integral[first_cell + i + first_u] =
          mesh.local.cells[cell].measure * system.cell_scale()[i + first_u];
      augmented[first_cell + i + first_u] =
          system.beta(cell) * mesh.local.cells[cell].measure / system.cell_scale()[i + first_u];
      if (!system.reduction.condensed) constant[first_cell + i] = 1 / system.cell_scale()[i];
    }
  }
  // Augmenting and condensing a right side g of the u equations gives g + K (beta g).
  check(MatMult(matrix, work_, column_));
  check(VecAXPY(column_, 1, integral_));
  check(VecNormalize(integral_, &integral_scale_));
  check(VecDot(integral_, column_, &column_scale_));
  check(VecScale(column_, 1 / column_scale_));
  check(VecNormalize(constant_, nullptr));
  if (factored) {
    check(MatCreateVecs(matrix, shift_.out(), nullptr));
    if (sum_below(mesh.comm, mesh.owned_cells) == 0 && mesh.owned_cells > 0)
      Entries<double>{shift_}[first_cell + first_u] = -1;
    check(MatDiagonalSet(matrix, shift_, ADD_VALUES));
  }

  shell_ = shell_matrix(mesh.comm, first_cell + system.loads().cells.size(),
                        [this](Vec x, Vec y) { check(multiply(x, y)); });
}

PetscErrorCode MassConstraint::multiply_plain(Vec x, Vec y) const {
  PetscFunctionBeginUser;
  PetscCall(MatMult(matrix_, x, y));
  if (shift_ != nullptr) {
    PetscCall(VecPointwiseMult(work_, shift_, x));
    PetscCall(VecAXPY(y, -1, work_));
  }
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

PetscErrorCode MassConstraint::multiply(Vec x, Vec y) const {
  PetscFunctionBeginUser;
  PetscCall(multiply_plain(x, y));
  const std::array<Vec, 2> both{x, y};
  std::array<double, 2> integrals{};
  PetscCall(VecMDot(integral_, 2, both.data(), integrals.data()));
  PetscCall(VecAXPY(y, -integrals[0] - integrals[1], column_));
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

void MassConstraint::remove_constant(Vec x) const {
  double along = 0;
  check(VecDot(x, constant_, &along));
  check(VecAXPY(x, -along, constant_));
}

void MassConstraint::adjust(Vec b, double mass) {
  remove_constant(b);
  check(VecDot(b, integral_, &load_integral_));
  check(VecAXPY(b, -load_integral_ - mass / integral_scale_, column_));
}

double MassConstraint::finish(Vec x) const {
  remove_constant(x);
  OwnedVec product;
  check(VecDuplicate(x, product.out()));
  check(multiply_plain(x, product));
  double integral = 0;
  check(VecDot(product, integral_, &integral));
  return (integral - load_integral_) / column_scale_;
}

}  // namespace spdwg
