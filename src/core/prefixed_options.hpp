#pragma once

#include <petscksp.h>

#include <string>
#include <vector>

namespace spdwg {

/// While it lives, PETSc's current database has only the options that start with `prefix`, under
/// their names with and without it. So every solver within, and every flag of ours, reads those and
/// no others. With an empty prefix it does nothing.
class PrefixedOptions {
 public:
  /// Refuses a prefix that cannot start the name of an option.
  explicit PrefixedOptions(std::string prefix);
  /// Marks those that were read as used, so that -options_left names the misspelt ones.
  ~PrefixedOptions();
  PrefixedOptions(const PrefixedOptions&) = delete;
  PrefixedOptions& operator=(const PrefixedOptions&) = delete;

 private:
  std::string prefix_;
  std::vector<std::string> names_;  // with the prefix, and without the dash
  PetscOptions own_ = nullptr;
};

/// Gives the prefix to a solver that was made under it, before it goes to the host.
KSP with_prefix(KSP ksp, const std::string& prefix);

}  // namespace spdwg
