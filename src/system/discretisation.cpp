#include "system/discretisation.hpp"

namespace spdwg {

Integrand Discretisation::sources(int degree) const {
  const auto varying = [this](int region) {
    const Field<double>& source = problem.regions[region].source;
    return source.is_constant() ? nullptr : &source;
  };
  return {assignment.regions, varying, "source", degree, spaces.order, scans};
}

void DataTotals::sum(MPI_Comm comm) {
  imbalance = reduce(comm, imbalance, MPI_SUM);
  size = reduce(comm, size, MPI_SUM);
  any_lift = any_rank(comm, any_lift);
}

void DataTotals::require_solvable(const Discretisation& posed) const {
  const std::string place = prefix(posed.problem.origin);
  if (!posed.assignment.absorbs && std::abs(imbalance) > 1e-3 * size) {
    refuse(
        "{}the source cannot balance: with no absorbing boundary, its integral must equal the "
        "given outward flux, but it differs by {:.6g}",
        place, imbalance);
  }
  if (posed.problem.type == ProblemType::committor && !any_lift) {
    refuse("{}a committor needs a target: give one absorbing boundary value = 1", place);
  }
}

}  // namespace spdwg
