// Checks and repairs of a 1D mesh, whose cells can simply be sorted.
#include "core/sorted.hpp"
#include "core/text.hpp"
#include "mesh/mend/edit.hpp"
#include "mesh/mend/mend.hpp"

namespace spdwg {

void line_up_intervals(Draft& draft) {
  const Box box = box_of(draft.points, draft.loops.values());
  const Point level = draft.points[draft.loops[0][0]];
  const Point beside{0, level.y, level.z};
  const double slack =
      1e-7 * box.diagonal() + rounding_at(beside) + 2 * draft.provenance.rounding * norm(beside);
  for (int cell = 0; cell < draft.cell_count(); ++cell) {
    for (const int v : vertex_uses(draft, cell)) {
      if (std::hypot(draft.points[v].y - level.y, draft.points[v].z - level.z) <= slack) continue;
      refuse(
          "there are no 2D or 3D cells, and a 1D mesh must lie on one line along x, but {} leaves "
          "it at {}",
          draft.describe_cell(cell), describe(draft.points[v], 3));
    }
    int& left = draft.loops[draft.first_loop[cell]][0];
    int& right = draft.loops[draft.first_loop[cell] + 1][0];
    if (draft.points[left].x > draft.points[right].x) std::swap(left, right);
    if (draft.points[left].x == draft.points[right].x)
      refuse("{} is flat: it has no length", draft.describe_cell(cell));
  }
  for (Point& point : draft.points) point.y = point.z = 0;
}

void join_intervals(Draft& draft) {
  const auto x = [&](int cell, int end) { return draft.points[vertex_uses(draft, cell)[end]].x; };
  std::vector<double> lefts(draft.cell_count());
  for (int cell = 0; cell < count(lefts); ++cell) lefts[cell] = x(cell, 0);
  const std::vector<int> order = sorting_order(lefts);
  const Provenance& provenance = draft.provenance;
  std::vector<int> targets(draft.points.size());
  std::iota(targets.begin(), targets.end(), 0);
  int merged = 0;
  std::vector<int> open;
  for (int i = 1; i < count(order); ++i) {
    const int a = order[i - 1];
    const int b = order[i];
    const int end = vertex_uses(draft, a)[1];
    const int start = vertex_uses(draft, b)[0];
    const double shorter = std::min(x(a, 1) - x(a, 0), x(b, 1) - x(b, 0));
    const double slack = std::min(0.25 * shorter, 1e-6 * shorter + rounding_at(draft.points[end]) +
                                                      2 * provenance.rounding * std::abs(x(a, 1)));
    if (x(b, 0) < x(a, 1) - slack)
      refuse("{} and {} overlap", draft.describe_cell(a), draft.describe_cell(b));
    if (start == end || x(b, 0) > x(a, 1) + slack) continue;
    const bool is_seam = !provenance.pieces.empty() && provenance.pieces[a] != provenance.pieces[b];
    if (provenance.joining == Joining::always ||
        (is_seam && provenance.joining != Joining::never)) {
      targets[start] = end;
      ++merged;
    } else {
      open.push_back(end);
    }
  }
  for (int& v : draft.loops.values()) v = targets[v];
  for (int& v : draft.tagged_loops.values()) v = targets[v];
  if (merged > 0) {
    draft.notices.push_back(
        fmt::format("intervals were joined by merging {} points; if walls are meant there, give {}",
                    merged, as_option("join", "false")));
  }
  if (open.empty()) return;
  draft.notices.push_back(fmt::format(
      "at {} point(s) intervals meet without sharing a vertex, the first at {}. Their ends act as "
      "walls. If they come from unmerged nodes, join them with {}, or join = true under [mesh]",
      open.size(), describe(draft.points[open[0]], 1), as_switch("join")));
}

}  // namespace spdwg
