#include "io/summary.hpp"

#include <iomanip>
#include <nlohmann/json.hpp>
#include <sstream>

#include "io/names.hpp"

namespace spdwg {
namespace {

using Json = nlohmann::ordered_json;

Json object_of(const Named<double>& values) {
  Json object = Json::object();
  for (const auto& [name, value] : values) object[name] = value;
  return object;
}

using enum Number::Kind;

// The numbers' layout, with `entry(i)` in the place of each.
template <class Entry>
Json shaped(const Numbers& numbers, const Entry& entry) {
  Json json{{"mass", 0},
            {"probes", Json::array()},
            {"integrals", Json::object()},
            {"flux", Json::object()}};
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    const Number::Kind kind = numbers[i].kind;
    Json& place = json[key_of(kind)];
    if (kind == mass || kind == killed) place = entry(i);
    if (kind == probe) place.push_back(entry(i));
    if (kind == integral || kind == flux || kind == absorbed) place[numbers[i].name] = entry(i);
    if (kind == rate) place.push_back(Json::array({entry(i), entry(i + 1)}));
  }
  return json;
}

Json shaped(const Numbers& numbers, double Number::*part) {
  return shaped(numbers, [&](std::size_t i) { return numbers[i].*part; });
}

Json courses(const History& history, double Number::*part) {
  return shaped(history.rows[0], [&](std::size_t column) {
    Json list = Json::array();
    for (std::size_t i = 1; i < history.rows.size(); ++i)
      list.push_back(history.rows[i][column].*part);
    return list;
  });
}

Numbers numbers_in(const Json& json) {
  Numbers numbers;
  const auto value_of = [](const Json& entry) {
    return entry.is_null() ? NAN : entry.get<double>();
  };
  for (const Number::Kind kind : {mass, probe, integral, flux, absorbed, killed, rate}) {
    if (!json.contains(key_of(kind))) continue;
    for (const auto& item : json[key_of(kind)].items()) {
      if (kind == rate) {
        add_rates(numbers, {{value_of(item.value().at(0)), value_of(item.value().at(1))}}, {0}, 0);
      } else {
        numbers.push_back({kind, item.key(), value_of(item.value())});
      }
    }
  }
  return numbers;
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
  for (const int axis : run.periodic)
    json["mesh"]["periodic"].push_back(std::string(1, "xyz"[axis]));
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
    json["solver"] = {{"preset", solver->preset},       {"matrix", solver->matrix},
                      {"converged", solver->converged}, {"iterations", solver->iterations},
                      {"residual", solver->residual},   {"tolerance", solver->tolerance}};
    if (n.is_conservative()) json["solver"]["probing_iterations"] = solver->probing_iterations;
    if (run.problem == ProblemType::transient) {
      json["time"] = {{"method", solver->method},
                      {"steps", solver->steps},
                      {"rejected_steps", solver->rejected_steps},
                      {"setups", solver->setups},
                      {"tolerance", solver->step_tolerance}};
    }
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
  if (run.has_bars && run.statistics) json["uncertainty"] = shaped(run.numbers, &Number::bar);
  if (const History& history = run.history; !history.rows.empty()) {
    json["history"]["t"] =
        std::vector(history.times.begin() + 1, history.times.begin() + count(history.rows));
    json["history"].update(courses(history, &Number::value));
    if (run.has_bars) json["history"]["uncertainty"] = courses(history, &Number::bar);
  }
  if (n.scheme.tolerance) json["scheme"]["tolerance"] = *n.scheme.tolerance;
  if (n.scheme.shape_tolerance) json["scheme"]["shape_tolerance"] = *n.scheme.shape_tolerance;
  for (const Round& round : run.rounds) {
    json["adaptation"]["met"] = run.unmet.empty();
    json["adaptation"]["rounds"].push_back({{"cells", round.cells},
                                            {"k", round.k},
                                            {"unknowns", round.unknowns},
                                            {"largest_bar", round.worst},
                                            {"seconds", round.seconds}});
  }
  if (run.shape_error) json["adaptation"]["shape_error"] = *run.shape_error;
  for (int phase = 0; phase < count(phase_names); ++phase) {
    if (run.cost.has(phase)) json["seconds"][phase_names[phase]] = run.cost.seconds[phase];
  }
  json["seconds"]["total"] = run.cost.total_seconds;
  json["peak_bytes"] = {{"sum", static_cast<GlobalIndex>(run.cost.peak_sum)},
                        {"largest_rank", static_cast<GlobalIndex>(run.cost.peak_largest)}};
  return json;
}

void add_warnings(Json& json, const std::vector<std::string>& warnings) {
  constexpr std::array kinds{"text", "place", "key", "option", "value"};
  Json& texts = json["warnings"] = Json::array();
  Json all_parts;
  for (const std::string& warning : warnings) {
    texts.push_back(plain(warning));
    Json parts = Json::array();
    for (const MessagePart& part : parts_of(warning))
      parts.push_back(
          Json::array({kinds[static_cast<int>(part.kind)], part.text, part.name, part.value}));
    all_parts.push_back(std::move(parts));
  }
  if (!warnings.empty()) json["warning_parts"] = std::move(all_parts);
}

// Quoted unless every reader of CSV takes it as it is.
std::string csv_field(const std::string& text) {
  const auto is_special = [](unsigned char c) { return c < ' ' || c == ',' || c == '"'; };
  if (std::none_of(text.begin(), text.end(), is_special) && !text.ends_with(' ')) return text;
  std::ostringstream quoted;
  quoted << std::quoted(text, '"', '"');
  return quoted.str();
}

}  // namespace

