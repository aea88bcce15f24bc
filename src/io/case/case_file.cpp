#include "io/case/case_file.hpp"

#include "element/spaces.hpp"
#include "io/case/coefficients.hpp"
#include "io/names.hpp"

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
        at_place("-set " + given->first, [&] { return compile(given->second, scope)({}); });
    if (!std::isfinite(value)) refuse("-set {}: the value is NaN or infinite", given->first);
    scope.constants[entry.key()] = value;
    overrides.erase(given);
  }
  if (!overrides.empty()) {
    const std::string& name = overrides.begin()->first;
    refuse("-set: the case has no constant {}; {}", excerpt(name), suggest(name, names));
  }
  return scope;
}

MeshSource read_mesh(const std::optional<Value>& table, const Scope& scope,
                     const std::filesystem::path& case_path) {
  const Section section(table, {"file", "generate", "cells", "lower", "upper", "refine", "join"});
  MeshSource source;
  source.origin = table ? table->place() : case_path.string();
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
  if (const auto lower = section["lower"]) source.lower = lower->numbers(scope);
  if (const auto upper = section["upper"]) source.upper = upper->numbers(scope);
  if (const auto join = section["join"]) source.join = join->flag();
  if (const auto refine = section["refine"]) {
    source.refine = refine->integer(scope);
    if (source.refine < 0 || source.refine > most_refinements)
      refine->fail("must be from 0 to {}, not {}", most_refinements, source.refine);
  }
  for (const char* key : {"cells", "lower", "upper"}) {
    if (section["file"] && section[key])
      section[key]->fail("is for a generated mesh, but this one is a file");
  }
  return source;
}

template <class Enum>
Enum read_name(const Value& value, const char* what) {
  return at_place(value.place(), [&, name = value.text()] { return named<Enum>(what, name); });
}

Scheme read_scheme(const std::optional<Value>& table, const Scope& scope, bool& is_papers) {
  const Section section(
      table, {"k", "s", "element", "stabilizer", "gamma", "quadrature_order", "form", "tolerance"});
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
  is_papers = section["element"] || section["stabilizer"] || section["gamma"];
  return scheme;
}

using Entry = std::pair<std::string, Section>;  // with its place

std::vector<Entry> read_entries(const std::optional<Value>& list,
                                const std::vector<std::string>& keys) {
  std::vector<Entry> entries;
  for (const Value& item : list ? list->items() : std::vector<Value>())
    entries.emplace_back(item.place(), Section(item, keys));
  return entries;
}

Selector read_selector(const Entry& entry, const Scope& scope) {
  Selector selector{.origin = entry.first};
  if (const auto where = entry.second["where"]) {
    selector.where = where->field(scope);
    selector.origin = where->place();
  }
  if (const auto tag = entry.second["tag"]) {
    selector.tag = tag->label();
    selector.origin = tag->place();
  }
  return selector;
}

Region read_region(const Entry& entry, int dim, const Scope& scope) {
  const Section& section = entry.second;
  Region region{.cells = read_selector(entry, scope)};
  const auto diffusion = section["diffusion"];
  const auto noise = section["noise"];
  if (diffusion && noise) noise->fail("and diffusion exclude each other");
  if (!diffusion && !noise) refuse("{}: the region needs diffusion or noise", entry.first);
  region.diffusion =
      diffusion ? read_diffusion(*diffusion, dim, scope) : read_noise(*noise, dim, scope);
  if (const auto drift = section["drift"]) region.drift = read_drift(*drift, dim, scope);
  if (const auto source = section["source"]) region.source = source->field(scope);
  if (const auto exact = section["exact"]) region.exact = exact->field(scope);
  return region;
}

Boundary read_boundary(const Entry& entry, const Scope& scope) {
  const Section& section = entry.second;
  Boundary boundary{.faces = read_selector(entry, scope)};
  if (const auto type = section["type"]) {
    const int choice = at_place(type->place(), [name = type->text()] {
      return choose("boundary type", name,
                    {"dirichlet", "absorbing", "no-flux", "reflecting", "flux"});
    });
    boundary.type = static_cast<BoundaryType>(choice / 2);
  }
  if (const auto value = section["value"]) boundary.value = value->field(scope);
  if (const auto name = section["name"]) boundary.name = name->label();
  return boundary;
}

}  // namespace

struct CaseFile::Parsed {
  std::string path;
  std::string text;
  toml::table document = parse_toml(text, path);
  Section top{Value(document, "the case", path),
              {"constants", "mesh", "scheme", "region", "boundary", "problem", "output"}};
  std::vector<Entry> regions = read_entries(
      top["region"], {"where", "tag", "diffusion", "noise", "drift", "source", "exact"});
  std::vector<Entry> boundaries =
      read_entries(top["boundary"], {"where", "tag", "name", "type", "value"});
  Section problem{top["problem"], {"type"}};
  Section output{top["output"], {"probes", "integrals", "vertex_values", "estimate"}};
  Scope constants = {};
  ProblemType type = ProblemType::source;
};

CaseFile::CaseFile(const std::string& path, std::string text,
                   const std::map<std::string, std::string>& overrides)
    : parsed_(new Parsed{path, std::move(text)}) {
  Parsed& parsed = *parsed_;
  parsed.constants = read_constants(parsed.top["constants"], overrides);
  mesh = read_mesh(parsed.top["mesh"], parsed.constants, path);
  scheme = read_scheme(parsed.top["scheme"], parsed.constants, names_papers_choices);
  if (const auto type = parsed.problem["type"])
    parsed.type = read_name<ProblemType>(*type, "problem type");
  if (const auto wanted = parsed.output["vertex_values"]) vertex_values = wanted->flag();
  if (parsed.regions.empty())
    refuse("{}: the case has no [[region]]; it needs at least one, with a diffusion", path);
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
}

Problem CaseFile::problem(int dim, const std::vector<std::string>& arrays) const {
  const Parsed& parsed = *parsed_;
  const Scope scope{parsed.constants.constants, true, arrays};
  Problem problem;
  problem.type = parsed.type;
  problem.origin = parsed.path;
  for (const Entry& entry : parsed.regions)
    problem.regions.push_back(read_region(entry, dim, scope));
  for (const Entry& entry : parsed.boundaries)
    problem.boundaries.push_back(read_boundary(entry, scope));
  if (const auto probes = parsed.output["probes"]) {
    problem.output.origin = probes->place() + ": probes";
    std::vector<Value> points = probes->items();
    if (!points.empty() && !points[0].is_list()) points = {*probes};
    for (const Value& point : points) {
      const std::vector<double> xyz = point.numbers(scope);
      if (count(xyz) != dim)
        point.fail("has a point with {} coordinates, but the mesh is {}D", xyz.size(), dim);
      problem.output.probes.push_back({xyz[0], xyz[1], dim == 3 ? xyz[2] : 0});
    }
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
