#pragma once

#include "partition/distributed_mesh.hpp"

namespace spdwg {

/// The tag that both sides of a cut get, besides those that the face had.
inline Tag cut_tag() {
  return {Tag::no_number, "(inner)"};
}

/// The mesh with each of these inner faces made into two boundary faces. `faces` has a flag for
/// each local face, on which the ranks agree. Cells keep their ids and ranks. Collective.
DistributedMesh cut(const DistributedMesh& mesh, const std::vector<char>& faces);

}  // namespace spdwg
