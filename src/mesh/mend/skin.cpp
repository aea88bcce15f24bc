#include "mesh/mend/skin.hpp"

#include "core/text.hpp"
#include "mesh/mend/convex.hpp"
#include "mesh/mend/edit.hpp"

namespace spdwg {
namespace {

// Faces closer than this share of their size are taken to touch.
constexpr double closeness = 1e-3;

// The same for every listing of one face, wherever it starts and whichever way it turns.
std::uint64_t hash_of(Loop loop) {
  std::uint64_t sum = 0;
  int a = loop.back();
  for (const int b : loop) {
    std::uint64_t edge = (static_cast<std::uint64_t>(std::min(a, b)) << 32U) + std::max(a, b);
    edge = (edge ^ (edge >> 31U)) * 0x9e3779b97f4a7c15ULL;
    edge = (edge ^ (edge >> 29U)) * 0xbf58476d1ce4e5b9ULL;
    sum += edge ^ (edge >> 32U);
    a = b;
  }
  return sum;
}

// For each loop, whether no other is like it.
std::vector<char> find_lone_loops(const Draft& draft) {
  using Entry = std::pair<std::uint64_t, int>;
  auto by_lowest_vertex = Rows<Entry>::group(count(draft.points), [&](const auto& emit) {
    for (int l = 0; l < count(draft.loops); ++l) {
      const Loop loop = draft.loops[l];
      emit(*std::min_element(loop.begin(), loop.end()), Entry(hash_of(loop), l));
    }
  });
  std::vector<char> lone(draft.loops.size(), 1);
  for (int v = 0; v < count(by_lowest_vertex); ++v) {
    const std::span<Entry> group = by_lowest_vertex[v];
    std::sort(group.begin(), group.end(),
              [](const Entry& a, const Entry& b) { return a.first < b.first; });
    for (std::size_t i = 1; i < group.size(); ++i) {
      if (group[i].first == group[i - 1].first)
        lone[group[i].second] = lone[group[i - 1].second] = 0;
    }
  }
  return lone;
}

// The least and greatest height of a loop's vertices above a face's plane.
std::array<double, 2> heights(Points points, Loop loop, const SkinFace& face) {
  std::array range{Box::far, -Box::far};
  for (const int v : loop) {
    const double height = dot(points[v] - face.centre, face.normal);
    range = {std::min(range[0], height), std::max(range[1], height)};
  }
  return range;
}

double farthest(const std::array<double, 2>& range) {
  return std::max(-range[0], range[1]);
}

SkinFace measure_face(const Draft& draft, int row, int cell, double cell_measure, double rounding) {
  const Loop loop = draft.loops[row];
  const FaceGeometry geometry = face_geometry(draft.points, loop);
  SkinFace face{row, cell, geometry.centroid, geometry.normal, geometry.measure};
  face.size = draft.dim == 2 ? face.measure : std::sqrt(face.measure);
  face.thickness = cell_measure / face.measure;
  const double room = std::min(face.size, face.thickness);
  face.depth = std::max(0.005 * room, std::min(4 * rounding * norm(face.centre), 0.1 * room));
  if (loop.size() > 3 && farthest(heights(draft.points, loop, face)) > 1e-4 * face.size) {
    face.centre = vertex_mean(draft.points, loop);
    face.warp = farthest(heights(draft.points, loop, face));
  }
  return face;
}

// Looks at two faces whose boxes meet.
class Pair {
 public:
  Pair(const Draft& draft, const SkinFace& large, const SkinFace& small)
      : draft_(draft),
        large_(large),
        small_(small),
        thinnest_(0.1 * std::min(large.thickness, small.thickness)) {}

  [[nodiscard]] double slack() const { return std::min(closeness * large_.size, thinnest_); }
  [[nodiscard]] double gap() const {
    return farthest(heights(draft_.points, loop(small_), large_));
  }

  // The two sides of a thin sheet are close too, but a cell's thickness apart.
  [[nodiscard]] bool face_each_other() const {
    const double warp = large_.measure > 1.5 * small_.measure ? large_.warp : 0;
    return dot(large_.normal, small_.normal) < (warp > 0 ? -0.9 : -0.99) &&
           std::abs(dot(small_.centre - large_.centre, large_.normal)) <
               std::min(slack() + warp, thinnest_);
  }

