#include "solver/rates/viewers.hpp"

#ifdef SPDWG_HAVE_SLEPC

#include <array>

#include "core/petsc.hpp"

namespace spdwg {
namespace {

// The type that PETSc wants a matrix operation cast to, which differs between its versions.
template <class Function>
Function shell_operation(PetscErrorCode (*)(Mat, MatOperation, Function));

// By the power method, whichever norm is asked for.
PetscErrorCode estimate_norm(Mat matrix, NormType /*type*/, PetscReal* norm) {
  constexpr int products = 20;  // the top of the spectrum is crowded, so few come close to it
  return as_callback([&] {
    std::array<OwnedVec, 2> vectors;
    check(MatCreateVecs(matrix, vectors[0].out(), vectors[1].out()));
    check(VecSetRandom(vectors[0], nullptr));
    for (int i = 0; i < products; ++i) {
      check(MatMult(matrix, vectors[i % 2], vectors[1 - i % 2]));
      check(VecNormalize(vectors[1 - i % 2], norm));
    }
  });
}

}  // namespace

LateViewers::LateViewers() {
  for (const char* name :
       {"-eps_error_absolute", "-eps_error_relative", "-eps_error_backward", "-eps_view_vectors"}) {
    const auto value = find_option(name);
    if (!value) continue;
    held_[name] = *value;
    check(PetscOptionsClearValue(nullptr, name));
  }
}

LateViewers::~LateViewers() {
  give_back();
}

void LateViewers::give_back() {
  for (const auto& [name, value] : std::exchange(held_, {}))
    (void)PetscOptionsSetValue(nullptr, name.c_str(), value.empty() ? nullptr : value.c_str());
}

void LateViewers::show(EPS eps) {
  give_back();
  check(EPSErrorViewFromOptions(eps));
  check(EPSVectorsViewFromOptions(eps));
}

void give_norm(Mat shell) {
  using Operation = decltype(shell_operation(MatShellSetOperation));
  check(MatShellSetOperation(shell, MATOP_NORM, reinterpret_cast<Operation>(estimate_norm)));
}

}  // namespace spdwg

#endif
