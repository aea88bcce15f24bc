#include "mesh/cut/clumps.hpp"

#include <numeric>

#include "core/sorted.hpp"
#include "mesh/cut/shells.hpp"

namespace spdwg {
namespace {

constexpr int most_faces = most_sides / 3;

// The sets of these pieces that hang together through faces, where they are `alike`.
template <class Alike>
std::vector<std::vector<int>> connected_pieces(const Pieces& all, std::vector<int> members,
                                               const Alike& alike) {
  std::sort(members.begin(), members.end());
  DisjointSets sets(members.size());
  for (int i = 0; i < count(members); ++i) {
    for (const int face : all.pieces[members[i]].faces) {
      const int other = find_sorted(members, all.across(members[i], face));
      if (other > i && alike(members[i], members[other])) sets.join(i, other);
    }
  }
  std::vector<std::vector<int>> found(members.size());
  for (int i = 0; i < count(members); ++i) found[sets.find(i)].push_back(members[i]);
  std::erase_if(found, [](const std::vector<int>& set) { return set.empty(); });
  return found;
}

// Pieces that are on the same side of every level, and hang together.
struct Zone {
  int parent;
  std::vector<int> pieces;
  Point anchor = {};
  Fate fate = {};
};

// Flat faces only come near a surface, so not every point of a piece is on its side. The centres of
// a zone's largest pieces are tried, and then points near their vertices. A zone that has no such
// point is not really there, and goes with what its centre is in.
void find_anchors(Pieces& all, const Box& bounds, const std::vector<Level>& levels,
                  const Halving& halving, std::vector<Zone>& zones) {
  constexpr int pieces_tried = 4;
  constexpr double towards_vertex = 0.9;
  Rows<Spot> tried;
  for (Zone& zone : zones) {
    std::vector<double> sizes;
    for (const int piece : zone.pieces) sizes.push_back(-all.measure(piece));
    std::vector<int> order = sorting_order(sizes);
    order.resize(std::min(count(order), pieces_tried));
    zone.anchor = vertex_mean(all.points, all.vertices(zone.pieces[order[0]]));
    const bool is_whole = zone.pieces.size() == 1 && zone.pieces[0] == zone.parent &&
                          sizes[0] < -0.999 * all.mesh.cells[zone.parent].measure;
    for (int pass = 0; pass < 2 && !is_whole; ++pass) {
      for (const int i : order) {
        const std::vector<int> vertices = all.vertices(zone.pieces[i]);
        const Point centre = vertex_mean(all.points, vertices);
        if (pass == 0) tried.push({centre, zone.parent});
        for (int v = 0; v < count(vertices) && pass == 1; ++v)
          tried.push({centre + towards_vertex * (all.points[vertices[v]] - centre), zone.parent});
      }
    }
    tried.end_row();
  }
  const std::vector<Spot>& spots = tried.values();
  const Adjacency by_level = Adjacency::group(count(levels), [&](const auto& emit) {
    for (int i = 0; i < count(spots); ++i) {
      for (const int level : halving.levels[spots[i].cell]) emit(level, i);
    }
  });
  std::vector<std::uint64_t> sides(spots.size());
  for (int level = 0; level < count(levels) && !levels[level].is_on_walls; ++level) {
    std::vector<Spot> own;
    for (const int i : by_level[level]) own.push_back(spots[i]);
    const std::vector<double> values = Sounding(levels[level], all.mesh, bounds).values(own);
    for (int j = 0; j < count(own); ++j)
      sides[by_level[level][j]] = with_side(sides[by_level[level][j]], level, values[j] < 0);
  }
  for (int z = 0; z < count(zones); ++z) {
    const auto own = std::span(sides).subspan(tried.offset(z), tried[z].size());
    const auto found = std::find(own.begin(), own.end(), all.pieces[zones[z].pieces[0]].sides);
    if (found != own.end()) zones[z].anchor = tried[z][found - own.begin()].at;
  }
}

class Gatherer {
 public:
  Gatherer(Pieces& all, const std::vector<Zone>& zones) : all_(all), zone_of_(all.pieces.size()) {
    for (const Zone& zone : zones) {
      for (const int piece : zone.pieces) zone_of_[piece] = &zone;
    }
  }

  // What cannot be one cell is parted by the next plane of the parent's tree.
  void gather(const std::vector<int>& members, unsigned depth, std::vector<Clump>& clumps) {
    const auto alike = [&](int a, int b) {
      return depth <= deepest_halving && zone_of_[a]->fate == zone_of_[b]->fate;
    };
    for (std::vector<int>& set : connected_pieces(all_, members, alike)) {
      if (set.size() == 1 || zone_of_[set[0]]->fate.wall >= 0 || is_cell(set)) {
        clumps.push_back(clump_of(std::move(set), depth));
        continue;
      }
      std::array<std::vector<int>, 2> halves;
      for (const int piece : set) halves[(all_.pieces[piece].path >> depth) & 1U].push_back(piece);
      for (const std::vector<int>& half : halves) gather(half, depth + 1, clumps);
    }
  }

 private:
  bool is_cell(const std::vector<int>& set) {
    Adjacency loops;
    std::vector<int> origins;
    for (const int piece : set) {
      for (const int face : all_.pieces[piece].faces) {
        if (find_sorted(set, all_.across(piece, face)) >= 0) continue;
        all_.add_outward_loop(piece, face, loops);
        origins.push_back(all_.faces[face].origin);
      }
    }
    sort_unique(origins);
    return count(origins) <= most_faces && is_one_shell(all_.mesh.dim, loops);
  }

  Clump clump_of(std::vector<int> set, unsigned depth) {
    double measure = 0;
    double largest = -Box::far;
    const Zone* zone = zone_of_[set[0]];
    for (const int piece : set) {
      const double own = all_.measure(piece);
      measure += own;
      if (own > largest) zone = zone_of_[piece];
      largest = std::max(largest, own);
    }
    const double whole = std::ldexp(all_.mesh.cells[zone->parent].measure,
                                    depth <= deepest_halving ? -static_cast<int>(depth) : 0);
    return {std::move(set), zone->fate, zone->anchor, measure / whole};
  }

  Pieces& all_;
  std::vector<const Zone*> zone_of_;
};

}  // namespace

std::vector<std::vector<Clump>> gather_clumps(Pieces& all, const Box& bounds,
                                              const std::vector<Level>& levels,
                                              const Halving& halving,
                                              const std::vector<std::vector<int>>& families,
                                              int parents, const Classifier& classify) {
  std::vector<Zone> zones;
  const auto same_sides = [&](int a, int b) { return all.pieces[a].sides == all.pieces[b].sides; };
  for (int parent = 0; parent < parents; ++parent) {
    for (std::vector<int>& set : connected_pieces(all, families[parent], same_sides))
      zones.push_back({parent, std::move(set)});
  }
  find_anchors(all, bounds, levels, halving, zones);
  std::vector<Spot> spots;
  std::vector<Point> anchors;
  for (const Zone& zone : zones) {
    spots.push_back({zone.anchor, zone.parent});
    anchors.push_back(zone.anchor);
  }
  std::vector<Fate> fates(zones.size());
  if (!zones.empty()) classify({anchors, data_at(all.mesh, spots)}, fates);
  for (std::size_t z = 0; z < zones.size(); ++z) zones[z].fate = fates[z];

  Gatherer gatherer(all, zones);
  std::vector<std::vector<Clump>> clumps(parents);
  for (int parent = 0; parent < parents; ++parent)
    gatherer.gather(families[parent], 0, clumps[parent]);
  return clumps;
}

}  // namespace spdwg
