#include "problem/assignment.hpp"

#include "problem/well_posed.hpp"

namespace spdwg {
namespace {

// For each tag set, whether it has the selector's tag.
std::vector<bool> resolve_tag(const Selector& selector, const TagSets& sets, const char* kind) {
  std::vector<bool> has(sets.size(), true);
  if (!selector.tag) return has;
  const std::string& wanted = *selector.tag;
  const std::vector<Tag> all = sets.all();
  std::vector<Tag> found;
  const auto search = [&](const auto& matches) {
    if (found.empty()) std::copy_if(all.begin(), all.end(), std::back_inserter(found), matches);
  };
  search([&](const Tag& tag) { return tag.name == wanted; });
  const bool by_name = !found.empty();
  search([&](const Tag& tag) { return std::to_string(tag.number) == wanted; });
  search([&](const Tag& tag) {
    return !wanted.empty() && lower_case(tag.name) == lower_case(wanted);
  });

  std::vector<std::string> labels;
  for (const Tag& tag : found.empty() ? all : found) labels.push_back(tag.label());
  if (found.empty()) {
    refuse("{}the mesh has no {} tag {}; {}", prefix(selector.origin), kind, excerpt(wanted),
           suggest(wanted, labels));
  }
  if (found.size() > 1 && !by_name) {
    refuse("{}the {} tag {} is ambiguous; write one of: {}", prefix(selector.origin), kind,
           excerpt(wanted), join(labels));
  }
  for (int set = 0; set < count(sets); ++set) {
    has[set] = std::find_first_of(sets[set].begin(), sets[set].end(), found.begin(), found.end()) !=
               sets[set].end();
  }
  return has;
}

// Finds the first selector that picks each cell or face, and keeps count for the warnings.
class Picker {
 public:
  Picker(const Mesh& mesh, const char* kind) : mesh_(mesh), kind_(kind) {}

  void add(const Selector& selector, const TagSets& sets) {
    selectors_.push_back(&selector);
    has_tag_.push_back(resolve_tag(selector, sets, kind_));
    picked_.push_back(0);
    cut_.push_back(0);
  }

  int pick(int cell, int tags, const Point& centroid, Loop vertices) {
    const Sampler sample{mesh_.dim, mesh_.data(cell)};
    for (int i = 0; i < count(selectors_); ++i) {
      if (!has_tag_[i][tags]) continue;
      const auto holds = [&](const Point& x) {
        return sample.scalar(*selectors_[i]->where, "where", x) != 0;
      };
      const bool picks = !selectors_[i]->where || holds(centroid);
      const auto differs = [&](int v) {
        return holds(centroid + 0.99 * (mesh_.points[v] - centroid)) != picks;
      };
      if (selectors_[i]->where && std::any_of(vertices.begin(), vertices.end(), differs)) ++cut_[i];
      if (!picks) continue;
      ++picked_[i];
      return i;
    }
    return -1;
  }

  void warn(MPI_Comm comm, const Reporter& reporter) {
    reduce(comm, picked_, MPI_SUM);
    reduce(comm, cut_, MPI_SUM);
    for (int i = 0; i < count(selectors_); ++i) {
      const std::string place = prefix(selectors_[i]->origin);
      if (picked_[i] == 0) {
        reporter.warning(
            fmt::format("{}this entry matches no {} (each takes the first entry that matches it)",
                        place, kind_));
      } else if (cut_[i] > 0) {
        reporter.warning(fmt::format(
            "{}`where` cuts through {:.0f} {}s. Each goes whole with its centroid, which "
            "costs accuracy; fit the mesh to the interface",
            place, cut_[i], kind_));
      }
    }
  }

 private:
  const Mesh& mesh_;
  const char* kind_;
  std::vector<const Selector*> selectors_;
  std::vector<std::vector<bool>> has_tag_;
  std::vector<double> picked_;
  std::vector<double> cut_;
};

}  // namespace

Assignment assign(const DistributedMesh& mesh, const Problem& problem, const Reporter& reporter) {
  const Mesh& local = mesh.local;
  Assignment assignment;
  Picker cells(local, "cell");
  Picker faces(local, "boundary face");
  on_each_rank(mesh.comm, [&] {
    for (const Region& region : problem.regions) cells.add(region.cells, local.legend.cell_tags);
    for (const Boundary& boundary : problem.boundaries)
      faces.add(boundary.faces, local.legend.face_tags);
    std::vector<int> vertices;
    for (int cell = 0; cell < mesh.owned_cells; ++cell) {
      const Point& centroid = local.cells[cell].centroid;
      local.cell_vertices(cell, vertices);
      assignment.regions.push_back(cells.pick(cell, local.cell_tags[cell], centroid, vertices));
      if (assignment.regions.back() >= 0) continue;
      refuse(
          "{}no region matches cell {} at {}; end with a region that has neither `where` nor `tag`",
          prefix(problem.origin), local.cell_ids[cell], describe(centroid, local.dim));
    }
    assignment.boundaries.assign(local.faces.size(), -1);
    for (int face = 0; face < count(local.faces); ++face) {
      if (!mesh.is_boundary(face)) continue;
      assignment.boundaries[face] =
          faces.pick(local.cell_of(face), local.face_tags[face], local.faces[face].centroid,
                     local.face_vertices[face]);
    }
  });
  cells.warn(mesh.comm, reporter);
  faces.warn(mesh.comm, reporter);
  assignment.absorbs = require_well_posed(mesh, problem, assignment, reporter);
  return assignment;
}

}  // namespace spdwg
