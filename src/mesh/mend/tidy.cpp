// Checks each cell on its own, and turns it outward.
#include "core/text.hpp"
#include "mesh/mend/edit.hpp"
#include "mesh/mend/mend.hpp"

namespace spdwg {
namespace {

void check_cells(Draft& draft) {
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
  const double slack = 1e-7 * box.diagonal() + rounding_at({0, 0, level}) +
                       2 * draft.provenance.rounding * std::abs(level);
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

}  // namespace

void require_finite_points(const Draft& draft) {
  const auto is_sound = [](const Point& p) { return dot(p, p) < 1e100; };
  if (std::all_of(draft.points.begin(), draft.points.end(), is_sound)) return;
  for (int cell = 0; cell < draft.cell_count(); ++cell) {
    for (const int v : vertex_uses(draft, cell)) {
      if (is_sound(draft.points[v])) continue;
      refuse("{} has a coordinate that is not a number or is beyond 1e50",
             draft.describe_cell(cell));
    }
  }
}

void tidy(Draft& draft) {
  if (draft.cell_count() == 0) refuse("there are no {}cells", draft.dim > 1 ? "2D or 3D " : "");
  require_finite_points(draft);
  if (draft.dim == 1) return line_up_intervals(draft);
  check_cells(draft);
  if (draft.dim == 2) {
    flatten(draft);
    orient_polygons(draft);
  } else {
    close_polyhedra(draft);
  }
}

}  // namespace spdwg
