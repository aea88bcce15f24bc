#include "mesh/cut/cutter.hpp"

#include "core/sorted.hpp"

namespace spdwg {
namespace {

constexpr double to_rounding = 2e-16;

class LevelCutter {
 public:
  LevelCutter(Pieces& all, const Box& bounds, const Level& level, int number,
              const std::vector<Point>& units, std::vector<std::vector<int>>& families)
      : all_(all),
        dim_(all.mesh.dim),
        sounding_(level, all.mesh, bounds),
        is_on_walls_(level.is_on_walls),
        number_(number),
        units_(units),
        families_(families) {}

  // The parents are in the order of their ids.
  void cut(std::span<const int> parents) {
    std::vector<int> chosen;
    for (const int parent : parents)
      chosen.insert(chosen.end(), families_[parent].begin(), families_[parent].end());
    set_signs(chosen);
    split_edges(chosen);
    for (const int piece : chosen) all_.divide_faces(piece, units_of_piece(piece));
    if (is_on_walls_) return note_faces(chosen);
    std::vector<std::vector<Pieces::Cap>> caps;
    caps.reserve(chosen.size());
    for (const int piece : chosen) caps.push_back(all_.caps(piece, units_of_piece(piece)));
    if (dim_ > 1) fit_caps(chosen, caps);
    std::vector<int> unsigned_pieces;
    for (int i = 0; i < count(chosen); ++i) {
      if (!caps[i].empty()) {
        split(chosen[i], caps[i]);
      } else if (const int sign = sign_of(chosen[i]); sign != 0) {
        note(chosen[i], sign < 0);
      } else {
        unsigned_pieces.push_back(chosen[i]);
      }
    }
    std::vector<Spot> centres;
    centres.reserve(unsigned_pieces.size());
    for (const int piece : unsigned_pieces)
      centres.push_back({vertex_mean(all_.points, all_.vertices(piece)), parent(piece)});
    const std::vector<double> values = sounding_.values(centres);
    for (int i = 0; i < count(values); ++i) note(unsigned_pieces[i], values[i] < 0);
  }

 private:
  [[nodiscard]] int parent(int piece) const { return all_.pieces[piece].parent; }
  [[nodiscard]] const Point& units_of_piece(int piece) const { return units_[parent(piece)]; }

  // A vertex is on the surface if the sign changes within a small step along an axis.
  void set_signs(const std::vector<int>& chosen) {
    is_seen_.resize(all_.points.size());
    std::vector<int> vertices;
    std::vector<Spot> spots;
    for (const int piece : chosen) {
      for (const int v : all_.vertices(piece)) {
        if (is_seen_[v]) continue;
        is_seen_[v] = true;
        vertices.push_back(v);
        spots.push_back({all_.points[v], parent(piece)});
        for (int i = 0; i < 2 * dim_; ++i) {
          spots.push_back({all_.points[v], parent(piece)});
          double& x = spots.back().at[i / 2];
          x += (i % 2 == 0 ? 1 : -1) * (snapping * units_of_piece(piece)[i / 2] + rounding_at({x}));
        }
      }
    }
    const std::vector<double> values = sounding_.values(spots);
    const std::size_t each = 1 + 2 * static_cast<std::size_t>(dim_);
    for (std::size_t i = 0; i < vertices.size(); ++i) {
      const auto own = std::span(values).subspan(i * each, each);
      const auto [least, most] = std::minmax_element(own.begin(), own.end());
      all_.signs[vertices[i]] = static_cast<signed char>(*most < 0 ? -1 : (*least > 0 ? 1 : 0));
      is_seen_[vertices[i]] = false;
    }
  }

  void split_edges(const std::vector<int>& chosen) {
    std::vector<std::array<int, 2>> edges;
    std::vector<int> parents;
    for (const int piece : chosen) {
      all_.add_crossed_edges(piece, edges);
      parents.resize(edges.size(), parent(piece));
    }
    std::vector<std::array<int, 2>> distinct;
    std::vector<Ray> rays;
    for (const int i : sorting_order(edges)) {
      if (!distinct.empty() && distinct.back() == edges[i]) continue;
      const auto [from, to] = distinct.emplace_back(edges[i]);
      rays.push_back({{all_.points[from], parents[i]}, all_.points[to] - all_.points[from]});
    }
    const std::vector<double> shares = sounding_.crossings(rays, to_rounding);
    for (int i = 0; i < count(rays); ++i) all_.split_edge(distinct[i], rays[i].at(shares[i]).at);
  }

