// Solving with each axis in units of its own. All calls are collective.
#pragma once

#include "study/transient.hpp"

namespace spdwg {

/// Coordinates in which a mesh's cells are about as wide as long, such as nanometres and radians.
///
/// The units are powers of two, so that nothing is rounded. Their product is 1, so that densities,
/// sources, masses and fluxes keep their values.
class Units {
 public:
  /// None unless the cells' extents along the axes differ by far more than any shape accounts for.
  static std::optional<Units> for_mesh(const DistributedMesh& mesh, const Problem& problem);

  [[nodiscard]] SharedMesh in_units(const HeldMesh& held) const;
  /// `mesh` is in the user's coordinates.
  [[nodiscard]] Problem in_units(Problem problem, const DistributedMesh& mesh) const;

  /// Takes a result back to the user's coordinates.
  void restore(Result& result) const;
  /// The same course, but its listener gets the outputs in the user's coordinates.
  [[nodiscard]] Course restoring(Course course, std::vector<std::string> probe_names) const;

  /// The message, with a word on the units if it names a point.
  [[nodiscard]] std::string explained(std::string message) const;

 private:
  Units(const Point& lengths, int dim) : lengths_(lengths), dim_(dim) {}
  void restore(Fields& fields) const;

  Point lengths_;
  int dim_;
};

}  // namespace spdwg
