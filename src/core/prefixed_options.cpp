#include "core/prefixed_options.hpp"

#include <algorithm>
#include <map>
#include <sstream>

#include "core/petsc.hpp"
#include "core/text.hpp"

namespace spdwg {
namespace {

bool is_name(std::string_view word) {
  const auto fits = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_'; };
  return !word.empty() && std::isalpha(static_cast<unsigned char>(word[0])) != 0 &&
         std::all_of(word.begin(), word.end(), fits);
}

bool was_used(const std::string& name) {
  PetscBool used = PETSC_FALSE;
  (void)PetscOptionsUsed(nullptr, name.c_str(), &used);
  return used == PETSC_TRUE;
}

// The options that start with a prefix, in any case as PETSc has it. None becomes marked as used.
std::map<std::string, std::string> options_with(const std::string& prefix) {
  const auto matches = [&](std::string_view name) {
    return lower_case(name).starts_with(lower_case(prefix)) && is_name(name.substr(prefix.size()));
  };
  std::map<std::string, std::string> found;
  // PETSc lists the unused options, but has the used ones only in a line along with their values.
  std::istringstream line(all_options());
  for (std::string word; line >> word;) {
    const std::string name = word.substr(1);
    if (word[0] == '-' && matches(name) && was_used(name))
      found[name] = find_option(word).value_or("");
  }
  PetscInt number = 0;
  char** names = nullptr;
  char** values = nullptr;
  check(PetscOptionsLeftGet(nullptr, &number, &names, &values));
  for (PetscInt i = 0; i < number; ++i) {
    if (matches(names[i])) found[names[i]] = values[i] != nullptr ? values[i] : "";
  }
  check(PetscOptionsLeftRestore(nullptr, &number, &names, &values));
  return found;
}

}  // namespace

PrefixedOptions::PrefixedOptions(std::string prefix) : prefix_(std::move(prefix)) {
  if (prefix_.empty()) return;
  if (!is_name(prefix_)) {
    refuse("the prefix {} must be a letter and then letters, digits or underscores, as in \"fp_\"",
           excerpt(prefix_));
  }
  const auto options = options_with(prefix_);
  check(PetscOptionsCreate(&own_));
  for (const auto& [name, value] : options) {
    for (const std::string& key : {name, name.substr(prefix_.size())})
      check(PetscOptionsSetValue(own_, fmt::format("-{}", key).c_str(), value.c_str()));
    names_.push_back(name);
  }
  check(PetscOptionsPush(own_));
}

PrefixedOptions::~PrefixedOptions() {
  if (own_ == nullptr) return;
  std::erase_if(names_, [&](const std::string& name) {
    return !was_used(name) && !was_used(name.substr(prefix_.size()));
  });
  (void)PetscOptionsPop();
  (void)PetscOptionsDestroy(&own_);
  for (const std::string& name : names_)
    (void)PetscOptionsFindPair(nullptr, nullptr, fmt::format("-{}", name).c_str(), nullptr,
                               nullptr);
}

KSP with_prefix(KSP ksp, const std::string& prefix) {
  if (!prefix.empty()) check(KSPSetOptionsPrefix(ksp, prefix.c_str()));
  return ksp;
}

}  // namespace spdwg
