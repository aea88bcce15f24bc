#include "analysis/probes.hpp"
#include "api/state.hpp"
#include "io/result/result_file.hpp"

namespace spdwg {

namespace {

Figures figures_of(const Numbers& numbers, double Number::*part) {
  Figures figures;
  for (const Number& number : numbers) {
    if (number.kind == Number::Kind::mass) figures.mass = number.*part;
    if (number.kind == Number::Kind::probe) figures.probes.push_back(number.*part);
    if (number.kind == Number::Kind::integral) figures.integrals[number.name] = number.*part;
    if (number.kind == Number::Kind::flux) figures.fluxes[number.name] = number.*part;
  }
  return figures;
}

}  // namespace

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
  return spdwg::integrate(mesh_of(domain()), state_->fields, weight, "the weight", false).value;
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

Figures Solution::figures() const {
  return state_->summary ? figures_of(state_->summary->numbers, &Number::value) : Figures{mass()};
}

std::optional<Figures> Solution::uncertainty() const {
  if (!state_->summary || !state_->summary->has_bars) return std::nullopt;
  return figures_of(state_->summary->numbers, &Number::bar);
}

std::string Solution::summary() const {
  return state_->summary ? to_json({*state_->summary}, false, state_->warnings) : "{}";
}

}  // namespace spdwg
