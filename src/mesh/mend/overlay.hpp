#pragma once

#include "mesh/mend/skin.hpp"

namespace spdwg {

/// Divides the faces of these contacts, so that the cells on both sides list the same ones where
/// they touch. Vertices that are in one place must have been merged. Polyhedra are left with
/// hanging nodes on their edges, for `tidy`. Returns the number of faces that it replaced.
int overlay(Draft& draft, const Skin& skin, const std::vector<Contact>& contacts);

}  // namespace spdwg
