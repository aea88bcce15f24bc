#include "study/summary.hpp"

namespace spdwg {

Summary::Summary(const Discretisation& posed)
    : ranks(size_of(posed.mesh.comm)),
      dimension(posed.spaces.dim),
      cells(posed.mesh.total_cells),
      faces(posed.mesh.faces.total),
      measure(posed.mesh.measure),
      boundary_measure(posed.mesh.boundary_measure),
      h(posed.mesh.h),
      periodic(posed.mesh.periodic),
      primal(posed.primal_unknowns()),
      dual(posed.dual_unknowns()),
      condensed(posed.condensed_unknowns()),
      spaces(posed.spaces),
      problem(posed.problem.type),
      drift(posed.survey.drift) {}

}  // namespace spdwg
