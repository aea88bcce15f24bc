#include "problem/assignment.hpp"

#include "partition/carve/beyond_walls.hpp"
#include "partition/cut.hpp"
#include "problem/advice.hpp"
#include "problem/pick_boundaries.hpp"
#include "problem/well_posed.hpp"

namespace spdwg {

std::vector<bool> resolve_tag(const Selector& selector, const TagSets& sets, const char* kind) {
  std::vector<bool> has(sets.size(), true);
  for (int set = 0; set < count(sets); ++set) {
    // Only its tag picks a face that was inside, or a target's.
    has[set] = std::none_of(sets[set].begin(), sets[set].end(), [](const Tag& tag) {
      return tag == cut_tag() || tag.name.starts_with("(target ");
    });
  }
  if (!selector.tag) return has;
  const std::string wanted(trim(*selector.tag));
  const std::vector<Tag> all = sets.all();
  std::vector<Tag> found;
  const auto search = [&](const auto& matches) {
    if (found.empty()) std::copy_if(all.begin(), all.end(), std::back_inserter(found), matches);
  };
  search([&](const Tag& tag) { return trim(tag.name) == wanted; });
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

namespace {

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

  // A cell or face, with the cell whose data it has.
  struct Entity {
    int cell;
    int tags;
    Point centroid;
    Loop vertices;
  };

  // Calls `take(i, selector)` for each i below `size`; the selector is -1 if none picks it.
  // `describe(i, with_vertices)` gives the Entity.
  template <class Describe, class Take>
  void pick(int size, const Describe& describe, const Take& take) {
    constexpr int run = 512;
    std::vector<int> open;
    for (int first = 0; first < size; first += run) {
      open.clear();
      for (int i = first; i < std::min(size, first + run); ++i) open.push_back(i);
      for (int selector = 0; selector < count(selectors_); ++selector) {
        evaluate(selector, open, describe);
        std::size_t kept = 0;
        for (int i = 0; i < count(open); ++i) {
          if (picks_[i]) {
            ++picked_[selector];
            take(open[i], selector);
          } else {
            open[kept++] = open[i];
          }
        }
        open.resize(kept);
      }
      for (const int i : open) take(i, -1);
    }
  }

  void warn(MPI_Comm comm, const Reporter& reporter) {
    // On a cut mesh the faces along a window's curved edge stray across it. Where nearly all do,
    // the condition is that of the wall itself.
    constexpr double mostly = 0.9;
    reduce(comm, picked_, MPI_SUM);
    reduce(comm, cut_, MPI_SUM);
    for (int i = 0; i < count(selectors_); ++i) {
      const std::string place = prefix(selectors_[i]->origin);
      if (picked_[i] == 0) {
        reporter.warning(
            fmt::format("{}this entry matches no {} (each takes the first entry that matches it)",
                        place, kind_));
      } else if (cut_[i] > (mesh_.legend.has_anchors() ? mostly * picked_[i] : 0)) {
        reporter.warning(fmt::format(
            "{}`where` cuts through {:.0f} {}s. Each goes whole with its centroid, which "
            "costs accuracy; fit the mesh to the interface",
            place, cut_[i], kind_));
      }
    }
  }

 private:
  // Sets `picks_` for the open entities. A `where` is tried at the centroid, and near each vertex.
  template <class Describe>
  void evaluate(int selector, const std::vector<int>& open, const Describe& describe) {
    const auto& where = selectors_[selector]->where;
    Rows<Point> points;
    std::vector<double> data;
    picks_.clear();
    for (const int i : open) {
      const Entity entity = describe(i, where.has_value());
      picks_.push_back(has_tag_[selector][entity.tags]);
      for (int v = -1; picks_.back() && where && v < count(entity.vertices); ++v) {
        const Point corner = v < 0 ? entity.centroid : mesh_.points[entity.vertices[v]];
        points.push(entity.centroid + 0.99 * (corner - entity.centroid));
        data.insert(data.end(), mesh_.data(entity.cell).begin(), mesh_.data(entity.cell).end());
      }
      points.end_row();
    }
    if (!where) return;
    std::vector<double> values(points.values().size());
    sample(*where, "where", mesh_.dim, {points.values(), data}, std::span(values));
    for (int i = 0; i < count(open); ++i) {
      if (!picks_[i]) continue;
      const auto own = std::span(values).subspan(points.offset(i), points[i].size());
      picks_[i] = own[0] != 0;
      if (std::any_of(own.begin(), own.end(), [&](double v) { return (v != 0) != picks_[i]; }))
        ++cut_[selector];
    }
  }

  const Mesh& mesh_;
  const char* kind_;
  std::vector<const Selector*> selectors_;
  std::vector<std::vector<bool>> has_tag_;
  std::vector<bool> picks_;
  std::vector<double> picked_;
  std::vector<double> cut_;
};

std::vector<Assignment::Share> share_points(const DistributedMesh& mesh, const Problem& problem) {
  std::vector<Assignment::Share> shares;
  std::vector<double> holders(problem.points.size());
  for (int i = 0; i < count(holders); ++i) {
    for (int cell = 0; cell < mesh.owned_cells; ++cell) {
      if (!contains(mesh.local, cell, problem.points[i].at)) continue;
      shares.push_back({i, cell, 1});
      ++holders[i];
    }
  }
  reduce(mesh.comm, holders, MPI_SUM);
  for (int i = 0; i < count(holders); ++i) {
    if (holders[i] > 0) continue;
    const Point& at = problem.points[i].at;
    const Nearby nearby = find_beyond_walls(mesh, {at})[0];
    if (!nearby.is_found)
      refuse("{}the point {} is outside the mesh", prefix(problem.points[i].origin),
             describe(at, mesh.local.dim));
    if (nearby.cell >= 0) shares.push_back({i, nearby.cell, holders[i] = 1});
  }
  for (Assignment::Share& share : shares) share.part /= holders[share.point];
  return shares;
}

std::vector<int> pick_faces(const DistributedMesh& mesh, Picker& faces) {
  const Mesh& local = mesh.local;
  std::vector<int> exposed;
  for (int face = 0; face < count(local.faces); ++face) {
    if (mesh.is_boundary(face)) exposed.push_back(face);
  }
  std::vector<int> entries(local.faces.size(), -1);
  faces.pick(
      count(exposed),
      [&](int i, bool) {
        const int face = exposed[i];
        return Picker::Entity{local.cell_of(face), local.face_tags[face],
                              local.faces[face].centroid, local.face_vertices[face]};
      },
      [&](int i, int boundary) { entries[exposed[i]] = boundary; });
  return entries;
}

}  // namespace

std::vector<int> pick_boundaries(const DistributedMesh& mesh, const Problem& problem) {
  std::vector<int> entries;
  on_each_rank(mesh.comm, [&] {
    Picker faces(mesh.local, "boundary face");
    for (const Boundary& boundary : problem.boundaries)
      faces.add(boundary.faces, mesh.local.legend.face_tags);
    entries = pick_faces(mesh, faces);
  });
  return entries;
}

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
    assignment.regions.resize(mesh.owned_cells);
    cells.pick(
        mesh.owned_cells,
        [&](int cell, bool with_vertices) {
          if (with_vertices) local.cell_vertices(cell, vertices);
          return Picker::Entity{cell, local.cell_tags[cell], local.cells[cell].centroid, vertices};
        },
        [&](int cell, int region) {
          assignment.regions[cell] = region;
          if (region >= 0) return;
          refuse(
              "{}no region matches cell {} at {}; end with a region that has neither `where` nor "
              "`tag`",
              prefix(problem.origin), local.cell_ids[cell],
              describe(local.cells[cell].centroid, local.dim));
        });
    assignment.boundaries = pick_faces(mesh, faces);
  });
  cells.warn(mesh.comm, reporter);
  faces.warn(mesh.comm, reporter);
  assignment.shares = share_points(mesh, problem);
  assignment.absorbs = require_well_posed(mesh, problem, assignment, reporter);
  warn_of_surprises(mesh, problem, assignment, reporter);
  return assignment;
}

}  // namespace spdwg