  // A cap's fan about the mean of its vertices, with the way across it that is as long as it is.
  [[nodiscard]] Ray axis_of(int piece, Loop loop) const {
    const Point& units = units_of_piece(piece);
    const Point centre = vertex_mean(all_.points, loop);
    double radius = 0;
    for (const int v : loop)
      radius = std::max(radius, norm(shrunk(all_.points[v] - centre, units)));
    const Point normal = stretched(area_vector(all_.points, loop), units);
    const double scale = norm(normal) > 0 ? 2 * radius / norm(normal) : 0;
    return {{centre, parent(piece)}, stretched(scale * normal, units)};
  }

  // The mean gap over a fan is taken at the middles of its edges, which is exact for a parabola.
  void fit_caps(const std::vector<int>& chosen, std::vector<std::vector<Pieces::Cap>>& caps) {
    std::vector<Ray> rays;
    for (int i = 0; i < count(chosen); ++i) {
      for (const Pieces::Cap& cap : caps[i]) {
        const Ray axis = axis_of(chosen[i], cap.loop);
        rays.push_back(axis);
        if (dim_ == 2) continue;
        for_each_edge(cap.loop, [&](int a, int b) {
          for (const Point& other : {axis.from.at, all_.points[b]})
            rays.push_back({{0.5 * (all_.points[a] + other), axis.from.cell}, axis.way});
        });
      }
    }
    std::vector<double> gaps = sounding_.gaps(rays, 1e3 * to_rounding);
    for (double& gap : gaps) gap = std::isnan(gap) ? 0 : gap;
    std::size_t first = 0;
    for (int i = 0; i < count(chosen); ++i) {
      for (Pieces::Cap& cap : caps[i]) {
        const auto own = std::span(gaps).subspan(first, dim_ == 2 ? 1 : 1 + 2 * cap.loop.size());
        place_apex(chosen[i], rays[first], own, cap);
        first += own.size();
      }
    }
  }

  void place_apex(int piece, const Ray& axis, std::span<const double> gaps, Pieces::Cap& cap) {
    if (std::all_of(gaps.begin(), gaps.end(), [](double gap) { return gap == 0; }) &&
        is_flat(cap.loop, axis))
      return;
    double rise = 4 * gaps[0] / 3;
    if (dim_ == 3) {
      const std::size_t n = cap.loop.size();
      double volume = 0;
      double area = 0;
      for (std::size_t j = 0; j < n; ++j) {
        const double own = dot(axis.way, cross(all_.points[cap.loop[j]] - axis.from.at,
                                               all_.points[cap.loop[(j + 1) % n]] - axis.from.at));
        volume += own * (gaps[1 + 2 * j] + gaps[2 + 2 * j] + gaps[1 + 2 * ((j + 1) % n)]);
        area += own;
      }
      rise = area > 0 ? volume / area : 0;
    }
    cap.apex = axis.at(within(piece, axis, rise)).at;
  }

  [[nodiscard]] bool is_flat(Loop loop, const Ray& axis) const {
    const Point area = area_vector(all_.points, loop);
    return std::all_of(loop.begin(), loop.end(), [&](int v) {
      return std::abs(dot(all_.points[v] - axis.from.at, area)) <=
             1e-9 * std::abs(dot(axis.way, area));
    });
  }

  // The rise, held short of the piece's sides. Where a surface nearly touches one, the apex would
  // pass through it.
  double within(int piece, const Ray& axis, double rise) {
    constexpr double margin = 0.95;
    for (const int face : all_.pieces[piece].faces) {
      const Pieces::Face& own = all_.faces[face];
      if (!own.is_flat) continue;
      const Point outward = (own.pieces[0] == piece ? 1 : -1) * area_vector(all_.points, own.loop);
      const double room = margin * dot(all_.points[own.loop[0]] - axis.from.at, outward);
      const double step = rise * dot(axis.way, outward);
      // A face that the fan's centre is well beyond belongs to a piece that is not convex.
      if (step > 0 && step > room && room > -step) rise *= std::max(room, 0.0) / step;
    }
    return rise;
  }

