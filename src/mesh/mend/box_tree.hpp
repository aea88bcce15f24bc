#pragma once

#include <vector>

#include "core/adjacency.hpp"
#include "core/point.hpp"

namespace spdwg {

inline bool meet(const Box& a, const Box& b) {
  return a.lower.x <= b.upper.x && b.lower.x <= a.upper.x && a.lower.y <= b.upper.y &&
         b.lower.y <= a.upper.y && a.lower.z <= b.upper.z && b.lower.z <= a.upper.z;
}

inline Box widened(const Box& box, double margin) {
  return {box.lower - margin * Point{1, 1, 1}, box.upper + margin * Point{1, 1, 1}};
}

/// Finds which of many boxes meet a given one, or each other.
class BoxTree {
 public:
  BoxTree() = default;
  explicit BoxTree(const std::vector<Box>& boxes) {
    if (boxes.empty()) return;
    std::vector<Item> items;
    items.reserve(boxes.size());
    for (int i = 0; i < count(boxes); ++i) items.push_back({boxes[i].lower + boxes[i].upper, i});
    leaves_.reserve(boxes.size());
    build(boxes, items);
  }

  /// Calls `visit(i)` for each box that meets this one.
  template <class Visit>
  void for_each_meeting(const Box& box, const Visit& visit) const {
    if (!nodes_.empty()) search(0, box, visit);
  }

  /// Calls `visit(i, j)` once for each pair of boxes that meet.
  template <class Visit>
  void for_each_pair(const Visit& visit) const {
    if (!nodes_.empty()) pair_up(0, 0, visit);
  }

 private:
  struct Item {
    Point place;
    int index;
  };
  struct Leaf {
    Box box;
    int index;
  };
  // It holds the leaves from `first` to `last`. Its first child, if it has any, is the next node.
  struct Node {
    Box box;
    int first = 0;
    int last = 0;
    int second_child = 0;
  };

  int build(const std::vector<Box>& boxes, std::span<Item> items) {
    const int at = count(nodes_);
    nodes_.emplace_back();
    Node node{{}, count(leaves_), count(leaves_) + count(items)};
    const auto cover = [&](const Box& box) {
      node.box.add(box.lower);
      node.box.add(box.upper);
    };
    if (items.size() <= 6) {
      for (const Item& item : items) {
        leaves_.push_back({boxes[item.index], item.index});
        cover(leaves_.back().box);
      }
    } else {
      Box places;
      const std::size_t stride = 1 + items.size() / 64;
      for (std::size_t i = 0; i < items.size(); i += stride) places.add(items[i].place);
      const Point extent = places.upper - places.lower;
      const auto axis = extent.x >= std::max(extent.y, extent.z)
                            ? &Point::x
                            : (extent.y >= extent.z ? &Point::y : &Point::z);
      const int half = count(items) / 2;
      std::nth_element(items.begin(), items.begin() + half, items.end(),
                       [&](const Item& a, const Item& b) { return a.place.*axis < b.place.*axis; });
      build(boxes, items.first(half));
      node.second_child = build(boxes, items.subspan(half));
      cover(nodes_[at + 1].box);
      cover(nodes_[node.second_child].box);
    }
    nodes_[at] = node;
    return at;
  }

  template <class Visit>
  void search(int at, const Box& box, const Visit& visit) const {
    const Node& node = nodes_[at];
    if (!meet(node.box, box)) return;
    if (node.second_child != 0) {
      search(at + 1, box, visit);
      search(node.second_child, box, visit);
      return;
    }
    for (int i = node.first; i < node.last; ++i) {
      if (meet(leaves_[i].box, box)) visit(leaves_[i].index);
    }
  }

  template <class Visit>
  void pair_up(int a, int b, const Visit& visit) const {
    if (nodes_[a].last - nodes_[a].first < nodes_[b].last - nodes_[b].first) std::swap(a, b);
    const Node& larger = nodes_[a];
    const Node& other = nodes_[b];
    if (!meet(larger.box, other.box)) return;
    if (larger.second_child == 0) {
      for (int i = larger.first; i < larger.last; ++i) {
        for (int j = a == b ? i + 1 : other.first; j < other.last; ++j) {
          if (meet(leaves_[i].box, leaves_[j].box)) visit(leaves_[i].index, leaves_[j].index);
        }
      }
    } else if (a == b) {
      pair_up(a + 1, a + 1, visit);
      pair_up(a + 1, larger.second_child, visit);
      pair_up(larger.second_child, larger.second_child, visit);
    } else {
      pair_up(a + 1, b, visit);
      pair_up(larger.second_child, b, visit);
    }
  }

  std::vector<Node> nodes_;
  std::vector<Leaf> leaves_;
};

}  // namespace spdwg
