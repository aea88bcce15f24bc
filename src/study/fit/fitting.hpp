// A mesh that follows a problem's surfaces. All calls are collective.
#pragma once

#include "partition/carve/carve.hpp"
#include "spdwg/element/scheme.hpp"
#include "study/shared_mesh.hpp"

namespace spdwg {

/// How a cut mesh came from an uncut one.
struct Fitting {
  SharedMesh background;
  std::shared_ptr<const Carving> carving;
  double angle = 0;      ///< as in Fineness
  Rows<Parent> parents;  ///< for each owned cell
  double turn = 0;       ///< as in Halving
};

/// A problem, and the mesh that it is solved on.
struct Fitted {
  SharedMesh shared;
  Problem problem;
};

/// What a mesh has to do with a problem.
enum class Fit {
  anew,    ///< nothing yet
  stored,  ///< an earlier run has fitted it, and it must stay as it is
  done     ///< the two have been through `fit`, and the mesh may have been refined since
};

/// Surveys the problem, and cuts the mesh if it asks for that. The problem that comes back has tags
/// in the place of its targets, and no `inside`. Refuses a domain that is empty.
Fitted fit(Fitted given, const Scheme& scheme, Fit state, const Reporter& reporter);

/// Another background, cut as this one was but to this angle.
SharedMesh cut_again(const Fitting& earlier, SharedMesh background, double angle);

/// The same cells on faces that are twice as wide. Null unless a surface is curved.
SharedMesh with_rougher_faces(const HeldMesh& held);

/// With faces whose error should be `gain` times smaller.
SharedMesh with_finer_faces(const HeldMesh& held, double gain);

}  // namespace spdwg
