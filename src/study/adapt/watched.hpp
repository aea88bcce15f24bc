#pragma once

#include "study/transient.hpp"

namespace spdwg {

/// Integrals that steer the refinement, and that the user never sees. A density's mass is right on
/// any mesh, so the bars of the user's own numbers may say nothing of how it is shared out.
class Watched {
 public:
  /// Puts smooth weights in front of the problem's integrals. Collective.
  void add_to(Problem& problem, const DistributedMesh& mesh);

  /// Puts one more smooth weight behind those.
  void add_to(Problem& problem, const std::string& name, Field<double> weight);

  /// Takes their numbers out of a result's.
  void hide_in(Findings& findings) const;
  /// The same course, but its listener gets the outputs without them.
  [[nodiscard]] Course hidden_from(Course course) const;

 private:
  void hide_in(Numbers& numbers) const;

  int count_ = 0;
};

}  // namespace spdwg
