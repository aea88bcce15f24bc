// What SLEPc's viewers need of a search.
#pragma once

#ifdef SPDWG_HAVE_SLEPC

#include <slepceps.h>

#include <map>
#include <string>

namespace spdwg {

/// Holds back the options that look at eigenvectors. SLEPc would act on them as its solve ends, and
/// overwrite the Schur vectors, which stay well conditioned when the modes are nearly parallel.
class LateViewers {
 public:
  LateViewers();
  ~LateViewers();
  LateViewers(const LateViewers&) = delete;
  LateViewers& operator=(const LateViewers&) = delete;

  /// Collective.
  void show(EPS eps);

 private:
  void give_back();

  std::map<std::string, std::string> held_;
};

/// Lets a shell matrix estimate its norm, which backward errors are relative to.
void give_norm(Mat shell);

}  // namespace spdwg

#endif
