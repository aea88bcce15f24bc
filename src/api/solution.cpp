#include "analysis/probes.hpp"
#include "api/state.hpp"
#include "io/result/result_file.hpp"

namespace spdwg {

Solution Solution::load(MPI_Comm comm, const std::filesystem::path& file) {
  const Domain domain = Domain::read(comm, file);
  const DistributedMesh& mesh = mesh_of(domain);
  StoredResult stored = read_result(file, mesh);
  const Statistics statistics = describe_fields(mesh, stored.fields);
  return Solution(std::make_shared<State>(State{domain,
                                                std::move(stored.fields),
                                                stored.problem,
                                                std::move(stored.regions),
                                                statistics,
                                                {},
                                                {},
                                                std::filesystem::absolute(file)}));
}

void Solution::save(const std::filesystem::path& file, bool vertex_values) const {
  write_result(
      file, mesh_of(domain()),
      {&state_->fields, state_->regions, state_->problem, {}, all_options(), vertex_values});
}

std::vector<double> Solution::evaluate(const std::vector<Point>& points) const {
  return Probes(mesh_of(domain()), points).evaluate(state_->fields);
}

double Solution::integrate(const Field<double>& weight) const {
  return spdwg::integrate(mesh_of(domain()), state_->fields.spaces, &state_->fields,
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
  return state_->summary ? state_->summary->solver.value().iterations : 0;
}

std::map<std::string, double> Solution::errors() const {
  return {state_->statistics.errors.begin(), state_->statistics.errors.end()};
}

std::map<std::string, double> Solution::fluxes() const {
  return {state_->statistics.fluxes.begin(), state_->statistics.fluxes.end()};
}

std::string Solution::summary() const {
  return state_->summary ? to_json({*state_->summary}, false, state_->warnings) : "{}";
}

}  // namespace spdwg
