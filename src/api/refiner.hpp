#pragma once

#include "api/state.hpp"
#include "mesh/forest.hpp"

namespace spdwg {

/// Refines a domain here and there, again and again. Rank 0 keeps the forest, and deals out each
/// new mesh.
class DomainRefiner {
 public:
  /// Replaces `domain`, which after the first call must be the one that the last call left. `marks`
  /// has an entry for each owned cell. Returns whether any cell was halved. Collective.
  bool refine(Domain& domain, const std::vector<Forest::Mark>& marks);

 private:
  bool has_forest_ = false;
  std::optional<Forest> forest_;
};

}  // namespace spdwg
