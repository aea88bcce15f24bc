#include "api/state.hpp"
#include "io/result/result_writer.hpp"
#include "study/adapt/shape.hpp"
#include "study/fit/sided_probes.hpp"

namespace spdwg {

namespace {

Figures figures_of(const Numbers& numbers, double Number::*part) {
  Figures figures{.rates = rates_in(numbers, part)};
  for (const Number& number : numbers) {
    if (number.kind == Number::Kind::mass) figures.mass = number.*part;
    if (number.kind == Number::Kind::probe) figures.probes.push_back(number.*part);
    if (number.kind == Number::Kind::integral) figures.integrals[number.name] = number.*part;
    if (number.kind == Number::Kind::flux) figures.fluxes[number.name] = number.*part;
    if (number.kind == Number::Kind::absorbed) figures.absorbed[number.name] = number.*part;
    if (number.kind == Number::Kind::killed) figures.killed = number.*part;
  }
  return figures;
}

std::vector<Figures> figures_of(const History& history, double Number::*part) {
  std::vector<Figures> all;
  for (std::size_t i = 1; i < history.rows.size(); ++i)
    all.push_back(figures_of(history.rows[i], part));
  return all;
}

Fields output_of(const Solution::State& state, int index) {
  const History& history = state.findings().history;
  if (index < 0 || index >= count(history.rows))
    refuse("there is no output {}: the solution has {}", index,
           history.rows.empty() ? "none" : fmt::format("0 to {}", history.rows.size() - 1));
  if (!state.outputs.empty()) return fields_of(state.outputs[index], state.fields);
  if (state.file.empty())
    refuse("the outputs were not kept; give {}, or write them with {}", as_switch("keep_outputs"),
           as_option("o"));
  return fields_of(
      read_output(state.file, mesh_of(state.domain), state.fields.spaces, history, index),
      state.fields);
}

std::shared_ptr<Solution::State> with_fields(const Solution::State& whole, Fields fields) {
  const Statistics statistics = describe_fields(mesh_of(whole.domain), fields);
  return std::make_shared<Solution::State>(
      Result{whole.shared, std::move(fields), whole.problem, whole.regions, statistics});
}

}  // namespace

Solution::State::State(Result found) : Result(std::move(found)), domain(domain_of(shared)) {}

ResultContent content_of(const Result& result, const Findings& findings) {
  return {.fields = &result.fields,
          .regions = result.regions,
          .problem = result.problem,
          .is_adapted =
              result.fields.spaces.scheme.tolerance && result.problem == ProblemType::transient,
          .findings = &findings,
          .modes = &result.modes};
}

Solution Solution::load(MPI_Comm comm, const std::filesystem::path& file) {
  const Domain domain = Domain::read(comm, file);
  StoredResult stored = read_result(file, mesh_of(domain));
  const Statistics statistics = describe_fields(mesh_of(domain), stored.fields);
  const auto state = std::make_shared<State>(Result{.shared = shared_mesh(domain),
                                                    .fields = std::move(stored.fields),
                                                    .problem = stored.problem,
                                                    .regions = std::move(stored.regions),
                                                    .statistics = statistics,
                                                    .modes = std::move(stored.modes)});
  state->file = std::filesystem::absolute(file);
  state->stored = std::move(stored.findings);
  if (!stored.summary.empty()) state->stored_summary = stored.summary;
  return Solution(state);
}

void Solution::save(const std::filesystem::path& file, bool vertex_values) const {
  ResultContent content = content_of(*state_, state_->findings());
  content.options = all_options();
  content.vertex_values = vertex_values;
  content.summary = summary();
  const Findings without_history{state_->findings().numbers};
  if (state_->outputs.empty() && state_->file.empty()) content.findings = &without_history;
  ResultWriter writer(file, mesh_of(domain()), content);
  for (int i = 0; i < count(content.findings->history.rows); ++i)
    writer.add_output(output_of(*state_, i), *content.findings);
  writer.finish(content);
}

std::vector<double> Solution::evaluate(const std::vector<Point>& points) const {
  return probes_in(*state_->shared, points).evaluate(state_->fields);
}

double Solution::integrate(const Field<double>& weight) const {
  return Weight(mesh_of(domain()), state_->fields, weight, "the weight", false)
      .times(state_->fields)
      .value;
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
double Solution::shape_error() const {
  return spdwg::shape_error(*state_);
}
Domain Solution::finer_domain(double wanted) const {
  return domain_of(finer_for_shape(*state_, wanted, 0).shared);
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
  const Numbers& numbers = state_->findings().numbers;
  return numbers.empty() ? Figures{mass()} : figures_of(numbers, &Number::value);
}

std::optional<Figures> Solution::uncertainty() const {
  if (!state_->findings().has_bars) return std::nullopt;
  return figures_of(state_->findings().numbers, &Number::bar);
}

std::string Solution::summary() const {
  return state_->summary ? to_json({*state_->summary}, false, state_->warnings)
                         : state_->stored_summary;
}

std::vector<double> Solution::times() const {
  const std::vector<double>& all = state_->findings().history.times;
  return {all.begin() + (all.empty() ? 0 : 1), all.end()};
}

std::vector<Figures> Solution::history() const {
  return figures_of(state_->findings().history, &Number::value);
}

std::optional<std::vector<Figures>> Solution::history_uncertainty() const {
  if (!state_->findings().has_bars) return std::nullopt;
  return figures_of(state_->findings().history, &Number::bar);
}

Solution Solution::output(int index) const {
  const auto part = with_fields(*state_, output_of(*state_, index));
  const Findings& all = state_->findings();
  part->stored = {all.history.rows[index], all.has_bars && index > 0};
  return Solution(part);
}

Solution Solution::mode(int index, bool imaginary) const {
  if (index < 0 || index >= count(state_->modes))
    refuse("there is no mode {}: the solution has {}", index, state_->modes.size());
  return Solution(
      with_fields(*state_, fields_of(state_->modes[index][imaginary ? 1 : 0], state_->fields)));
}

}  // namespace spdwg
