#include "mesh/curved/runs.hpp"

#include <map>

#include "core/disjoint_sets.hpp"
#include "core/sorted.hpp"

namespace spdwg {
namespace {

// Turns in radians. Below the first, faces are in one plane, even in single precision. The second
// is between the 40 degrees of a nonagon and the 41.8 of an icosahedron.
constexpr double least_turn = 1e-4;
constexpr double gentle_turn = 0.715;
// Neighbouring chords of a graded mesh differ in width and in curvature by less than this factor.
constexpr double likeness = 4;
// A chord's turns add up to this share of their sizes. Those of a zigzag cancel; on a cylinder of
// equilateral triangles the share is 0.6 or more.
constexpr double coherence = 1.0 / 3;
// The fewest chords of an arc, and of a run that closes on itself, which a hipped roof has not.
constexpr int fewest_open = 4;
constexpr int fewest_closed = 9;
// Where under this share of all folds is in runs, the surface is jagged, and short runs are chance.
constexpr double smooth_share = 0.2;
constexpr int beyond_chance = 16;

// A vertex or edge that just two pieces of a sheet have.
struct Joint {
  std::array<int, 2> pieces;
  std::array<Sheets::Corner, 2> ends;  // a vertex twice

  [[nodiscard]] Point along() const { return ends[1].point - ends[0].point; }
  [[nodiscard]] double measure() const { return ends[0].id == ends[1].id ? 1 : norm(along()); }
  // The shortest way from it to a point.
  [[nodiscard]] Point way_to(const Point& point) const {
    const Point way = point - ends[0].point;
    return way - dot(way, along()) / (measure() * measure()) * along();
  }
  // The turn between faces that have these points.
  [[nodiscard]] double turn(const Point& a, const Point& b) const {
    return std::atan2(norm(cross(way_to(a), way_to(b))), -dot(way_to(a), way_to(b)));
  }
};

std::vector<Joint> joints_of(const Sheets& sheets) {
  std::vector<std::array<GlobalIndex, 3>> keys;
  std::vector<std::array<int, 3>> uses;  // a piece, and two of its corners
  for (int piece = 0; piece < count(sheets.pieces); ++piece) {
    const auto corners = sheets.corners[piece];
    for (int i = 0; i < count(corners); ++i) {
      const int j = corners.size() == 2 ? i : (i + 1) % count(corners);
      const auto [low, high] = std::minmax(corners[i].id, corners[j].id);
      keys.push_back({low, high, sheets.pieces[piece].sheet});
      uses.push_back({piece, i, j});
    }
  }
  const std::vector<int> order = sorting_order(keys);
  std::vector<Joint> joints;
  for (int first = 0, last = 0; first < count(order); first = last) {
    while (last < count(order) && keys[order[last]] == keys[order[first]]) ++last;
    if (last - first != 2) continue;
    const auto [piece, i, j] = uses[order[first]];
    joints.push_back(
        {{piece, uses[order[first + 1]][0]}, {sheets.corners[piece][i], sheets.corners[piece][j]}});
  }
  return joints;
}

double turn_at(const Sheets& sheets, const Joint& joint) {
  return joint.turn(sheets.pieces[joint.pieces[0]].centroid,
                    sheets.pieces[joint.pieces[1]].centroid);
}

bool are_alike(double a, double b) {
  return std::max(a, b) <= likeness * std::min(a, b);
}

// The flat parts of the sheets, each under the number of its first piece.
class FlatParts {
 public:
  FlatParts(const Sheets& sheets, const std::vector<Joint>& joints)
      : sheets_(sheets), parts_(sheets.pieces.size()) {
    for (const Joint& joint : joints) {
      if (std::sin(turn_at(sheets, joint)) < least_turn)
        parts_.join(joint.pieces[0], joint.pieces[1]);
    }
    measure();
    join_fans(joints);
    measure();
  }

  int of(int piece) { return parts_.find(piece); }

  std::vector<double> measures;
  std::vector<Point> centroids;

 private:
  void measure() {
    measures.assign(sheets_.pieces.size(), 0);
    centroids.assign(sheets_.pieces.size(), {});
    for (int piece = 0; piece < count(sheets_.pieces); ++piece) {
      const Sheets::Piece& own = sheets_.pieces[piece];
      const int part = of(piece);
      measures[part] += own.measure;
      centroids[part] += own.measure / measures[part] * (own.centroid - centroids[part]);
    }
  }

  // A warped quadrilateral was split into four triangles about the mean of its corners. That point
  // is on no curve, and is the mean of the triangles' centroids.
  void join_fans(const std::vector<Joint>& joints) {
    std::map<GlobalIndex, std::pair<Point, std::vector<int>>> around;
    for (const Joint& joint : joints) {
      if (of(joint.pieces[0]) == of(joint.pieces[1])) continue;
      for (const Sheets::Corner& end : joint.ends) {
        auto& [point, parts] = around[end.id];
        point = end.point;
        parts.insert(parts.end(), {of(joint.pieces[0]), of(joint.pieces[1])});
      }
    }
    for (auto& [id, entry] : around) {
      auto& [point, parts] = entry;
      sort_unique(parts);
      if (parts.size() != 4) continue;
      Point sum;
      for (const int part : parts) sum += centroids[part] - point;
      if (norm(sum) > 1e-7 * norm(centroids[parts[0]] - point)) continue;
      for (const int part : parts) parts_.join(parts[0], part);
    }
  }

