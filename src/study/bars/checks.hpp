// Which further solves a result is compared with, for its error bars. All calls are collective.
#pragma once

#include "analysis/numbers.hpp"
#include "study/shared_mesh.hpp"

namespace spdwg {

bool wants_bars(const Discretisation& posed);

/// Below this many unknowns a run is short, and the cost of its bars does not count.
inline constexpr GlobalIndex few_unknowns = 20000;

struct Checks {
  Check check = Check::richer;
  std::vector<int> degrees = {};  ///< beyond s
  bool prefers_coarser = false;   ///< to all that, if there is a mesh of twice the width
};

Checks make_plan(const Discretisation& posed);

/// The same problem in other spaces, or on another mesh.
struct Counterpart {
  SharedMesh shared;  ///< if it has its own
  Discretisation posed;
  Probes probes;
};

/// None if there is no mesh of twice the width, or if the regions and walls do not fit it.
std::optional<Counterpart> on_coarser_mesh(const SharedMesh& shared, const Discretisation& posed);

/// The same problem on rougher faces. None unless the mesh is cut along a curved surface.
std::optional<Counterpart> on_rougher_faces(const SharedMesh& shared, const Discretisation& posed);

/// Adds to the bars what flat faces cost, from the same numbers on rougher ones.
void add_geometry(Numbers& numbers, const std::optional<Numbers>& rougher);

/// The share of each number that the edges of windows leave in doubt, on a cut mesh.
double doubt_of_windows(const SharedMesh& shared, const Discretisation& posed);
void add_doubt(Numbers& numbers, double share);

/// With nothing to compare with, no digit is vouched for.
void doubt_all(Numbers& numbers);

}  // namespace spdwg