  [[nodiscard]] int sign_of(int piece) const {
    for (const int face : all_.pieces[piece].faces) {
      if (all_.faces[face].sign != 0) return all_.faces[face].sign;
    }
    return 0;
  }

  void note(int piece, bool is_negative) {
    all_.pieces[piece].sides = with_side(all_.pieces[piece].sides, number_, is_negative);
  }

  void split(int piece, const std::vector<Pieces::Cap>& caps) {
    for (const auto& [part, sign] : all_.split(piece, caps, number_, units_of_piece(piece))) {
      note(part, sign < 0);
      if (part != piece) families_[parent(piece)].push_back(part);
    }
  }

  void note_faces(const std::vector<int>& chosen) {
    std::vector<int> faces;
    for (const int piece : chosen)
      faces.insert(faces.end(), all_.pieces[piece].faces.begin(), all_.pieces[piece].faces.end());
    sort_unique(faces);
    for (const int face : faces) {
      Pieces::Face& own = all_.faces[face];
      own.sides = with_side(own.sides, number_, own.sign < 0);
    }
  }

  Pieces& all_;
  int dim_;
  Sounding sounding_;
  bool is_on_walls_;
  int number_;
  const std::vector<Point>& units_;
  std::vector<std::vector<int>>& families_;
  std::vector<bool> is_seen_;
};

void halve(Pieces& all, int piece, const Halving& halving, int node, unsigned depth,
           const Point& units, std::vector<int>& family) {
  const auto& [axis, at, lower] = halving.nodes[node];
  if (axis < 0) return family.push_back(piece);
  for (const auto& [part, sign] : cut_by_plane(all, piece, axis, at, units, snapping / 4)) {
    if (sign > 0) all.pieces[part].path |= std::uint64_t{1} << depth;
    halve(all, part, halving, lower + (sign > 0 ? 1 : 0), depth + 1, units, family);
  }
}

}  // namespace

std::vector<std::pair<int, int>> cut_by_plane(Pieces& all, int piece, int axis, double at,
                                              const Point& units, double snap) {
  const double near = snap * units[axis] + rounding_at({at});
  std::array<bool, 2> has{};
  for (const int v : all.vertices(piece)) {
    const double height = all.points[v][axis] - at;
    all.signs[v] = static_cast<signed char>(height < -near ? -1 : (height > near ? 1 : 0));
    if (all.signs[v] != 0) has[height > 0 ? 1 : 0] = true;
  }
  if (!has[0] || !has[1]) return {{piece, has[0] ? -1 : 1}};
  std::vector<std::array<int, 2>> edges;
  all.add_crossed_edges(piece, edges);
  sort_unique(edges);
  for (const auto& edge : edges) {
    const Point from = all.points[edge[0]];
    const Point way = all.points[edge[1]] - from;
    Point crossing = from + (at - from[axis]) / way[axis] * way;
    crossing[axis] = at;
    all.split_edge(edge, crossing);
  }
  all.divide_faces(piece, units);
  const std::vector<Pieces::Cap> caps = all.caps(piece, units);
  if (caps.empty()) return {{piece, 1}};
  return all.split(piece, caps, -1, units);
}

std::vector<std::vector<int>> cut_by_levels(Pieces& all, const Box& bounds,
                                            const std::vector<Level>& levels,
                                            const std::vector<char>& reads_data,
                                            const Halving& halving) {
  const Mesh& mesh = all.mesh;
  std::vector<std::vector<int>> families(mesh.cells.size());
  std::vector<Point> units(mesh.cells.size());
  const std::vector<int> order = sorting_order(mesh.cell_ids);
  for (const int cell : order) {
    units[cell] = units_of(box_of(mesh, cell), mesh.dim);
    halve(all, cell, halving, cell, 0, units[cell], families[cell]);
  }
  const Adjacency parents = Adjacency::group(count(levels), [&](const auto& emit) {
    for (const int cell : order) {
      for (const int level : halving.levels[cell]) emit(level, cell);
    }
  });
  for (int level = 0; level < count(levels); ++level) {
    LevelCutter cutter(all, bounds, levels[level], level, units, families);
    // A vertex may then have another sign in each of its cells.
    const std::size_t at_once = reads_data[level] != 0 ? 1 : parents[level].size();
    for (std::size_t first = 0; first < parents[level].size(); first += at_once)
      cutter.cut(parents[level].subspan(first, at_once));
  }
  return families;
}

}  // namespace spdwg
