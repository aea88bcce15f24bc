#include "io/formats/node_groups.hpp"

#include <set>

#include "core/sorted.hpp"
#include "core/text.hpp"

namespace spdwg {
namespace {

std::vector<int> sorted_corners(Loop loop) {
  std::vector<int> corners(loop.begin(), loop.end());
  std::sort(corners.begin(), corners.end());
  return corners;
}

class NodeTagger {
 public:
  NodeTagger(const std::vector<NodeGroup>& groups, Draft& draft) : draft_(draft) {
    std::map<Tag, std::vector<int>> merged;
    for (const NodeGroup& group : groups) {
      std::vector<int>& points = merged[group.tag];
      points.insert(points.end(), group.points.begin(), group.points.end());
    }
    for (auto& [tag, points] : merged) {
      sort_unique(points);
      if (!points.empty()) groups_.push_back({tag, std::move(points)});
    }
    groups_of_ = Adjacency::group(count(draft.points), [&](const auto& emit) {
      for (int g = 0; g < count(groups_); ++g) {
        for (const int v : groups_[g].points) emit(v, g);
      }
    });
    for (const Tag& tag : draft.legend.face_tags.all()) {
      names_.insert(lower_case(tag.name));
      numbers_.insert(tag.number);
    }
    for (int t = 0; t < count(draft.tagged_loops); ++t) {
      if (is_covered(draft.tagged_loops[t]))
        tags_before_.emplace(sorted_corners(draft.tagged_loops[t]), draft.loop_tags[t]);
    }
  }

  int tag() {
    const int mixed = find_faces();
    is_corner_.resize(draft_.points.size());
    for (const int v : draft_.loops.values()) is_corner_[v] = true;
    std::map<int, std::vector<Tag>> tags;  // by loop
    std::vector<std::string> unused;
    std::vector<std::string> part_used;
    for (int g = 0; g < count(groups_); ++g) {
      const std::optional<Tag> tag = distinct_tag(g);
      if (!tag) continue;
      for (const int loop : faces_[g]) tags[loop].push_back(*tag);
      if (faces_[g].empty() || has_stray_nodes(g))
        (faces_[g].empty() ? unused : part_used).push_back(tag->label());
    }
    for (auto& [loop, own] : tags)
      draft_.tag_face(draft_.loops[loop], draft_.legend.face_tags.add(std::move(own)));
    if (!unused.empty()) {
      draft_.notices.push_back(
          "groups of nodes that hold all corners of no boundary face are left out: " +
          some_of(unused));
    }
    if (!part_used.empty()) {
      draft_.notices.push_back(
          "a group of nodes tags only the boundary faces whose corners it holds; some nodes of "
          "these are on no such face, and are left out: " +
          some_of(part_used));
    }
    return mixed;
  }

 private:
  [[nodiscard]] bool is_covered(Loop loop) const {
    return std::none_of(loop.begin(), loop.end(), [&](int v) { return groups_of_[v].empty(); });
  }

  int find_faces() {
    std::map<std::vector<int>, int> loops;  // by their corners; -1 for an inner face
    for (int l = 0; l < count(draft_.loops); ++l) {
      if (!is_covered(draft_.loops[l])) continue;
      const auto [entry, is_new] = loops.emplace(sorted_corners(draft_.loops[l]), l);
      if (!is_new) entry->second = -1;
    }
    faces_.resize(groups_.size());
    int mixed = 0;
    for (const auto& entry : loops) {
      if (entry.second < 0) continue;
      const std::vector<int>& corners = entry.first;
      bool any = false;
      for (const int g : groups_of_[corners[0]]) {
        const auto is_member = [&](int v) { return find_sorted(groups_of_[v], g) >= 0; };
        if (!std::all_of(corners.begin(), corners.end(), is_member)) continue;
        faces_[g].push_back(entry.second);
        any = true;
      }
      mixed += any ? 0 : 1;
    }
    return mixed;
  }

  // The group's tag, less what a tag of faces goes by; nothing if that one stands for it.
  [[nodiscard]] std::optional<Tag> distinct_tag(int g) const {
    Tag tag = groups_[g].tag;
    const std::string name = lower_case(tag.name);
    if (name.empty() ? !numbers_.contains(tag.number) : !names_.contains(name)) {
      if (numbers_.contains(tag.number)) tag.number = Tag::no_number;
      return tag;
    }
    const auto is_namesake = [&](const Tag& other) {
      return name.empty() ? other.number == tag.number : lower_case(other.name) == name;
    };
    const auto has_namesake = [&](int loop) {
      const auto [first, last] = tags_before_.equal_range(sorted_corners(draft_.loops[loop]));
      return std::any_of(first, last, [&](const auto& entry) {
        return std::ranges::any_of(draft_.legend.face_tags[entry.second], is_namesake);
      });
    };
    if (std::all_of(faces_[g].begin(), faces_[g].end(), has_namesake)) return std::nullopt;
    return Tag{Tag::no_number, "nodes=" + tag.label()};
  }

  // The further nodes of high-order cells are no corners, and do not count.
  [[nodiscard]] bool has_stray_nodes(int g) const {
    std::vector<int> used;
    for (const int l : faces_[g])
      used.insert(used.end(), draft_.loops[l].begin(), draft_.loops[l].end());
    sort_unique(used);
    return std::ranges::any_of(groups_[g].points,
                               [&](int v) { return is_corner_[v] && find_sorted(used, v) < 0; });
  }

  Draft& draft_;
  std::vector<NodeGroup> groups_;
  Adjacency groups_of_;                  // for each point, in order
  std::vector<std::vector<int>> faces_;  // for each group, rows of the draft's loops
  std::vector<bool> is_corner_;
  // The tags that faces had before.
  std::set<std::string> names_;
  std::set<long long> numbers_;
  std::multimap<std::vector<int>, int> tags_before_;
};

}  // namespace

int tag_by_nodes(const std::vector<NodeGroup>& groups, Draft& draft) {
  return groups.empty() ? 0 : NodeTagger(groups, draft).tag();
}

}  // namespace spdwg
