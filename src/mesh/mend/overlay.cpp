#include "mesh/mend/overlay.hpp"

#include "core/disjoint_sets.hpp"
#include "core/sorted.hpp"
#include "core/text.hpp"
#include "mesh/mend/convex.hpp"
#include "mesh/mend/edit.hpp"

namespace spdwg {
namespace {

class Overlay {
 public:
  Overlay(Draft& draft, const Skin& skin, const std::vector<Contact>& contacts)
      : draft_(draft),
        skin_(skin),
        contacts_(contacts),
        contacts_of_(Adjacency::group(count(skin.faces),
                                      [&](const auto& emit) {
                                        for (int i = 0; i < count(contacts); ++i) {
                                          emit(contacts[i].large, i);
                                          emit(contacts[i].small, i);
                                        }
                                      })),
        settled_(skin.faces.size()),
        old_points_(count(draft.points)) {}

  int run() {
    for (int face = 0; face < count(skin_.faces); ++face) {
      if (count(contacts_of_[face]) > most_sides) {
        refuse("{} would have over {} faces, were it joined to the cells that it touches",
               draft_.describe_cell(skin_.faces[face].cell), most_sides);
      }
      if (contacts_of_[face].empty()) continue;
      draft_.dim == 2 ? divide_edge(face) : adopt_finer_faces(face);
    }
    if (draft_.dim == 3) intersect_the_rest();
    if (replacements_.empty()) return 0;
    const std::vector<int> merged = merge_new_points();
    replace_faces(draft_, replacements_);
    if (!merged.empty())
      merge_vertices(draft_, [&](int v) { return v < old_points_ ? v : merged[v - old_points_]; });
    return count(replacements_);
  }

 private:
  [[nodiscard]] Loop loop(int face) const { return draft_.loops[skin_.faces[face].loop]; }
  [[nodiscard]] int across(int face, int contact) const {
    return contacts_[contact].large + contacts_[contact].small - face;
  }
  [[nodiscard]] std::vector<int> firmly_across(int face) const {
    std::vector<int> others;
    for (const int i : contacts_of_[face]) {
      if (contacts_[i].is_firm) others.push_back(across(face, i));
    }
    return others;
  }

  void divide_edge(int face) {
    const Point& start = draft_.points[loop(face)[0]];
    const Point along = draft_.points[loop(face)[1]] - start;
    std::vector<std::pair<double, int>> stops;
    for (const int i : contacts_of_[face]) {
      for (const int v : loop(across(face, i))) {
        const double t = dot(draft_.points[v] - start, along) / dot(along, along);
        if (t > 1e-9 && t < 1 - 1e-9) stops.emplace_back(t, v);
      }
    }
    if (stops.empty()) return;
    sort_unique(stops);
    stops.emplace_back(1, loop(face)[1]);
    int from = loop(face)[0];
    for (const auto& stop : stops)
      replacements_[skin_.faces[face].loop].add_row(
          {std::exchange(from, stop.second), stop.second});
  }

  // A face that finer ones cover exactly is replaced by them. They need not be flat for that.
  void adopt_finer_faces(int face) {
    if (settled_[face] != 0) return;
    const std::vector<int> finer = firmly_across(face);
    Point left = area_vector(draft_.points, loop(face));
    std::vector<int> vertices;
    for (const int other : finer) {
      if (firmly_across(other).size() != 1) return;
      left += area_vector(draft_.points, loop(other));
      vertices.insert(vertices.end(), loop(other).begin(), loop(other).end());
    }
    sort_unique(vertices);
    if (norm(left) > 2e-3 * skin_.faces[face].measure ||
        std::any_of(loop(face).begin(), loop(face).end(),
                    [&](int v) { return find_sorted(vertices, v) < 0; }))
      return;
    settled_[face] = 1;
    for (const int other : finer) {
      settled_[other] = 1;
      vertices.assign(loop(other).rbegin(), loop(other).rend());
      replacements_[skin_.faces[face].loop].add_row(vertices);
    }
  }

