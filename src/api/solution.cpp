#include "analysis/probes.hpp"
#include "api/state.hpp"
#include "io/result/result_file.hpp"

namespace spdwg {

Solution Solution::load(MPI_Comm comm, const std::filesystem::path& file) {
  const Domain domain = Domain::read(comm, file);
  const DistributedMesh& mesh = domain.state_->mesh;
  StoredResult stored = read_result(file, mesh);
  const Statistics statistics = describe_fields(mesh, stored.fields);
  return Solution(std::make_shared<State>(State{domain, std::move(stored.fields), stored.problem,
                                                std::move(stored.regions), statistics, 0,
                                                std::filesystem::absolute(file)}));
}

void Solution::save(const std::filesystem::path& file, bool vertex_values) const {
  write_result(
      file, domain().state_->mesh,
      {&state_->fields, state_->regions, state_->problem, {}, all_options(), vertex_values});
}

std::vector<double> Solution::evaluate(const std::vector<Point>& points) const {
  return Probes(domain().state_->mesh, points).evaluate(state_->fields);
}

double Solution::integrate(const Field<double>& weight) const {
  return spdwg::integrate(domain().state_->mesh, state_->fields.spaces, &state_->fields,
                          {{"the weight", weight}})[0]
      .second;
}

const Domain& Solution::domain() const {
  return state_->domain;
}
double Solution::mass() const {
  return state_->statistics.mass;
}
double Solution::min() const {
  return state_->statistics.min;
}
double Solution::max() const {
  return state_->statistics.max;
}
double Solution::error_estimate() const {
  return state_->statistics.error_estimate;
}
int Solution::iterations() const {
  return state_->iterations;
}

std::map<std::string, double> Solution::errors() const {
  return {state_->statistics.errors.begin(), state_->statistics.errors.end()};
}

std::map<std::string, double> Solution::fluxes() const {
  return {state_->statistics.fluxes.begin(), state_->statistics.fluxes.end()};
}

}  // namespace spdwg
