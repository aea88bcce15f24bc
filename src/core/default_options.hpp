#pragma once

#include <petscsys.h>

#include <string>
#include <vector>

namespace spdwg {

/// PETSc options that hold while this lives, wherever the user has not set them.
class DefaultOptions {
 public:
  DefaultOptions() = default;
  ~DefaultOptions();
  DefaultOptions(const DefaultOptions&) = delete;
  DefaultOptions& operator=(const DefaultOptions&) = delete;

  /// Returns the value that the option now has.
  std::string set(const std::string& name, const std::string& value);
  /// Makes the solver with this prefix a sparse Cholesky factorisation, or completes the user's
  /// choice of a factorisation with a package that works in parallel. Returns the type.
  std::string factor(const std::string& prefix, const std::string& type);

 private:
  std::vector<std::string> names_;
};

/// While it lives, the user's PETSc options are hidden. They are meant for the main solve.
class HiddenOptions {
 public:
  HiddenOptions();
  ~HiddenOptions();
  HiddenOptions(const HiddenOptions&) = delete;
  HiddenOptions& operator=(const HiddenOptions&) = delete;

 private:
  PetscOptions empty_ = nullptr;
};

}  // namespace spdwg