std::string to_json(const std::vector<Summary>& levels, bool list_levels,
                    const std::vector<std::string>& warnings) {
  Json json = describe(levels.back());
  add_warnings(json, warnings);
  for (std::size_t i = 0; list_levels && i < levels.size(); ++i)
    json["levels"].push_back(describe(levels[i]));
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

const char* key_of(Number::Kind kind) {
  constexpr std::array keys{"mass",     "probes", "integrals", "flux",
                            "absorbed", "killed", "rates",     "rates"};
  return keys[static_cast<int>(kind)];
}

Findings findings_in(const std::string& text) {
  try {
    const Json json = Json::parse(text);
    Findings found{numbers_in(json.value("solution", Json::object())),
                   json.contains("uncertainty")};
    const Numbers bars = found.has_bars ? numbers_in(json["uncertainty"]) : Numbers();
    if (found.has_bars && bars.size() != found.numbers.size())
      refuse("the error bars in its summary do not match the numbers");
    for (std::size_t i = 0; i < bars.size(); ++i) found.numbers[i].bar = bars[i].value;
    return found;
  } catch (const Json::exception& error) {
    refuse("its summary is damaged: {}", error.what());
  }
}

std::string history_table(const Findings& findings) {
  const History& history = findings.history;
  std::string text = "t";
  for (const char* start : {"", "uncertainty."}) {
    int probes = 0;
    for (const Number& number : history.rows[0]) {
      std::string key = fmt::format("{}{}", start, key_of(number.kind));
      if (number.kind == probe) key += fmt::format("[{}]", probes++);
      if (number.kind != probe && !number.name.empty()) key += "." + number.name;
      text += "," + csv_field(key);
    }
    if (!findings.has_bars) break;
  }
  for (std::size_t i = 1; i < history.rows.size(); ++i) {
    text += fmt::format("\n{}", history.times[i]);
    for (const Number& number : history.rows[i]) text += fmt::format(",{}", number.value);
    for (const Number& number : history.rows[i])
      text += findings.has_bars ? fmt::format(",{:.3g}", number.bar) : "";
  }
  return text + "\n";
}

}  // namespace spdwg
