#pragma once

#include "core/petsc.hpp"

namespace spdwg {

/// A preconditioner of our own, which PETSc sees as a PCSHELL. All calls are collective.
class ShellPreconditioner {
 public:
  virtual ~ShellPreconditioner() = default;

  /// Makes `shell` apply this, which must outlive its use.
  void attach(PC shell);

  virtual void apply(Vec b, Vec x) = 0;
  /// A first guess of the primal field from the dual field's right side, if there is one to give.
  virtual bool estimate(Vec /*b*/, Vec /*u*/) { return false; }

 protected:
  virtual void view(PetscViewer viewer) const = 0;

  /// Runs `work` as an event of -log_view.
  template <class Work>
  static void logged(PetscLogEvent event, const Work& work) {
    check(PetscLogEventBegin(event, 0, 0, 0, 0));
    work();
    check(PetscLogEventEnd(event, 0, 0, 0, 0));
  }
};

}  // namespace spdwg
