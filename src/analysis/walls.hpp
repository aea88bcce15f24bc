// The parts of the boundary, as the summary names them.
#pragma once

#include "system/discretisation.hpp"
#include "system/fields.hpp"

namespace spdwg {

/// The name of the faces at which an infinite domain is cut off. They are no wall, and their flux
/// is not reported.
inline constexpr const char* infinity_name = "(infinity)";

/// The faces of a [[boundary]] entry, under its name or tag; or those that no entry picks, under
/// their own first tag.
struct Wall {
  std::string name;
  BoundaryType type = BoundaryType::dirichlet;
  int entry = -1;
  double measure = 0;
  bool has_data = false;
  double flux = 0;        ///< outward
  double gross_flux = 0;  ///< the sum of the faces' absolute fluxes
  int number = 0;         ///< as Assignment::wall has it
};

/// All entries, and then the other parts that have faces. Collective.
std::vector<Wall> find_walls(const Discretisation& posed, const Balance& balance = {});

/// The least and the greatest value that a committor can end with. Collective.
std::pair<double, double> dirichlet_range(const Discretisation& posed);

}  // namespace spdwg