  // Each pair of flat faces shares what they have in common, and each keeps what none covers.
  void intersect_the_rest() {
    std::map<int, std::vector<Polygon>> covered;
    std::map<int, double> slacks;
    for (const Contact& contact : contacts_) {
      if (settled_[contact.large] != 0 || settled_[contact.small] != 0 ||
          contact.gap > 2 * contact.slack)
        continue;
      const double noise = std::max(4 * skin_.rounding, draft_.provenance.slivers) *
                           norm(skin_.faces[contact.small].centre);
      const double slack = std::min(contact.slack, 1e-4 * contact.slack + noise + 2 * contact.gap);
      for (const Polygon& part : parts(contact.small)) {
        for (const Polygon& window : parts(contact.large)) {
          const Polygon common = clip(part, window, slack);
          std::vector<int> corners = vertices_at(common, {contact.small, contact.large}, slack);
          if (corners.size() < 3) continue;
          for (const int face : {contact.small, contact.large}) {
            replacements_[skin_.faces[face].loop].add_row(corners);
            std::reverse(corners.begin(), corners.end());
            covered[face].push_back(face == contact.small ? window : part);
            slacks[face] = std::max(slacks[face], slack);
          }
        }
      }
    }
    for (const auto& [face, windows] : covered) keep_uncovered(face, windows, slacks[face]);
  }

  void keep_uncovered(int face, const std::vector<Polygon>& windows, double slack) {
    Adjacency& pieces = replacements_[skin_.faces[face].loop];
    double left = skin_.faces[face].measure;
    for (int i = 0; i < count(pieces); ++i) left -= norm(area_vector(draft_.points, pieces[i]));
    if (left < 1e-5 * skin_.faces[face].measure) return;
    std::vector<Polygon> rest = parts(face);
    for (const Polygon& window : windows) {
      for (Polygon& part : std::exchange(rest, {})) {
        if (clip(part, window, slack).empty()) {
          rest.push_back(std::move(part));
        } else {
          clip(std::move(part), window, slack, &rest);
        }
      }
    }
    std::vector<int> near = firmly_across(face);
    near.push_back(face);
    for (const Polygon& part : rest) {
      const std::vector<int> corners = vertices_at(part, near, slack);
      if (corners.size() >= 3) pieces.add_row(corners);
    }
  }

  [[nodiscard]] std::vector<Polygon> parts(int face) const {
    return convex_parts(draft_.points, loop(face), false);
  }

  // A vertex for each corner: one of these faces' if it is within `slack`, and else a new one.
  std::vector<int> vertices_at(const Polygon& polygon, const std::vector<int>& faces,
                               double slack) {
    std::vector<int> vertices;
    for (const Point& corner : polygon) {
      std::pair nearest(slack, count(draft_.points));
      for (const int face : faces) {
        for (const int v : loop(face))
          nearest = std::min(nearest, std::pair(norm(draft_.points[v] - corner), v));
      }
      if (nearest.second == count(draft_.points)) {
        draft_.points.push_back(corner);
        reaches_.push_back(widened({corner, corner}, slack / 2));
      }
      if (std::find(vertices.begin(), vertices.end(), nearest.second) == vertices.end())
        vertices.push_back(nearest.second);
    }
    return vertices;
  }

  // Where two edges cross, each of the four pairs of faces around has made a point. Returns the
  // vertex that stands for each new one.
  [[nodiscard]] std::vector<int> merge_new_points() const {
    DisjointSets same(reaches_.size());
    const BoxTree tree(reaches_);
    tree.for_each_pair([&](int a, int b) { same.join(a, b); });
    std::vector<int> target(reaches_.size());
    std::iota(target.begin(), target.end(), old_points_);
    for (int face = 0; face < count(skin_.faces); ++face) {
      if (contacts_of_[face].empty()) continue;
      for (const int v : loop(face)) {
        tree.for_each_meeting({draft_.points[v], draft_.points[v]},
                              [&](int i) { target[same.find(i)] = v; });
      }
    }
    for (int i = 0; i < count(target); ++i) target[i] = target[same.find(i)];
    return target;
  }

  Draft& draft_;
  const Skin& skin_;
  const std::vector<Contact>& contacts_;
  Adjacency contacts_of_;      // for each face of the skin
  std::vector<char> settled_;  // likewise: it needs no cutting
  Replacements replacements_;
  int old_points_;
  std::vector<Box> reaches_;  // around each new point
};

}  // namespace

int overlay(Draft& draft, const Skin& skin, const std::vector<Contact>& contacts) {
  return Overlay(draft, skin, contacts).run();
}

}  // namespace spdwg
