#include "analysis/walls.hpp"

#include <map>
#include <set>

#include "element/samples.hpp"

namespace spdwg {
namespace {

// Walls of one name are added up, so two get the same only where the user has put them together:
// entries with one name or tag, and the rest of a tag whose entry has no other name. A name in the
// case comes before a tag of the mesh, and that before a name of ours. What must yield gets "_2".
void name_walls(const Problem& problem, const TagSets& sets, std::vector<Wall>& walls) {
  std::set<std::string> taken;
  std::map<std::string, std::string> of_tag;  // by a quote and its name, or else by its number
  const auto key_of = [](const Tag& tag) {
    return tag.name.empty() ? std::to_string(tag.number) : '"' + tag.name;
  };
  const auto take = [&](const std::string& wanted) {
    std::string name = wanted;
    for (int copy = 2; !taken.insert(name).second; ++copy)
      name = fmt::format("{}_{}", wanted, copy);
    return name;
  };
  const std::vector<Tag> tags = sets.all();
  for (Wall& wall : walls) {
    if (wall.entry < 0) continue;
    const Boundary& entry = problem.boundaries[wall.entry];
    wall.name = entry.name.empty() ? entry.faces.tag.value_or("") : entry.name;
    taken.insert(wall.name);
    if (wall.name != entry.faces.tag) continue;
    const bool is_name = std::any_of(tags.begin(), tags.end(),
                                     [&](const Tag& tag) { return tag.name == wall.name; });
    of_tag[(is_name ? "\"" : "") + wall.name] = wall.name;
  }
  // Tags that can keep their labels go first, lest another's "_2" take one.
  for (const bool may_yield : {false, true}) {
    for (Wall& wall : walls) {
      const int set = wall.number - count(problem.boundaries);
      if (set <= 0) continue;
      const Tag& tag = sets[set][0];
      std::string& name = of_tag[key_of(tag)];
      if (name.empty() && (may_yield || !taken.contains(tag.label()))) name = take(tag.label());
      wall.name = name;
    }
  }
  for (Wall& wall : walls) {
    if (wall.name.empty())
      wall.name = take(wall.entry < 0 ? "other" : fmt::format("boundary_{}", wall.entry + 1));
  }
}

}  // namespace

std::vector<Wall> find_walls(const Discretisation& posed, const Balance& balance) {
  const Mesh& mesh = posed.mesh.local;
  const auto& regions = posed.problem.regions;
  const bool has_exact = std::any_of(regions.begin(), regions.end(),
                                     [](const Region& r) { return r.exact && !is_zero(*r.exact); });
  std::vector<Wall> walls;
  for (const Boundary& boundary : posed.problem.boundaries) {
    walls.push_back({"", boundary.type, count(walls), 0,
                     boundary.value ? !is_zero(*boundary.value)
                                    : has_exact && boundary.type == BoundaryType::dirichlet});
  }
  walls.resize(Assignment::wall_count(posed.problem, mesh), {.name = "", .has_data = has_exact});
  std::vector<double> sums(3 * walls.size());
  const auto sums_of = [&](int face) {
    return &sums[std::size_t{3} * posed.assignment.wall(posed.problem, mesh, face)];
  };
  for (int face = 0; face < count(mesh.faces); ++face) {
    if (posed.mesh.is_boundary(face)) sums_of(face)[0] += mesh.faces[face].measure;
  }
  for (const auto& [face, flux] : balance.fluxes) {
    sums_of(face)[1] += flux;
    sums_of(face)[2] += std::abs(flux);
  }
  reduce(posed.mesh.comm, sums, MPI_SUM);
  for (std::size_t i = 0; i < walls.size(); ++i)
    std::tie(walls[i].measure, walls[i].flux, walls[i].gross_flux) =
        std::tie(sums[3 * i], sums[3 * i + 1], sums[3 * i + 2]);
  for (int i = 0; i < count(walls); ++i) walls[i].number = i;
  std::erase_if(walls, [](const Wall& wall) { return wall.entry < 0 && wall.measure == 0; });
  name_walls(posed.problem, mesh.legend.face_tags, walls);
  return walls;
}

std::pair<double, double> dirichlet_range(const Discretisation& posed) {
  const DistributedMesh& mesh = posed.mesh;
  std::array largest{-Box::far, -Box::far};
  on_each_rank(mesh.comm, [&] {
    Samples samples = Samples::on_boundary(mesh, posed.spaces.order + 2, posed.assignment);
    const Field<double> zero;
    for (int cell = 0; cell < mesh.owned_cells; ++cell) {
      for (const int face : mesh.local.cell_faces[cell]) {
        const Boundary& boundary = posed.assignment.boundary(posed.problem, face);
        if (!mesh.is_boundary(face) ||
            (boundary.type != BoundaryType::dirichlet && is_zero(boundary.rate)))
          continue;
        const auto& data = boundary.value || boundary.type == BoundaryType::robin
                               ? boundary.value
                               : posed.problem.regions[posed.assignment.regions[cell]].exact;
        samples.select(face);
        for (const double value : samples(data ? *data : zero, "the boundary value"))
          largest = {std::max(largest[0], -value), std::max(largest[1], value)};
      }
    }
  });
  if (has_killing(posed.problem)) largest = {std::max(largest[0], 0.0), std::max(largest[1], 0.0)};
  reduce(mesh.comm, largest, MPI_MAX);
  return {-largest[0], largest[1]};
}

}  // namespace spdwg
