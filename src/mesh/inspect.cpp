#include "mesh/inspect.hpp"

#include <optional>

#include "core/text.hpp"
#include "mesh/geometry.hpp"

namespace spdwg {
namespace {

// Faces closer than this share of their size are taken to touch.
constexpr double closeness = 1e-3;

// A tree of bounding boxes, laid out in the order of its items: the middle of a range is the root.
class BoxTree {
 public:
  struct Item {
    Box box;
    int face = 0;
    Box subtree = {};
  };

  explicit BoxTree(std::vector<Item> items) : items_(std::move(items)) { build(0, count(items_)); }

  // Whether `accept(face)` holds for an item whose box holds the point.
  template <class Accept>
  [[nodiscard]] bool any_at(const Point& point, const Accept& accept, int first, int last) const {
    if (first == last) return false;
    const int middle = (first + last) / 2;
    const Item& item = items_[middle];
    return holds(item.subtree, point) &&
           ((holds(item.box, point) && accept(item.face)) || any_at(point, accept, first, middle) ||
            any_at(point, accept, middle + 1, last));
  }

  [[nodiscard]] const std::vector<Item>& items() const { return items_; }

 private:
  static bool holds(const Box& box, const Point& p) {
    return std::min({p.x - box.lower.x, p.y - box.lower.y, p.z - box.lower.z, box.upper.x - p.x,
                     box.upper.y - p.y, box.upper.z - p.z}) >= 0;
  }

  void build(int first, int last) {
    if (first == last) return;
    Box all;
    for (int i = first; i < last; ++i) {
      all.add(items_[i].box.lower);
      all.add(items_[i].box.upper);
    }
    const Point extent = all.upper - all.lower;
    const int axis = extent.x >= std::max(extent.y, extent.z) ? 0 : (extent.y >= extent.z ? 1 : 2);
    const int middle = (first + last) / 2;
    std::nth_element(
        items_.begin() + first, items_.begin() + middle, items_.begin() + last,
        [&](const Item& a, const Item& b) { return a.box.lower[axis] < b.box.lower[axis]; });
    items_[middle].subtree = all;
    build(first, middle);
    build(middle + 1, last);
  }

  std::vector<Item> items_;
};

std::optional<std::string> find_touching_faces(const Mesh& mesh) {
  const auto reach = [&](int face) {
    return closeness * std::pow(mesh.faces[face].measure, 1.0 / (mesh.dim - 1));
  };
  const auto outward = [&](int face) {
    return mesh.sign(mesh.cell_of(face), face) * mesh.faces[face].normal;
  };
  std::vector<BoxTree::Item> items;
  for (int face = 0; face < count(mesh.faces); ++face) {
    if (!mesh.is_exposed(face)) continue;
    Box box;
    for (const int v : mesh.face_vertices[face]) box.add(mesh.points[v]);
    const Point margin = reach(face) * Point{1, 1, 1};
    items.push_back({{box.lower - margin, box.upper + margin}, face});
  }
  const BoxTree tree(std::move(items));

  int touching = 0;
  int first = count(mesh.faces);
  for (const BoxTree::Item& item : tree.items()) {
    const Point& point = mesh.faces[item.face].centroid;
    const auto lies_against = [&](int other) {
      // The other face must not be behind this one, as the far side of a thin sheet is.
      const double gap = dot(point - mesh.faces[other].centroid, outward(other));
      const int cell = mesh.cell_of(other);
      const double thickness = mesh.cells[cell].measure / mesh.faces[other].measure;
      return dot(outward(item.face), outward(other)) < -0.99 &&
             std::abs(gap) < std::min(reach(other), 0.1 * thickness) &&
             face_contains(mesh, other, point, -1e-3 * reach(other));
    };
    if (!tree.any_at(point, lies_against, 0, count(tree.items()))) continue;
    ++touching;
    first = std::min(first, item.face);
  }
  if (touching == 0) return std::nullopt;
  return fmt::format(
      "{} boundary faces lie against other boundary faces, the first at {}. They act as walls. "
      "Unless this is a true crack, merge the coincident nodes, and list hanging nodes in the "
      "cells that they touch",
      touching, describe(mesh.faces[first].centroid, mesh.dim));
}

}  // namespace

Mesh build_checked(Draft draft, std::vector<std::string>& warnings) {
  tidy(draft);
  warnings.insert(warnings.end(), draft.notices.begin(), draft.notices.end());
  Mesh mesh = build_mesh(std::move(draft));
  if (const auto touching = find_touching_faces(mesh)) warnings.push_back(*touching);
  return mesh;
}

double elongation(const Mesh& mesh, int cell) {
  double surface = 0;
  for (const int face : mesh.cell_faces[cell]) surface += mesh.faces[face].measure;
  return mesh.cells[cell].diameter * surface /
         (2 * std::pow(mesh.dim, 1.5) * mesh.cells[cell].measure);
}

}  // namespace spdwg
