#include "mesh/cut/halving.hpp"

#include <numeric>
#include <set>

namespace spdwg {
namespace {

// A surface along a box's side does not pass through it.
constexpr double inset = 1e-7;
// Chords shorter than this share of their box say nothing of the curvature, and hold no volume.
constexpr double shortest_chord = 1e-3;
constexpr double rough_precision = 1e-13;
// Two surfaces that pass within this many bulges of each other are told apart by smaller faces.
constexpr double clear_by = 8;
// A sheet that takes more halvings along an axis is thinner than the cutter's snapping.
constexpr int most_halvings = 24;
// Bounds the time and memory that one cell may take.
constexpr int most_nodes = 40000;

struct Item {
  int node = 0;
  int cell = 0;
  Box box;
  Point units;  // the cell's
  std::vector<int> levels;
  std::array<int, 3> halvings{};
  int for_bends = 0;   // how many of those were for curvature
  int searches = 0;    // and how many to look for a surface between the corners
  int last_axes = -1;  // once it is flat enough, how many axes are still to be halved

  // What a round finds.
  int tangled_axis = -1;
  bool has_surface = false;
  double turn = 0;
  bool is_bent = false;
  bool may_hide = false;  // a surface may bulge in between its corners
};

// Where a curved surface is furthest from its chords in a box: from that point, by the distance.
struct Bulge {
  int item;
  int level;
  Ray ray;
};

// The chords of the widest triangle among some points, or in 2D the longest chord.
std::vector<std::array<Point, 2>> widest_chords(const std::vector<Point>& points,
                                                const Point& units, int dim) {
  const auto between = [&](const Point& a, const Point& b) { return shrunk(b - a, units); };
  std::array<Point, 2> longest{points[0], points[0]};
  for (const Point& a : points) {
    for (const Point& b : points) {
      if (norm(between(a, b)) > 1.001 * norm(between(longest[0], longest[1]))) longest = {a, b};
    }
  }
  if (dim == 2) return {longest};
  const auto height = [&](const Point& p) {
    return norm(cross(between(longest[0], longest[1]), between(longest[0], p)));
  };
  Point third = longest[0];
  for (const Point& p : points) third = height(p) > 1.001 * height(third) ? p : third;
  return {longest, {longest[0], third}, {longest[1], third}};
}

class Planner {
 public:
  Planner(const Mesh& mesh, const Box& bounds, const std::vector<Level>& levels,
          const std::vector<char>& at_wall, const Fineness& fineness)
      : mesh_(mesh),
        bounds_(bounds),
        levels_(levels),
        at_wall_(at_wall),
        fineness_(fineness),
        nodes_of_(mesh.cells.size(), 1),
        // A callable's corner never gets flat. It is cut off at angle^2 of a cell, which costs no
        // more volume than the other faces do.
        most_for_bends_(mesh.dim * static_cast<int>(std::ceil(
                                       2 * std::log2(std::max(1 / fineness.angle, 2.0))))) {}

  Halving plan() && {
    found_.nodes.resize(mesh_.cells.size());
    for (int cell = 0; cell < count(mesh_.cells); ++cell) start(cell);
    while (!items_.empty()) {
      bulges_.clear();
      for (int level = 0; level < count(levels_); ++level) inspect(level);
      for (int level = 0; level < count(levels_); ++level) keep_clear(level);
      for (Item& item : std::exchange(items_, {})) halve(std::move(item));
    }
    drop_vain_searches();
    return std::move(found_);
  }

 private:
  void drop_vain_searches() {
    for (; !searched_.empty(); searched_.pop_back()) {
      Halving::Node& own = found_.nodes[searched_.back()];
      const auto is_empty = [&](int half) {
        return found_.nodes[half].axis < 0 && !curved_.contains(half);
      };
      if (own.axis >= 0 && is_empty(own.lower) && is_empty(own.lower + 1)) own.axis = -1;
    }
  }

  [[nodiscard]] Sight look(int level, const Box& box, int cell) const {
    if (!levels_[level].look) return {};
    return levels_[level].look(box, mesh_.data(cell).first(own_arrays(mesh_.legend.arrays)));
  }

