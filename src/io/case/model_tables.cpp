#include "io/case/model_tables.hpp"

#include "core/adjacency.hpp"
#include "io/case/coefficients.hpp"

namespace spdwg {
namespace {

Selector read_selector(const Entry& entry, const Scope& scope) {
  Selector selector{.origin = entry.first};
  if (const auto where = entry.second["where"]) {
    selector.where = where->field(scope);
    selector.origin = where->place();
    if (scope.has_time && selector.where->uses_time())
      where->fail("cannot use t, since regions and walls stay as they are; put t in a coefficient");
  }
  if (const auto tag = entry.second["tag"]) {
    selector.tag = tag->label();
    selector.origin = tag->place();
  }
  return selector;
}

}  // namespace

std::vector<Entry> read_entries(const std::optional<Value>& list,
                                const std::vector<std::string>& keys) {
  std::vector<Entry> entries;
  for (const Value& item : list ? list->items() : std::vector<Value>())
    entries.emplace_back(item.place(), Section(item, keys));
  return entries;
}

Point read_point(const Value& value, int dim, const Scope& scope) {
  const std::vector<double> xyz = value.numbers(scope);
  if (count(xyz) != dim)
    value.fail("has a point with {} coordinates, but the mesh is {}D", xyz.size(), dim);
  Point point;
  for (int i = 0; i < dim; ++i) point[i] = xyz[i];
  return point;
}

Field<double> read_shape(const Value& value, const Scope& scope) {
  Field<double> condition = value.field(scope);
  if (scope.has_time && condition.uses_time())
    value.fail("cannot use t, since the domain stays as it is");
  return condition;
}

Region read_region(const Entry& entry, int dim, const Scope& scope) {
  const Section& section = entry.second;
  Region region{.cells = read_selector(entry, scope)};
  const auto diffusion = section["diffusion"];
  const auto noise = section["noise"];
  if (diffusion && noise) noise->fail("and diffusion exclude each other");
  const auto constant = section["d"];
  if (constant && (diffusion || noise)) constant->fail("goes with neither diffusion nor noise");
  if (!diffusion && !noise && !constant)
    refuse("{}: the region needs diffusion or noise", entry.first);
  region.diffusion = diffusion ? read_diffusion(*diffusion, dim, scope)
                     : noise   ? read_noise(*noise, dim, scope)
                               : read_diffusion_constant(*constant, dim, scope);
  if (const auto drift = section["drift"]) region.drift = read_drift(*drift, dim, scope);
  if (const auto source = section["source"]) region.source = source->field(scope);
  if (const auto exact = section["exact"]) region.exact = exact->field(scope);
  if (const auto initial = section["initial"]) region.initial = initial->field(scope);
  if (const auto killing = section["killing"]) region.killing = killing->field(scope);
  if (const auto potential = section["potential"]) region.potential = potential->field(scope);
  if (const auto convention = section["convention"])
    region.convention = read_name<Convention>(*convention, "convention");
  if (noise && region.convention == Convention::stratonovich)
    region.noise = read_noise_columns(*noise, dim, scope);
  return region;
}

Boundary read_boundary(const Entry& entry, const Scope& scope) {
  const Section& section = entry.second;
  Scope on_walls = scope;
  on_walls.is_on_walls = true;
  Boundary boundary{.faces = read_selector(entry, on_walls)};
  if (const auto type = section["type"]) {
    using enum BoundaryType;
    const int choice = at_place(type->place(), [name = type->text()] {
      return choose("boundary type", name,
                    {"dirichlet", "absorbing", "no-flux", "reflecting", "flux", "robin"});
    });
    boundary.type = std::array{dirichlet, dirichlet, no_flux, no_flux, flux, robin}[choice];
  }
  if (const auto inside = section["inside"]) boundary.inside = read_shape(*inside, scope);
  if (const auto value = section["value"]) boundary.value = value->field(on_walls);
  if (const auto name = section["name"]) boundary.name = name->label();
  if (const auto rate = section["rate"]) boundary.rate = rate->field(on_walls);
  if (boundary.type == BoundaryType::robin && !section["rate"])
    refuse("{}: a Robin boundary needs its rate", entry.first);
  return boundary;
}

PointTerm read_point_term(const Entry& entry, int dim, const Scope& scope) {
  const Section& section = entry.second;
  const auto at = section["at"];
  if (!at) refuse("{}: the point needs `at`, its place", entry.first);
  if (!section["source"] && !section["initial"])
    refuse("{}: the point needs a source or an initial mass", entry.first);
  PointTerm term{.at = read_point(*at, dim, scope), .origin = at->place()};
  if (const auto source = section["source"]) term.source = source->field(scope);
  if (const auto initial = section["initial"]) term.initial = initial->number(scope);
  return term;
}

Time read_time(const Value& table, const Scope& scope) {
  const Section section(table, {"end", "outputs", "tolerance", "step"});
  Time time{.origin = table.place()};
  const auto end = section["end"];
  if (!end) refuse("{}: [time] needs its end", table.place());
  time.end = end->number(scope);
  if (const auto outputs = section["outputs"]) {
    if (outputs->is_list()) time.outputs = outputs->numbers(scope);
    time.even_outputs = outputs->is_list() ? 1 : outputs->integer(scope);
  }
  if (const auto tolerance = section["tolerance"]) {
    if (section["step"]) tolerance->fail("is for adaptive steps, and does not go with step");
    time.tolerance = tolerance->number(scope);
  }
  if (const auto step = section["step"]) time.step = step->number(scope);
  return time;
}

}  // namespace spdwg
