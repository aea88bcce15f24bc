#pragma once

#include "element/cell_system.hpp"
#include "system/discretisation.hpp"

namespace spdwg {

/// The source's moments on the cells whose own rule cannot follow it.
class RoughSources {
 public:
  RoughSources() = default;
  /// Collective.
  explicit RoughSources(const Discretisation& posed);

  [[nodiscard]] const SourceQuality& quality() const { return quality_; }
  /// Puts them in the place of the kernel's, before the system is constrained.
  void correct(int cell, double measure, CellSystem& system) const;

 private:
  std::map<int, Vector<any>> moments_;
  SourceQuality quality_;
};

}  // namespace spdwg