  void start(int cell) {
    const Box box = box_of(mesh_, cell);
    std::vector<int> present;
    for (int level = 0; level < count(levels_); ++level) {
      if (levels_[level].is_on_walls && at_wall_[cell] == 0 && present.empty()) continue;
      if (look(level, box, cell).kind != Sight::absent) present.push_back(level);
    }
    found_.levels.add_row(present);
    if (!present.empty())
      items_.push_back({cell, cell, box, units_of(box, mesh_.dim), std::move(present)});
  }

  [[nodiscard]] Spot corner(const Item& item, unsigned number) const {
    Spot spot{{}, item.cell};
    for (int i = 0; i < mesh_.dim; ++i) {
      const double share = ((number >> static_cast<unsigned>(i)) & 1U) != 0 ? 1 - inset : inset;
      spot.at[i] = item.box.lower[i] + share * (item.box.upper[i] - item.box.lower[i]);
    }
    return spot;
  }

  void inspect(int level) {
    std::vector<int> simple;
    for (int i = 0; i < count(items_); ++i) {
      Item& item = items_[i];
      if (std::count(item.levels.begin(), item.levels.end(), level) == 0) continue;
      if (levels_[level].is_on_walls && at_wall_[item.cell] == 0 && !item.has_surface) continue;
      const Sight sight = look(level, item.box, item.cell);
      if (sight.kind == Sight::absent) std::erase(item.levels, level);
      if (sight.kind == Sight::simple && mesh_.dim > 1) simple.push_back(i);
      if (sight.kind != Sight::tangled) continue;
      item.has_surface = item.has_surface || !levels_[level].is_on_walls;
      if (item.halvings[sight.axis] < most_halvings) item.tangled_axis = sight.axis;
    }
    if (!simple.empty()) measure_bends(level, simple);
  }

  // Finds the surface on each box's edges, and then how far it is from the chords between those.
  void measure_bends(int level, const std::vector<int>& chosen) {
    const Sounding sounding(levels_[level], mesh_, bounds_);
    const unsigned corners = 1U << static_cast<unsigned>(mesh_.dim);
    std::vector<Spot> spots;
    for (const int i : chosen) {
      for (unsigned c = 0; c < corners; ++c) spots.push_back(corner(items_[i], c));
    }
    const std::vector<double> values = sounding.values(spots);
    Rows<Ray> edges;
    for (std::size_t first = 0; first < spots.size(); first += corners) {
      for (unsigned c = 0; c < corners; ++c) {
        for (unsigned bit = 1; bit < corners && values[first + c] < 0; bit *= 2) {
          if (values[first + (c ^ bit)] >= 0)
            edges.push({spots[first + c], spots[first + (c ^ bit)].at - spots[first + c].at});
        }
      }
      edges.end_row();
    }
    const std::vector<double> shares = sounding.crossings(edges.values(), rough_precision);
    std::vector<Ray> rays;
    std::vector<int> owners;
    for (int j = 0; j < count(chosen); ++j) {
      Item& item = items_[chosen[j]];
      item.may_hide = item.may_hide || (edges[j].empty() && levels_[level].look);
      if (edges[j].empty()) continue;
      item.has_surface = item.has_surface || !levels_[level].is_on_walls;
      add_rays(item, edges[j], std::span(shares).subspan(edges.offset(j)), rays);
      owners.resize(rays.size(), chosen[j]);
    }
    const std::vector<double> gaps = sounding.gaps(rays, rough_precision);
    for (int j = 0; j < count(rays); ++j) {
      Item& item = items_[owners[j]];
      if (gaps[j] == 0) continue;
      // An arc that turns by an angle bulges by an eighth of that, times its chord.
      item.turn = std::isnan(gaps[j]) ? Box::far : std::max(item.turn, 8 * std::abs(gaps[j]));
      if (item.turn > 2 * fineness_.angle) {
        item.is_bent = true;
      } else if (item.levels.size() > 1) {
        bulges_.push_back({owners[j], level, {rays[j].at(gaps[j]), gaps[j] * rays[j].way}});
      }
    }
  }