  const Sheets& sheets_;
  DisjointSets parts_;
};

// All the joints between two flat parts.
struct Fold {
  const Joint* joint = nullptr;
  double measure = 0;
  bool is_gentle = false;  // and between parts of like width
};

// What a flat part's gentle folds add up to.
struct Bowing {
  std::vector<Point> outline;
  Point turns;       // the sum of turn times measure, towards the inner side of each
  double sizes = 0;  // the same without directions
  Point lost;        // the measure between it and the curve, likewise
};

// An arc of width w that turns by t holds w^2 t / 12 beyond its chord. Half of that goes to each
// side of a fold. The same sum over its edges gives what a triangle or rectangle on a sphere lacks.
void add_fold(const std::array<int, 2>& parts, Fold& fold, const FlatParts& flat,
              std::vector<Bowing>& bowings) {
  const Joint& joint = *fold.joint;
  const double turn = joint.turn(flat.centroids[parts[0]], flat.centroids[parts[1]]);
  const std::array ways{joint.way_to(flat.centroids[parts[0]]),
                        joint.way_to(flat.centroids[parts[1]])};
  fold.is_gentle = turn > 0 && turn < gentle_turn && are_alike(norm(ways[0]), norm(ways[1]));
  if (!fold.is_gentle) return;
  Point inward;
  std::array<double, 2> widths{};
  for (int side = 0; side < 2; ++side) {
    const Point way = ways[side] / norm(ways[side]);
    inward += way;
    for (const Point& point : bowings[parts[side]].outline)
      widths[side] = std::max(widths[side], dot(joint.way_to(point), way));
  }
  const Point turning = turn * fold.measure / norm(inward) * inward;
  for (const int part : parts) {
    bowings[part].turns += turning;
    bowings[part].sizes += norm(turning);
    bowings[part].lost += widths[0] * widths[1] / 24 * turning;
  }
}

}  // namespace

std::vector<Run> find_runs(const Sheets& sheets) {
  const std::vector<Joint> joints = joints_of(sheets);
  FlatParts flat(sheets, joints);
  std::vector<Bowing> bowings(sheets.pieces.size());
  for (int piece = 0; piece < count(bowings); ++piece) {
    for (const Sheets::Corner& corner : sheets.corners[piece])
      bowings[flat.of(piece)].outline.push_back(corner.point);
  }
  std::map<std::array<int, 2>, Fold> folds;
  for (const Joint& joint : joints) {
    const int a = flat.of(joint.pieces[0]);
    const int b = flat.of(joint.pieces[1]);
    if (a == b) continue;
    Fold& fold = folds[{std::min(a, b), std::max(a, b)}];
    fold.joint = &joint;
    fold.measure += joint.measure();
  }
  for (auto& [parts, fold] : folds) add_fold(parts, fold, flat, bowings);

  const auto curvature = [&](int part) {
    return norm(bowings[part].turns) / (2 * flat.measures[part]);
  };
  const auto bows = [&](int part) {
    return norm(bowings[part].turns) > coherence * bowings[part].sizes;
  };
  DisjointSets linked(bowings.size());
  std::vector<int> links;  // a part of each
  for (const auto& [parts, fold] : folds) {
    const auto [a, b] = parts;
    if (!fold.is_gentle || !bows(a) || !bows(b) || dot(bowings[a].turns, bowings[b].turns) <= 0 ||
        !are_alike(curvature(a), curvature(b)))
      continue;
    linked.join(a, b);
    links.push_back(a);
  }
  std::vector<int> links_in(bowings.size());
  for (const int part : links) ++links_in[linked.find(part)];
  const auto is_long = [&](int part) {
    const int size = linked.size_of_set(part);
    return size >= (links_in[linked.find(part)] < size ? fewest_open : fewest_closed);
  };
  const bool is_jagged =
      static_cast<double>(std::ranges::count_if(links, is_long)) < smooth_share * count(folds);

  std::vector<Run> runs;
  std::vector<int> numbers(bowings.size(), -1);
  const Point far{1, 0.0123, 0.000456};  // a direction in which no two corners tie
  for (int part = 0; part < count(bowings); ++part) {
    if (!is_long(part) || (is_jagged && linked.size_of_set(part) < beyond_chance)) continue;
    const Bowing& own = bowings[part];
    int& number = numbers[linked.find(part)];
    if (number < 0) {
      number = count(runs);
      runs.push_back({{}, own.outline[0]});
    }
    Run& run = runs[number];
    run.chords.push_back({part, flat.measures[part], norm(own.lost) / flat.measures[part],
                          curvature(part), own.turns / norm(own.turns), flat.centroids[part]});
    Run::Chord& chord = run.chords.back();
    for (const Point& point : own.outline) {
      chord.warp =
          std::max(chord.warp, std::abs(dot(point - chord.centroid, sheets.pieces[part].normal)));
      if (dot(point - run.place, far) > 0) run.place = point;
    }
  }
  return runs;
}

Sheets rims_of(const Sheets& sheets) {
  Sheets rims;
  const auto differs = [&](const Sheets::Piece& piece) {
    return piece.condition != sheets.pieces[0].condition;
  };
  if (std::ranges::none_of(sheets.pieces, differs)) return rims;
  for (const Joint& joint : joints_of(sheets)) {
    const auto [low, high] = std::minmax(sheets.pieces[joint.pieces[0]].condition,
                                         sheets.pieces[joint.pieces[1]].condition);
    if (low == high || turn_at(sheets, joint) >= gentle_turn) continue;
    rims.pieces.push_back({(GlobalIndex{low} << 32U) + high,
                           0,
                           joint.ends[0].point + joint.along() / 2,
                           {},
                           joint.measure()});
    rims.corners.add_row(joint.ends);
  }
  return rims;
}

}  // namespace spdwg