  [[nodiscard]] double common_measure() const {
    if (draft_.dim == 2) {
      const Point along = cross(large_.normal, {0, 0, 1});
      const double apart = std::abs(dot(small_.centre - large_.centre, along));
      return std::min(small_.measure, (large_.measure + small_.measure) / 2 - apart);
    }
    double sum = 0;
    const std::vector<Polygon> windows = parts(large_);
    for (const Polygon& part : parts(small_)) {
      for (const Polygon& window : windows) sum += area_of(clip(part, window, 1e-9 * small_.size));
    }
    return sum;
  }

  [[nodiscard]] std::optional<Point> crossing(double rounding) const {
    const auto straddles = [&](const std::array<double, 2>& range, double by) {
      return range[0] < -by && range[1] > by;
    };
    const auto range = heights(draft_.points, loop(small_), large_);
    if (!straddles(range, slack())) return std::nullopt;
    const double depth = slack() + std::min(4 * rounding * norm(small_.centre), thinnest_);
    if (!straddles(range, depth) || !straddles(heights(draft_.points, loop(large_), small_), depth))
      return std::nullopt;
    if (draft_.dim == 2) {
      const Point& from = draft_.points[loop(small_)[0]];
      const double height = std::abs(dot(from - large_.centre, large_.normal));
      return from + height / (range[1] - range[0]) * (draft_.points[loop(small_)[1]] - from);
    }
    const std::vector<Polygon> others = parts(large_);
    for (const Polygon& part : parts(small_)) {
      for (const Polygon& other : others) {
        if (const auto point = find_crossing(part, other, depth)) return point;
      }
    }
    return std::nullopt;
  }

 private:
  [[nodiscard]] Loop loop(const SkinFace& face) const { return draft_.loops[face.loop]; }
  [[nodiscard]] std::vector<Polygon> parts(const SkinFace& face) const {
    return convex_parts(draft_.points, loop(face), face.warp > 0);
  }

  const Draft& draft_;
  const SkinFace& large_;
  const SkinFace& small_;
  double thinnest_;
};

}  // namespace

Skin::Skin(const Draft& draft)
    : rounding(std::max(draft.provenance.rounding, rounding_at({1, 0, 0}))) {
  const std::vector<char> lone = find_lone_loops(draft);
  std::vector<Box> boxes;
  for (int cell = 0; cell < draft.cell_count(); ++cell) {
    double measure = 0;
    for (int l = draft.first_loop[cell]; l < draft.first_loop[cell + 1]; ++l) {
      if (lone[l] == 0) continue;
      if (measure == 0) measure = signed_measure(draft, cell);
      const SkinFace face = measure_face(draft, l, cell, measure, rounding);
      if (!(face.measure > 0 && measure > 0 && std::isfinite(face.thickness))) continue;
      Box box = box_of(draft.points, draft.loops[l]);
      box.add(face.behind(1));
      faces.push_back(face);
      boxes.push_back(widened(box, std::min(closeness * face.size, 0.1 * face.thickness)));
    }
  }
  tree = BoxTree(boxes);
  tree.for_each_pair([&](int large, int small) {
    if (std::pair(faces[large].measure, small) < std::pair(faces[small].measure, large))
      std::swap(large, small);
    if (faces[large].cell == faces[small].cell) return;
    const Pair pair(draft, faces[large], faces[small]);
    if (pair.face_each_other()) {
      const double share = pair.common_measure() / faces[small].measure;
      if (share > 1e-12)
        contacts.push_back({large, small, pair.slack(), pair.gap(), share > 4 * closeness});
      if (contacts.size() > 100 * faces.size()) {
        refuse("{} lies against a heap of other cells, which overlap",
               draft.describe_cell(faces[large].cell));
      }
    } else if (!crossing) {
      if (const auto point = pair.crossing(rounding))
        crossing = {{faces[large].cell, faces[small].cell}, *point};
    }
  });
}

}  // namespace spdwg
