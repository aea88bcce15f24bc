#include "io/summary.hpp"

#include <nlohmann/json.hpp>

#include "io/names.hpp"

namespace spdwg {
namespace {

using Json = nlohmann::ordered_json;

Json object_of(const Named<double>& values) {
  Json object = Json::object();
  for (const auto& [name, value] : values) object[name] = value;
  return object;
}

Json shaped(const Numbers& numbers, double Number::*part) {
  Json json{{"mass", 0},
            {"probes", Json::array()},
            {"integrals", Json::object()},
            {"flux", Json::object()}};
  for (const Number& number : numbers) {
    if (number.kind == Number::Kind::mass) json["mass"] = number.*part;
    if (number.kind == Number::Kind::probe) json["probes"].push_back(number.*part);
    if (number.kind == Number::Kind::integral) json["integrals"][number.name] = number.*part;
    if (number.kind == Number::Kind::flux) json["flux"][number.name] = number.*part;
  }
  return json;
}

Json describe(const Summary& run) {
  const Spaces& n = run.spaces;
  Json json{{"format", 1},
            {"version", SPDWG_VERSION},
            {"ranks", run.ranks},
            {"problem", name_of(run.problem)}};
  json["mesh"] = {{"dimension", run.dimension},
                  {"cells", run.cells},
                  {"faces", run.faces},
                  {"measure", run.measure},
                  {"boundary_measure", run.boundary_measure},
                  {"h", run.h}};
  json["scheme"] = {{"form", name_of(n.scheme.form)},
                    {"k", n.k},
                    {"s", n.s},
                    {"element", name_of(n.scheme.element)},
                    {"stabilizer", name_of(n.scheme.stabilizer)},
                    {"gamma", n.scheme.gamma},
                    {"quadrature_order", n.order},
                    {"drift_strength", run.drift}};
  json["unknowns"] = {{"primal", run.primal}, {"dual", run.dual}, {"condensed", run.condensed}};
  if (const auto& solver = run.solver) {
    json["solver"] = {{"preset", solver->preset},
                      {"converged", solver->converged},
                      {"iterations", solver->iterations},
                      {"residual", solver->residual},
                      {"tolerance", solver->tolerance}};
    if (n.is_conservative()) json["solver"]["probing_iterations"] = solver->probing_iterations;
  }
  if (const auto& found = run.statistics) {
    if (!found->errors.empty()) json["errors"] = object_of(found->errors);
    json["solution"] = shaped(run.numbers, &Number::value);
    json["solution"].update(Json{{"min", found->min},
                                 {"max", found->max},
                                 {"source", found->source},
                                 {"error_estimate", found->error_estimate},
                                 {"peclet", found->peclet}});
    if (found->killing) json["solution"]["killing"] = *found->killing;
  }
  if (run.has_bars) json["uncertainty"] = shaped(run.numbers, &Number::bar);
  if (n.scheme.tolerance) json["scheme"]["tolerance"] = *n.scheme.tolerance;
  for (const Round& round : run.rounds) {
    json["adaptation"]["met"] = run.unmet.empty();
    json["adaptation"]["rounds"].push_back({{"cells", round.cells},
                                            {"k", round.k},
                                            {"unknowns", round.unknowns},
                                            {"largest_bar", round.worst},
                                            {"seconds", round.seconds}});
  }
  for (int phase = 0; phase < count(phase_names); ++phase) {
    if (run.cost.has(phase)) json["seconds"][phase_names[phase]] = run.cost.seconds[phase];
  }
  json["seconds"]["total"] = run.cost.total_seconds;
  json["peak_bytes"] = {{"sum", static_cast<GlobalIndex>(run.cost.peak_sum)},
                        {"largest_rank", static_cast<GlobalIndex>(run.cost.peak_largest)}};
  return json;
}

}  // namespace

Summary::Summary(const Discretisation& posed)
    : ranks(size_of(posed.mesh.comm)),
      dimension(posed.spaces.dim),
      cells(posed.mesh.total_cells),
      faces(posed.mesh.faces.total),
      measure(posed.mesh.measure),
      boundary_measure(posed.mesh.boundary_measure),
      h(posed.mesh.h),
      primal(posed.primal_unknowns()),
      dual(posed.dual_unknowns()),
      condensed(posed.condensed_unknowns()),
      spaces(posed.spaces),
      problem(posed.problem.type),
      drift(posed.survey.drift) {}

std::string to_json(const std::vector<Summary>& levels, bool list_levels,
                    const std::vector<std::string>& warnings) {
  Json json = describe(levels.back());
  json["warnings"] = warnings;
  for (std::size_t i = 0; list_levels && i < levels.size(); ++i)
    json["levels"].push_back(describe(levels[i]));
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace spdwg
