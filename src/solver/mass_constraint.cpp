#include "solver/mass_constraint.hpp"

namespace spdwg {

MassConstraint::MassConstraint(const LocalSystem& system, Mat matrix, bool factored) : matrix_(matrix) {
  const DistributedMesh& mesh = system.mesh;
  const std::size_t first_cell = system.loads.faces.size();
  const int first_u = system.cell_size - system.posed.spaces.ns;
  check(MatCreateVecs(matrix, integral_.out(), constant_.out()));
  {
    const Entries<double> integral(integral_);
    const Entries<double> constant(constant_);
    for (std::size_t i = 0; i < first_cell; i += system.nf) constant[i] = 1 / system.face_scale[i];
    for (int cell = 0; cell < mesh.owned_cells; ++cell) {
      const std::size_t i = static_cast<std::size_t>(cell) * system.cell_size;
      integral[first_cell + i + first_u] = mesh.local.cells[cell].measure * system.cell_scale[i + first_u];
      if (!system.form.condensed) constant[first_cell + i] = 1 / system.cell_scale[i];
    }
  }
  check(VecNormalize(integral_, &integral_norm_));
  check(VecNormalize(constant_, nullptr));
  if (factored) {
    check(MatCreateVecs(matrix, shift_.out(), work_.out()));
    if (sum_below(mesh.comm, mesh.owned_cells) == 0 && mesh.owned_cells > 0) Entries<double>{shift_}[first_cell + first_u] = -1;
    check(MatDiagonalSet(matrix, shift_, ADD_VALUES));
  }

  const auto size = static_cast<PetscInt>(first_cell + system.loads.cells.size());
  check(MatCreateShell(mesh.comm, size, size, PETSC_DECIDE, PETSC_DECIDE, this, shell_.out()));
  const auto callback = +[](Mat shell, Vec x, Vec y) -> PetscErrorCode {
    MassConstraint* self = nullptr;
    const PetscErrorCode code = MatShellGetContext(shell, &self);
    return code != 0 ? code : self->multiply(x, y);
  };
  check(MatShellSetOperation(shell_, MATOP_MULT, reinterpret_cast<void (*)()>(callback)));
}

PetscErrorCode MassConstraint::multiply(Vec x, Vec y) const {
  PetscFunctionBeginUser;
  PetscCall(MatMult(matrix_, x, y));
  if (shift_ != nullptr) {
    PetscCall(VecPointwiseMult(work_, shift_, x));
    PetscCall(VecAXPY(y, -1, work_));
  }
  const std::array<Vec, 2> both{x, y};
  std::array<double, 2> integrals{};
  PetscCall(VecMDot(integral_, 2, both.data(), integrals.data()));
  PetscCall(VecAXPY(y, -integrals[0] - integrals[1], integral_));
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

void MassConstraint::adjust(Vec b, double mass) const {
  double along = 0;
  check(VecDot(b, constant_, &along));
  check(VecAXPY(b, -along, constant_));
  check(VecDot(b, integral_, &along));
  check(VecAXPY(b, -along - mass / integral_norm_, integral_));
}

}  // namespace spdwg
