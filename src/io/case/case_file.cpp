#include "io/case/case_file.hpp"

#include <set>

#include "element/spaces.hpp"
#include "io/case/model_tables.hpp"

namespace spdwg {
namespace {

Scope read_constants(const std::optional<Value>& table,
                     std::map<std::string, std::string> overrides) {
  Scope scope;
  std::vector<std::string> names;
  const std::vector<Value> entries = table ? table->entries() : std::vector<Value>();
  for (const Value& entry : entries) names.push_back(entry.key());
  for (const Value& entry : entries) {
    at_place(entry.place(), [&] { require_free_name(entry.key()); });
    auto given = overrides.find(entry.key());
    if (given == overrides.end()) {
      given = std::find_if(overrides.begin(), overrides.end(), [&](const auto& other) {
        return lower_case(other.first) == lower_case(entry.key()) &&
               std::count(names.begin(), names.end(), other.first) == 0;
      });
    }
    if (given == overrides.end()) {
      scope.constants[entry.key()] = entry.number(scope);
      continue;
    }
    const double value =
        at_place(as_option("set", given->first), [&] { return compile(given->second, scope)({}); });
    if (!std::isfinite(value))
      refuse("{}: the value is NaN or infinite", as_option("set", given->first));
    scope.constants[entry.key()] = value;
    overrides.erase(given);
  }
  if (!overrides.empty()) {
    const std::string& name = overrides.begin()->first;
    refuse("{}: the case has no constant {}; {}", as_option("set"), excerpt(name),
           suggest(name, names));
  }
  return scope;
}

MeshSource read_mesh(const std::optional<Value>& table, const Section& section, const Scope& scope,
                     const std::filesystem::path& case_path) {
  MeshSource source;
  source.origin = table ? table->place().text : case_path.string();
  if (const auto file = section["file"]) {
    if (section["generate"]) file->fail("and generate exclude each other");
    std::string name = file->text();
    std::replace(name.begin(), name.end(), '\\', '/');
    source.file = case_path.parent_path() / name;
  }
  if (const auto generate = section["generate"]) {
    source.generator =
        at_place(generate->place(), [name = generate->text()] { return generator_named(name); });
  }
  if (const auto cells = section["cells"]) {
    for (const Value& item : cells->items()) source.cells.push_back(item.integer(scope));
    source.origin = cells->place();
  }
  for (const auto& [key, ends] : {std::pair{"lower", &source.lower}, {"upper", &source.upper}}) {
    for (const Value& end : section[key] ? section[key]->items() : std::vector<Value>())
      ends->push_back(end.infinity() ? end.infinity().value() : end.number(scope));
  }
  for (const Value& axis : section["breaks"] ? section["breaks"]->items() : std::vector<Value>())
    source.breaks.push_back(axis.numbers(scope));
  if (const auto join = section["join"]) source.join = join->flag();
  for (const Value& axis :
       section["periodic"] ? section["periodic"]->items() : std::vector<Value>()) {
    source.periodic.push_back(at_place(axis.place(), [name = axis.text()] {
      return choose("axis", name, {"x", "y", "z"});
    }));
  }
  if (const auto refine = section["refine"]) {
    source.refine = refine->integer(scope);
    if (source.refine < 0 || source.refine > most_refinements)
      refine->fail("must be from 0 to {}, not {}", most_refinements, source.refine);
  }
  for (const char* key : {"cells", "lower", "upper", "breaks"}) {
    if (section["file"] && section[key])
      section[key]->fail("is for a generated mesh, but this one is a file");
  }
  return source;
}

Scheme read_scheme(const std::optional<Value>& table, const Scope& scope, bool& is_papers) {
  const Section section(table, {"k", "s", "element", "stabilizer", "gamma", "quadrature_order",
                                "form", "tolerance", "shape_tolerance"});
  Scheme scheme;
  // Checking after each key puts the blame on the right line.
  const auto read = [&](const char* key, const auto& set) {
    const auto value = section[key];
    if (!value) return;
    set(*value);
    at_place(value->place(), [&] { validate(scheme); });
  };
  read("k", [&](const Value& value) { scheme.k = value.integer(scope); });
  read("s", [&](const Value& value) { scheme.s = value.integer(scope); });
  read("element",
       [&](const Value& value) { scheme.element = read_name<Element>(value, "element"); });
  read("stabilizer",
       [&](const Value& value) { scheme.stabilizer = read_name<Stabilizer>(value, "stabilizer"); });
  read("quadrature_order",
       [&](const Value& value) { scheme.quadrature_order = value.integer(scope); });
  read("gamma", [&](const Value& value) {
    const std::vector<double> gamma = value.numbers(scope);
    if (gamma.size() != 3) value.fail("needs three numbers, not {}", gamma.size());
    std::copy(gamma.begin(), gamma.end(), scheme.gamma.begin());
  });
  read("form", [&](const Value& value) { scheme.form = read_name<Form>(value, "form"); });
  read("tolerance", [&](const Value& value) { scheme.tolerance = value.number(scope); });
  read("shape_tolerance",
       [&](const Value& value) { scheme.shape_tolerance = value.number(scope); });
  is_papers = section["element"] || section["stabilizer"] || section["gamma"];
  return scheme;
}

}  // namespace

struct CaseFile::Parsed {
  std::string path;
  std::string text;
  toml::table document = parse_toml(text, path);
  Section top{
      Value(document, "the case", path),
      {"constants", "mesh", "scheme", "region", "boundary", "problem", "output", "time", "point"}};
  Section mesh{top["mesh"],
               {"file", "generate", "cells", "lower", "upper", "breaks", "refine", "join",
                "periodic", "inside", "cut"}};
  std::vector<Entry> regions =
      read_entries(top["region"], {"where", "tag", "diffusion", "noise", "drift", "source", "exact",
                                   "initial", "killing", "potential", "convention", "d"});
  std::vector<Entry> boundaries =
      read_entries(top["boundary"], {"where", "tag", "name", "type", "value", "rate", "inside"});
  std::vector<Entry> points = read_entries(top["point"], {"at", "source", "initial"});
  Section problem{top["problem"], {"type", "count"}};
  Section output{top["output"], {"probes", "integrals", "vertex_values", "estimate"}};
  Scope constants = {};
  ProblemType type = ProblemType::source;
};

CaseFile::CaseFile(const std::string& path, std::string text,
                   const std::map<std::string, std::string>& overrides, const Callables& callables)
    : parsed_(new Parsed{path, std::move(text)}) {
  Parsed& parsed = *parsed_;
  parsed.constants = read_constants(parsed.top["constants"], overrides);
  parsed.constants.callables = callables;
  mesh = read_mesh(parsed.top["mesh"], parsed.mesh, parsed.constants, path);
  scheme = read_scheme(parsed.top["scheme"], parsed.constants, names_papers_choices);
  if (const auto type = parsed.problem["type"])
    parsed.type = read_name<ProblemType>(*type, "problem type");
  const bool is_transient = parsed.type == ProblemType::transient;
  if (const auto time = parsed.top["time"]; time && !is_transient)
    refuse("{}: [time] is for type = \"transient\" under [problem]", time->place());
  if (is_transient && !parsed.top["time"])
    refuse("{}: a transient problem needs [time], with its end", parsed.problem["type"]->place());
  if (is_transient && parsed.constants.constants.contains("t"))
    refuse("{}: t is the time in a transient problem; rename the constant",
           parsed.top["constants"]->place());
  if (const auto wanted = parsed.problem["count"]; wanted && parsed.type != ProblemType::rates)
    wanted->fail("is for type = \"rates\"");
  if (const auto wanted = parsed.output["vertex_values"]) vertex_values = wanted->flag();
  if (parsed.regions.empty())
    refuse("{}: the case has no [[region]]; it needs at least one, with a diffusion",
           as_place(path));
}

CaseFile::~CaseFile() = default;

const std::string& CaseFile::text() const {
  return parsed_->text;
}

void CaseFile::warn_of_hidden(const std::vector<std::string>& arrays,
                              const Reporter& reporter) const {
  const auto table = parsed_->top["constants"];
  for (const Value& entry : table ? table->entries() : std::vector<Value>()) {
    for (const std::string& array : arrays) {
      if (as_name(array) != entry.key()) continue;
      reporter.warning(
          fmt::format("{}: the constant {} hides the mesh's cell array {}; to use the array, "
                      "rename the constant",
                      entry.place(), entry.key(), excerpt(array)));
    }
  }
  // Meshes often have arrays such as "x" that no case asks for, so only words in use count.
  std::set<std::string> used;
  for (const char* key : {"region", "boundary", "point", "output"}) {
    const auto tables = arrays.empty() ? std::nullopt : parsed_->top[key];
    for (const std::string& text : tables ? tables->texts() : std::vector<std::string>()) {
      for (std::string& name : names_in(text)) used.insert(std::move(name));
    }
  }
  std::map<std::string, std::string> meant{
      {"x", "the coordinate"}, {"y", "the coordinate"}, {"z", "the coordinate"}};
  const auto warn = [&](const std::string& name, const std::string& hidden) {
    if (!used.contains(name) || parsed_->constants.constants.contains(name)) return;
    reporter.warning(
        fmt::format("{}: in formulas, {} is {} and not {}; to have both, rename the array",
                    as_place(parsed_->path), name, meant[name], hidden));
  };
  for (const std::string& array : arrays) {
    const std::string name = as_name(array);
    const std::string title = "the mesh's cell array " + excerpt(array);
    if (!meant.emplace(name, title).second) {
      warn(name, title);
    } else if (name == "pi" || name == "e") {
      warn(name, "the number");
    }
  }
}

Problem CaseFile::problem(int dim, const std::vector<std::string>& arrays) const {
  const Parsed& parsed = *parsed_;
  const Scope scope{parsed.constants.constants, true, arrays, parsed.type == ProblemType::transient,
                    parsed.constants.callables};
  if (scope.has_time && std::count(arrays.begin(), arrays.end(), "t") > 0)
    refuse("{}: t is the time in a transient problem, but the mesh has a cell array of that name",
           as_place(parsed.path));
  Problem problem;
  problem.type = parsed.type;
  problem.origin = parsed.path;
  if (const auto inside = parsed.mesh["inside"]) problem.inside = read_shape(*inside, scope);
  if (const auto cut = parsed.mesh["cut"]) {
    problem.cut =
        cut->is_text() ? read_name<Cut>(*cut, "cut") : (cut->flag() ? Cut::always : Cut::never);
  }
  for (const Entry& entry : parsed.regions)
    problem.regions.push_back(read_region(entry, dim, scope));
  for (const Entry& entry : parsed.boundaries)
    problem.boundaries.push_back(read_boundary(entry, scope));
  for (const Entry& entry : parsed.points)
    problem.points.push_back(read_point_term(entry, dim, scope));
  if (const auto time = parsed.top["time"]) problem.time = read_time(*time, scope);
  if (const auto wanted = parsed.problem["count"]) problem.count = wanted->integer(scope);
  if (const auto probes = parsed.output["probes"]) {
    problem.output.origin = probes->place();
    std::vector<Value> points = probes->items();
    if (!points.empty() && !points[0].is_list() && dim > 1) points = {*probes};
    for (const Value& point : points)
      problem.output.probes.push_back(read_point(point, dim, scope));
  }
  if (const auto integrals = parsed.output["integrals"]) {
    for (const Value& entry : integrals->entries())
      problem.output.integrals.emplace_back(entry.key(), entry.field(scope));
  }
  if (const auto estimate = parsed.output["estimate"]) {
    problem.output.estimate = estimate->is_text() ? read_name<Estimate>(*estimate, "estimate")
                              : estimate->flag()  ? Estimate::always
                                                  : Estimate::never;
  }
  return problem;
}

}  // namespace spdwg
