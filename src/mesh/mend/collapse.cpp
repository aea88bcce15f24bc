// Points that are in one place, and the edges, faces and cells of no size that they make. A filter
// that clips a mesh through its vertices leaves many.
#include "core/disjoint_sets.hpp"
#include "core/sorted.hpp"
#include "core/text.hpp"
#include "mesh/mend/edit.hpp"
#include "mesh/mend/mend.hpp"

namespace spdwg {
namespace {

// Decides what counts as no distance in a cell of a given size.
class Resolution {
 public:
  Resolution(const Draft& draft, double size)
      : size_(size),
        rounding_(std::max(
            {2 * draft.provenance.rounding, draft.provenance.slivers, rounding_at({1, 0, 0})})) {}

  // The least distance from `at` along a unit vector that is more than rounding. Coordinates can
  // be too coarse for a mesh, so nothing above a small share of the cell is put down to them.
  [[nodiscard]] double along(const Point& at, const Point& direction) const {
    double magnitude = 0;
    for (int i = 0; i < 3; ++i) magnitude += std::abs(at[i] * direction[i]);
    return std::min(std::max(1e-12, rounding_ / 16) * size_ + rounding_ * magnitude, coarsest());
  }

  [[nodiscard]] bool is_no_edge(const Point& a, const Point& b) const {
    const double squared = dot(b - a, b - a);
    if (squared > coarsest() * coarsest()) return false;
    return squared == 0 || norm(b - a) <= along(a, (b - a) / norm(b - a));
  }

  // Whether the vertices lie in one line (for `dim` 2) or plane (3).
  [[nodiscard]] bool is_flat(Points points, Loop vertices, int dim) const {
    const Point origin = points[vertices[0]];
    std::array<Point, 3> axes{};
    for (int axis = 0; axis < dim; ++axis) {
      Point farthest;
      for (const int v : vertices) {
        Point offset = points[v] - origin;
        for (int i = 0; i < axis; ++i) offset += -dot(offset, axes[i]) * axes[i];
        if (dot(offset, offset) > dot(farthest, farthest)) farthest = offset;
      }
      const double length = norm(farthest);
      if (length == 0) return true;
      axes[axis] = farthest / length;
      if (length <= along(origin, axes[axis])) return true;
    }
    return false;
  }

  [[nodiscard]] double coarsest() const { return 1e-4 * size_; }

 private:
  double size_;
  double rounding_;
};

class Collapser {
 public:
  explicit Collapser(Draft& draft)
      : draft_(draft), same_(draft.points.size()), shrunk_(draft.points.size()) {}

  std::vector<char> run() {
    std::vector<int> suspects;
    for (int cell = 0; cell < draft_.cell_count(); ++cell) {
      if (shrink_edges(cell) || (draft_.provenance.may_be_clipped && has_flat_part(cell)))
        suspects.push_back(cell);
    }
    std::vector<char> on_dropped_cell(draft_.points.size());
    if (suspects.empty()) return on_dropped_cell;
    for (int cell = 0; cell < draft_.cell_count(); ++cell) {
      const Loop vertices = vertex_uses(draft_, cell);
      if (std::any_of(vertices.begin(), vertices.end(), [&](int v) { return shrunk_[v] != 0; }))
        suspects.push_back(cell);
    }
    sort_unique(suspects);
    merge_vertices(draft_, [&](int v) { return same_.find(v); });
    drop_empty_faces(suspects);

    std::vector<char> dropped(draft_.cell_count());
    std::erase_if(suspects, [&](int cell) { return !is_flat(cell); });
    if (count(suspects) == draft_.cell_count()) return on_dropped_cell;  // they will be refused
    for (const int cell : suspects) {
      dropped[cell] = 1;
      for (const int v : vertex_uses(draft_, cell)) on_dropped_cell[v] = 1;
    }
    if (edges_ > 0)
      draft_.notices.push_back(fmt::format("{} edges of no length were shrunk to a point", edges_));
    if (!suspects.empty()) {
      draft_.notices.push_back(fmt::format("{} cells of no {} were dropped; the first is {}",
                                           suspects.size(), draft_.dim == 2 ? "area" : "volume",
                                           draft_.describe_cell(suspects[0])));
      drop_cells(draft_, dropped);
    }
    return on_dropped_cell;
  }

 private:
  [[nodiscard]] Resolution resolution_of(int cell) const {
    return {draft_, vertex_uses(draft_, cell).empty() ? 0 : box_of(draft_, cell).diagonal()};
  }