  // From the middle of each chord, across the surface, and as long as the chord.
  void add_rays(const Item& item, std::span<const Ray> edges, std::span<const double> shares,
                std::vector<Ray>& rays) const {
    std::vector<Point> points;
    Point uphill;
    for (std::size_t e = 0; e < edges.size(); ++e) {
      points.push_back(edges[e].at(shares[e]).at);
      uphill += shrunk(edges[e].way, item.units);
    }
    const auto chords = widest_chords(points, item.units, mesh_.dim);
    const auto along = [&](int i) { return shrunk(chords[i][1] - chords[i][0], item.units); };
    const Point normal = cross(along(0), mesh_.dim == 2 ? Point{0, 0, 1} : along(1));
    const double width = norm(shrunk(item.box.upper - item.box.lower, item.units));
    for (int i = 0; i < count(chords) && norm(normal) > 0; ++i) {
      if (norm(along(i)) < shortest_chord * width) continue;
      const double length = std::copysign(norm(along(i)) / norm(normal), dot(normal, uphill));
      rays.push_back({{0.5 * (chords[i][0] + chords[i][1]), item.cell},
                      stretched(length * normal, item.units)});
    }
  }

  // Flat faces must not cross a surface that their own only comes near, unless the two are one.
  void keep_clear(int level) {
    constexpr double same_within = 1e-4;
    std::vector<Spot> spots;
    std::vector<int> owners;
    for (const auto& [item, own_level, ray] : bulges_) {
      const std::vector<int>& present = items_[item].levels;
      if (own_level == level || std::count(present.begin(), present.end(), level) == 0) continue;
      for (const double t : {-clear_by, clear_by, -same_within, same_within})
        spots.push_back(ray.at(t));
      owners.push_back(item);
    }
    const std::vector<double> values = Sounding(levels_[level], mesh_, bounds_).values(spots);
    for (std::size_t j = 0; j < owners.size(); ++j) {
      const auto changes = [&](std::size_t i) { return (values[i] < 0) != (values[i + 1] < 0); };
      if (changes(4 * j) && !changes(4 * j + 2)) items_[owners[j]].is_bent = true;
    }
  }

  // The axis across which to halve it next, or -1.
  int choose_axis(Item& item) {
    const auto* first = item.halvings.begin();
    const auto widest = static_cast<int>(std::min_element(first, first + mesh_.dim) - first);
    if (item.last_axes < 0) {
      if (item.tangled_axis >= 0) return item.tangled_axis;
      if (item.is_bent && item.for_bends++ < most_for_bends_) return widest;
      // A bulge that is left is no deeper than those of the flat faces.
      if (item.may_hide && item.turn == 0 &&
          2 * item.searches++ < most_for_bends_ + 2 * mesh_.dim) {
        searched_.push_back(item.node);
        return widest;
      }
      found_.turn = std::max(found_.turn, std::min(item.turn / 2, fineness_.angle));
      item.last_axes = fineness_.is_rough ? 0 : mesh_.dim;
    }
    return item.turn > 0 && item.last_axes > 0 ? --item.last_axes : -1;
  }

  void halve(Item item) {
    const int axis = choose_axis(item);
    if (axis < 0 && item.turn > 0 && item.searches > 0) curved_.insert(item.node);
    if (axis < 0) return;
    const int depth = std::accumulate(item.halvings.begin(), item.halvings.end(), 0);
    nodes_of_[item.cell] += 2;
    if (depth == deepest_halving || nodes_of_[item.cell] > most_nodes) {
      found_.unresolved = middle_of(item.box);
      return;
    }
    const double middle = 0.5 * (item.box.lower[axis] + item.box.upper[axis]);
    found_.nodes[item.node] = {axis, middle, count(found_.nodes)};
    ++item.halvings[axis];
    for (const bool is_upper : {false, true}) {
      Item& half = items_.emplace_back(Item{count(found_.nodes), item.cell, item.box, item.units,
                                            item.levels, item.halvings, item.for_bends,
                                            item.searches, item.last_axes});
      (is_upper ? half.box.lower : half.box.upper)[axis] = middle;
      found_.nodes.emplace_back();
    }
  }

  const Mesh& mesh_;
  const Box& bounds_;
  const std::vector<Level>& levels_;
  const std::vector<char>& at_wall_;
  Fineness fineness_;
  std::vector<int> nodes_of_;
  int most_for_bends_;
  std::vector<Item> items_;
  std::vector<Bulge> bulges_;
  std::vector<int> searched_;  // nodes that were halved only to look
  std::set<int> curved_;       // the leaves below those that a curved surface does cross
  Halving found_;
};

}  // namespace

Halving plan_halving(const Mesh& mesh, const Box& bounds, const std::vector<Level>& levels,
                     const std::vector<char>& at_wall, const Fineness& fineness) {
  return Planner(mesh, bounds, levels, at_wall, fineness).plan();
}

}  // namespace spdwg
