// From a preset and the user's options to a way of solving.
#pragma once

#include <optional>

#include "core/default_options.hpp"
#include "preconditioner/patches/smoother.hpp"
#include "solver/krylov.hpp"
#include "solver/presets.hpp"
#include "spdwg/solver/preset.hpp"
#include "system/primal_dual/saddle_matrix.hpp"

namespace spdwg {

struct Plan {
  Preset preset = Preset::iterative;  ///< never `automatic`
  Reduction reduction;
  DualStorage storage = DualStorage::symmetric;
  bool cycle = false;  ///< whether the auxiliary-space cycle is used, on `scope()`
  Smoothing smoothing = Smoothing::patches;
  int sweeps = 1;

  [[nodiscard]] bool splits_fields() const {
    return storage != DualStorage::whole && preset != Preset::coupled;
  }
  [[nodiscard]] Smoother::Scope scope() const {
    return preset == Preset::coupled ? Smoother::Scope::whole : Smoother::Scope::dual;
  }
  /// The short restart that it starts with, if any. Krylov goes over to the long one if the
  /// iteration proves slow.
  [[nodiscard]] std::optional<int> first_restart(const Discretisation& posed) const;
  /// Sets the preset's PETSc options.
  void set_defaults(DefaultOptions& options, const Discretisation& posed) const;
  [[nodiscard]] std::string describe() const;
};

/// The ways to try, in order: one, unless the preset is `automatic`. Collective.
std::vector<Plan> make_plans(const Discretisation& posed, Preset preset);

/// A rough estimate of the memory that all ranks need together, with `coupled` or `direct`.
double saddle_bytes(const Discretisation& posed, Preset preset);

}  // namespace spdwg