  // Returns whether there were any of no length.
  bool shrink_edges(int cell) {
    const Resolution resolution = resolution_of(cell);
    bool any = false;
    for_each_loop(draft_, cell, [&](Loop loop) {
      int a = loop.back();
      for (const int b : loop) {
        if (resolution.is_no_edge(draft_.points[a], draft_.points[b])) {
          edges_ += same_.find(a) != same_.find(b) ? 1 : 0;
          same_.join(a, b);
          shrunk_[a] = shrunk_[b] = 1;
          any = true;
        }
        a = b;
      }
    });
    return any;
  }

  [[nodiscard]] bool is_flat(int cell) const {
    const Loop vertices = vertex_uses(draft_, cell);
    return vertices.empty() || resolution_of(cell).is_flat(draft_.points, vertices, draft_.dim);
  }

  // A quick look: a cell or face with a fair measure is not flat.
  [[nodiscard]] bool has_flat_part(int cell) const {
    if (vertex_uses(draft_, cell).empty()) return true;
    const double size = box_of(draft_, cell).diagonal();
    const Resolution resolution(draft_, size);
    const Point origin = draft_.points[vertex_uses(draft_, cell)[0]];
    double cone = 0;
    bool any = false;
    for_each_loop(draft_, cell, [&](Loop loop) {
      const Point area = area_vector(draft_.points, loop);
      cone = std::max(cone, std::abs(dot(area, draft_.points[loop[0]] - origin)));
      any = any || (draft_.dim == 3 && norm(area) <= 4 * resolution.coarsest() * size &&
                    resolution.is_flat(draft_.points, loop, 2));
    });
    const double section = draft_.dim == 2 ? size : size * size;
    return any || (cone <= 8 * resolution.coarsest() * section && is_flat(cell));
  }

  // Drops the faces of polyhedra that are lines, and pairs that are one face seen from both sides.
  void drop_empty_faces(const std::vector<int>& cells) {
    if (draft_.dim == 2) return;
    std::vector<char> is_empty(draft_.loops.size());
    for (const int cell : cells) {
      if (is_flat(cell)) continue;
      const Resolution resolution = resolution_of(cell);
      std::map<std::vector<int>, int> seen;
      for (int l = draft_.first_loop[cell]; l < draft_.first_loop[cell + 1]; ++l) {
        std::vector<int> key(draft_.loops[l].begin(), draft_.loops[l].end());
        std::sort(key.begin(), key.end());
        const auto [twin, is_new] = seen.emplace(std::move(key), l);
        if (!is_new) is_empty[twin->second] = 1;
        if (!is_new || resolution.is_flat(draft_.points, draft_.loops[l], 2)) is_empty[l] = 1;
      }
    }
    relist_faces(draft_, [&](Loop loop, int row, Adjacency& loops) {
      if (row < 0 || is_empty[row] == 0) loops.add_row(loop);
    });
  }

  Draft& draft_;
  DisjointSets same_;
  std::vector<char> shrunk_;  // for each point
  int edges_ = 0;
};

}  // namespace

bool shares_no_vertex(const Draft& draft) {
  std::vector<int> user(draft.points.size(), -1);
  for (int cell = 0; cell < draft.cell_count(); ++cell) {
    for (const int v : vertex_uses(draft, cell)) {
      if (user[v] >= 0 && user[v] != cell) return false;
      user[v] = cell;
    }
  }
  return draft.cell_count() > 1;
}

void merge_equal_points(Draft& draft) {
  std::vector<std::pair<std::array<double, 3>, int>> places;
  for (int v = 0; v < count(draft.points); ++v) {
    const Point& p = draft.points[v];
    if (is_finite(p)) places.push_back({{p.x, p.y, p.z}, v});
  }
  std::sort(places.begin(), places.end());
  std::vector<int> target(draft.points.size());
  std::iota(target.begin(), target.end(), 0);
  int merged = 0;
  for (std::size_t i = 1; i < places.size(); ++i) {
    if (places[i].first != places[i - 1].first) continue;
    target[places[i].second] = target[places[i - 1].second];
    ++merged;
  }
  if (merged == 0) return;
  merge_vertices(draft, [&](int v) { return target[v]; });
  draft.notices.push_back(
      fmt::format("{} points were merged with others in the same place; if that closes a slit that "
                  "is meant, give {}",
                  merged, as_option("join", "false")));
}

std::vector<char> drop_what_has_no_size(Draft& draft) {
  return Collapser(draft).run();
}

}  // namespace spdwg
