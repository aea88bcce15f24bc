// Repairs that leave the geometry of a file's mesh as its author meant it.
#include <map>

#include "core/sorted.hpp"
#include "core/text.hpp"
#include "mesh/draft.hpp"

namespace spdwg {
namespace {

using Edge = std::array<int, 2>;

template <class Visit>
void for_each_loop(Draft& draft, int cell, const Visit& visit) {
  for (int l = draft.first_loop[cell]; l < draft.first_loop[cell + 1]; ++l) visit(draft.loops[l]);
}

void check_cells(Draft& draft) {
  if (draft.cell_count() == 0) refuse("there are no 2D or 3D cells");
  std::vector<int> sorted;
  for (int cell = 0; cell < draft.cell_count(); ++cell) {
    if (draft.first_loop[cell + 1] - draft.first_loop[cell] <= draft.dim) {
      refuse("{} is flat or open: it has too few distinct {}", draft.describe_cell(cell),
             draft.dim == 2 ? "vertices" : "faces");
    }
    const auto require_distinct = [&] {
      std::sort(sorted.begin(), sorted.end());
      if (std::adjacent_find(sorted.begin(), sorted.end()) != sorted.end()) {
        refuse("{} passes through one vertex twice", draft.describe_cell(cell));
      }
      sorted.clear();
    };
    for_each_loop(draft, cell, [&](Loop loop) {
      for (const int v : loop) {
        if (!(norm(draft.points[v]) < 1e50)) {
          refuse("{} has a coordinate that is not a number or is beyond 1e50",
                 draft.describe_cell(cell));
        }
      }
      sorted.insert(sorted.end(), loop.begin(), draft.dim == 2 ? loop.begin() + 1 : loop.end());
      if (draft.dim == 3) require_distinct();
    });
    require_distinct();
  }
}

void flatten(Draft& draft) {
  Box box;
  for (const int v : draft.loops.values()) box.add(draft.points[v]);
  const double level = draft.points[draft.loops[0][0]].z;
  const double slack = 1e-7 * box.diagonal() + rounding_at({0, 0, level});
  for (int cell = 0; cell < draft.cell_count(); ++cell) {
    for_each_loop(draft, cell, [&](Loop edge) {
      if (std::abs(draft.points[edge[0]].z - level) <= slack) return;
      refuse(
          "{} is not in the plane z = {:g}: this is a curved or tilted surface (z runs from {:g} "
          "to {:g}). A 2D mesh must lie in a plane z = c; for a solid, mesh and save its volume",
          draft.describe_cell(cell), level, box.lower.z, box.upper.z);
    });
  }
  for (Point& point : draft.points) point.z = 0;
}

// Whether two of a polygon's edges cross.
bool crosses_itself(const Draft& draft, int cell) {
  const auto straddles = [&](Loop line, Loop edge) {
    const Point& origin = draft.points[line[0]];
    const Point along = draft.points[line[1]] - origin;
    const double a = cross(along, draft.points[edge[0]] - origin).z;
    const double b = cross(along, draft.points[edge[1]] - origin).z;
    const double slack = 1e-7 * dot(along, along);
    return std::min(a, b) < -slack && std::max(a, b) > slack;
  };
  for (int i = draft.first_loop[cell]; i < draft.first_loop[cell + 1]; ++i) {
    for (int j = draft.first_loop[cell]; j + 1 < i; ++j) {
      if (straddles(draft.loops[i], draft.loops[j]) && straddles(draft.loops[j], draft.loops[i]))
        return true;
    }
  }
  return false;
}

// d times the cell's measure, with the sign of its orientation.
double signed_measure(Draft& draft, int cell) {
  const Point origin = draft.points[draft.loops[draft.first_loop[cell]][0]];
  double sum = 0;
  for_each_loop(draft, cell, [&](Loop loop) {
    sum += dot(area_vector(draft.points, loop), vertex_mean(draft.points, loop) - origin);
  });
  return sum;
}

void orient_polygons(Draft& draft) {
  for (int cell = 0; cell < draft.cell_count(); ++cell) {
    if (crosses_itself(draft, cell)) {
      refuse("{} crosses itself: its vertices must go round it in order",
             draft.describe_cell(cell));
    }
    if (signed_measure(draft, cell) >= 0) continue;
    // Reversing all the edges' vertices at once turns each edge and their order.
    int* values = draft.loops.values().data();
    std::reverse(values + draft.loops.offset(draft.first_loop[cell]),
                 values + draft.loops.offset(draft.first_loop[cell + 1]));
  }
}

// One use of an edge by a face of a cell.
struct EdgeUse {
  Edge edge;  // ascending
  int loop;
  bool forward;
};

// Calls `visit` with the uses of each of the cell's edges. `uses` is scratch.
template <class Visit>
void for_each_cell_edge(const Draft& draft, int cell, std::vector<EdgeUse>& uses,
                        const Visit& visit) {
  uses.clear();
  for (int l = draft.first_loop[cell]; l < draft.first_loop[cell + 1]; ++l) {
    for_each_edge(draft.loops[l], [&](int a, int b) {
      uses.push_back({{std::min(a, b), std::max(a, b)}, l, a < b});
    });
  }
  std::sort(uses.begin(), uses.end(),
            [](const EdgeUse& a, const EdgeUse& b) { return a.edge < b.edge; });
  for (std::size_t first = 0, last = 0; first < uses.size(); first = last) {
    while (last < uses.size() && uses[last].edge == uses[first].edge) ++last;
    visit(std::span<const EdgeUse>(uses.data() + first, last - first));
  }
}

// For each edge that leaves a cell open, the vertices of that cell that lie along it.
std::map<Edge, std::vector<int>> find_hanging_nodes(const Draft& draft) {
  std::map<Edge, std::vector<int>> hanging;
  std::vector<EdgeUse> uses;
  std::vector<Edge> loose;
  for (int cell = 0; cell < draft.cell_count(); ++cell) {
    loose.clear();
    for_each_cell_edge(draft, cell, uses, [&](std::span<const EdgeUse> same) {
      if (same.size() == 1) loose.push_back(same[0].edge);
    });
    std::vector<int> ends;
    for (const Edge& edge : loose) ends.insert(ends.end(), edge.begin(), edge.end());
    sort_unique(ends);
    for (const Edge& edge : loose) {
      const Point along = draft.points[edge[1]] - draft.points[edge[0]];
      for (const int v : ends) {
        const Point offset = draft.points[v] - draft.points[edge[0]];
        const double t = dot(offset, along) / dot(along, along);
        if (t > 1e-6 && t < 1 - 1e-6 && norm(offset - t * along) < 1e-6 * norm(along))
          hanging[edge].push_back(v);
      }
    }
  }
  return hanging;
}

void list_hanging_nodes(Draft& draft) {
  auto hanging = find_hanging_nodes(draft);
  if (hanging.empty()) return;
  for (Adjacency* loops : {&draft.loops, &draft.tagged_loops}) {
    Adjacency listed;
    for (int l = 0; l < count(*loops); ++l) {
      for_each_edge((*loops)[l], [&](int a, int b) {
        listed.push(a);
        const auto found = hanging.find({std::min(a, b), std::max(a, b)});
        if (found == hanging.end()) return;
        std::vector<int>& between = found->second;
        sort_unique(between);
        std::sort(between.begin(), between.end(), [&](int v, int w) {
          return norm(draft.points[v] - draft.points[a]) < norm(draft.points[w] - draft.points[a]);
        });
        for (const int v : between) listed.push(v);
      });
      listed.end_row();
    }
    *loops = std::move(listed);
  }
}

// Turns the faces of each cell so that they cross their common edges in opposite senses, and then
// all together so that the volume is positive.
void orient_polyhedra(Draft& draft) {
  std::vector<EdgeUse> uses;
  std::vector<std::array<int, 3>> links;  // two faces, and +1 if they agree already
  std::vector<int> sense;
  for (int cell = 0; cell < draft.cell_count(); ++cell) {
    const int first = draft.first_loop[cell];
    links.clear();
    for_each_cell_edge(draft, cell, uses, [&](std::span<const EdgeUse> same) {
      if (same.size() % 2 == 1) {
        refuse("{} is open: its edge from {} to {} has no second face", draft.describe_cell(cell),
               describe(draft.points[same[0].edge[0]], 3),
               describe(draft.points[same[0].edge[1]], 3));
      }
      if (same.size() > 2) return;
      links.push_back({same[0].loop - first, same[1].loop - first,
                       same[0].forward != same[1].forward ? 1 : -1});
    });
    sense.assign(draft.first_loop[cell + 1] - first, 0);
    sense[0] = 1;
    for (bool changed = true; changed;) {
      changed = false;
      for (const auto& [a, b, agree] : links) {
        if ((sense[a] == 0) == (sense[b] == 0)) continue;
        sense[sense[a] == 0 ? a : b] = agree * (sense[a] + sense[b]);
        changed = true;
      }
    }
    if (std::count(sense.begin(), sense.end(), 0) > 0 ||
        std::any_of(links.begin(), links.end(),
                    [&](const auto& l) { return sense[l[0]] * sense[l[1]] != l[2]; })) {
      refuse("the faces of {} do not form one closed surface", draft.describe_cell(cell));
    }
    const auto turn = [](std::span<int> loop) { std::reverse(loop.begin(), loop.end()); };
    for (int i = 0; i < count(sense); ++i) {
      if (sense[i] < 0) turn(draft.loops[first + i]);
    }
    if (signed_measure(draft, cell) < 0) for_each_loop(draft, cell, turn);
  }
}

void split_warped_faces(Draft& draft) {
  std::map<std::vector<int>, int> centres;
  std::vector<int> key;
  const auto set_key = [&](Loop loop) {
    key.assign(loop.begin(), loop.end());
    std::sort(key.begin(), key.end());
  };
  for (int l = 0; l < count(draft.loops); ++l) {
    if (draft.loops[l].size() == 3) continue;
    set_key(draft.loops[l]);
    if (is_warped(draft.points, draft.loops[l], key) &&
        centres.emplace(key, count(draft.points)).second) {
      draft.points.push_back(vertex_mean(draft.points, key));
    }
  }
  if (centres.empty()) return;
  const auto add_flat = [&](Loop loop, Adjacency& loops) {
    set_key(loop);
    const auto centre = centres.find(key);
    if (centre == centres.end()) return loops.add_row(loop);
    for_each_edge(loop, [&](int a, int b) { loops.add_row({a, b, centre->second}); });
  };
  Adjacency loops;
  std::vector<int> first_loop{0};
  for (int cell = 0; cell < draft.cell_count(); ++cell) {
    for_each_loop(draft, cell, [&](Loop loop) { add_flat(loop, loops); });
    first_loop.push_back(count(loops));
  }
  Adjacency tagged;
  std::vector<int> tags;
  for (int t = 0; t < count(draft.tagged_loops); ++t) {
    add_flat(draft.tagged_loops[t], tagged);
    tags.resize(tagged.size(), draft.loop_tags[t]);
  }
  draft.loops = std::move(loops);
  draft.first_loop = std::move(first_loop);
  draft.tagged_loops = std::move(tagged);
  draft.loop_tags = std::move(tags);
  draft.notices.push_back(
      fmt::format("{} warped faces were split into flat triangles", centres.size()));
}

}  // namespace

void tidy(Draft& draft) {
  check_cells(draft);
  if (draft.dim == 2) {
    flatten(draft);
    orient_polygons(draft);
  } else {
    const bool whole = draft.vertex_ids.empty();
    if (whole) list_hanging_nodes(draft);
    orient_polyhedra(draft);
    if (whole) split_warped_faces(draft);
  }
}

}  // namespace spdwg
