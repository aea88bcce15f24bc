#include "preconditioner/shell.hpp"

namespace spdwg {
namespace {

ShellPreconditioner& owner_of(PC shell) {
  ShellPreconditioner* owner = nullptr;
  check(PCShellGetContext(shell, &owner));
  return *owner;
}

}  // namespace

void ShellPreconditioner::attach(PC shell) {
  check(PCShellSetName(shell, "auxiliary-space cycle"));
  check(PCShellSetContext(shell, this));
  check(PCShellSetApply(
      shell, [](PC pc, Vec b, Vec x) { return as_callback([&] { owner_of(pc).apply(b, x); }); }));
  check(PCShellSetView(shell, [](PC pc, PetscViewer viewer) {
    return as_callback([&] { owner_of(pc).view(viewer); });
  }));
}

}  // namespace spdwg
