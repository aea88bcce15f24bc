#include "mesh/cut/pieces.hpp"

#include "core/sorted.hpp"
#include "mesh/cut/shells.hpp"

namespace spdwg {
namespace {

GlobalIndex edge_name(int a, int b) {
  return (GlobalIndex{std::min(a, b)} << 32) + std::max(a, b);
}

std::uint64_t hash_of(const EntityKey& key) {
  return mixed(mixed(mixed(0, key[0]), key[1]), key[2]);
}

// The part of a loop from one place to another, with both.
template <class T>
std::vector<T> stretch_of(const std::vector<T>& loop, int first, int last) {
  std::vector<T> part{loop[first]};
  for (int i = first; i != last;) part.push_back(loop[i = (i + 1) % count(loop)]);
  return part;
}

// The vertices of one sign between two of sign 0, by their places in a loop.
struct Arc {
  int first;
  int last;
  int sign;
};

// Empty unless there are both signs. Between them there is always a 0.
std::vector<Arc> arcs_of(const std::vector<int>& signs) {
  const int n = count(signs);
  std::vector<int> signed_places;
  for (int i = 0; i < n; ++i) {
    if (signs[i] != 0) signed_places.push_back(i);
  }
  std::vector<Arc> arcs;
  const int m = count(signed_places);
  for (int j = 0; j < m; ++j) {
    const int sign = signs[signed_places[j]];
    if (sign == signs[signed_places[(j + m - 1) % m]]) continue;
    int end = j;
    while (signs[signed_places[(end + 1) % m]] == sign) ++end;
    arcs.push_back({(signed_places[j] + n - 1) % n, (signed_places[end % m] + 1) % n, sign});
  }
  return arcs;
}

}  // namespace

Pieces::Pieces(const Mesh& whole, double thinnest)
    : mesh(whole),
      points(whole.points),
      signs(whole.points.size()),
      thinnest_(thinnest),
      origins_(count(whole.faces)) {
  for (const GlobalIndex id : mesh.vertex_ids) keys.push_back({id, 0, 0});
  for (int face = 0; face < count(mesh.faces); ++face) {
    const Loop own = mesh.face_vertices[face];
    faces.push_back({{own.begin(), own.end()}, mesh.face_cells[face], face});
  }
  for (int cell = 0; cell < count(mesh.cells); ++cell)
    pieces.push_back({{mesh.cell_faces[cell].begin(), mesh.cell_faces[cell].end()}, cell});
}

int Pieces::add_vertex(Point at, const EntityKey& a, const EntityKey& b) {
  const std::uint64_t low = std::min(hash_of(a), hash_of(b));
  const std::uint64_t high = std::max(hash_of(a), hash_of(b));
  const EntityKey key{std::min(a[0], b[0]), static_cast<GlobalIndex>(mixed(low, high) >> 1U) | 1,
                      static_cast<GlobalIndex>(mixed(high, low) >> 1U)};
  keys.push_back(key);
  points.push_back(at);
  signs.push_back(0);
  return count(points) - 1;
}

int Pieces::midpoint(int a, int b) const {
  const auto found = midpoints_.find(edge_name(a, b));
  return found != midpoints_.end() ? found->second : -1;
}

// Adds the vertices from a up to b, but not b.
void Pieces::add_edge(int a, int b, std::vector<int>& loop) const {
  const int middle = midpoint(a, b);
  if (middle < 0) return loop.push_back(a);
  add_edge(a, middle, loop);
  add_edge(middle, b, loop);
}

Loop Pieces::loop(int face) {
  Face& own = faces[face];
  if (mesh.dim == 3 && std::exchange(own.known_splits, midpoints_.size()) != midpoints_.size()) {
    bool is_stale = false;
    for_each_edge(own.loop, [&](int a, int b) { is_stale = is_stale || midpoint(a, b) >= 0; });
    if (!is_stale) return own.loop;
    std::vector<int> fresh;
    for_each_edge(own.loop, [&](int a, int b) { add_edge(a, b, fresh); });
    own.loop = std::move(fresh);
  }
  return own.loop;
}

void Pieces::add_outward_loop(int piece, int face, Adjacency& loops) {
  loops.add_row(loop(face));
  const auto row = loops[count(loops) - 1];
  if (faces[face].pieces[0] != piece) std::reverse(row.begin(), row.end());
}

std::vector<int> Pieces::vertices(int piece) {
  std::vector<int> all;
  for (const int face : pieces[piece].faces) {
    const Loop own = loop(face);
    all.insert(all.end(), own.begin(), own.end());
  }
  sort_unique(all);
  return all;
}

// Over a fan of triangles about the loop's first vertex, or in 1D over a face that looks along x.
double Pieces::cone(Loop loop, const Point& apex) const {
  return dot(area_vector(points, loop), points[loop[0]] - apex) / mesh.dim;
}

double Pieces::measure(int piece) {
  const Point apex = points[faces[pieces[piece].faces[0]].loop[0]];
  double sum = 0;
  for (const int face : pieces[piece].faces)
    sum += (faces[face].pieces[0] == piece ? 1 : -1) * cone(faces[face].loop, apex);
  return sum;
}

std::uint64_t Pieces::key(int face) {
  std::uint64_t sum = 0;
  for (const int v : loop(face)) sum += hash_of(keys[v]);
  return sum;
}

void Pieces::add_crossed_edges(int piece, std::vector<std::array<int, 2>>& edges) {
  const auto visit = [&](int a, int b) {
    if (signs[a] < 0 && signs[b] > 0) edges.push_back({a, b});
    if (signs[b] < 0 && signs[a] > 0) edges.push_back({b, a});
  };
  const std::vector<int>& own = pieces[piece].faces;
  if (mesh.dim == 1) return visit(faces[own[0]].loop[0], faces[own[1]].loop[0]);
  for (const int face : own) for_each_edge(loop(face), visit);
}

void Pieces::split_edge(const std::array<int, 2>& edge, const Point& at) {
  midpoints_.emplace(edge_name(edge[0], edge[1]), add_vertex(at, keys[edge[0]], keys[edge[1]]));
}

void Pieces::split_face(int face, std::vector<int> first, std::vector<int> second) {
  faces[face].loop = std::move(first);
  Face other = faces[face];
  other.loop = std::move(second);
  for (const int piece : other.pieces) {
    if (piece >= 0) pieces[piece].faces.push_back(count(faces));
  }
  faces.push_back(std::move(other));
}

// Cuts off the arc with the shortest chord that runs inside the face, and returns whether it did.
// An arc that has no area stays, and takes the sign of the rest.
bool Pieces::divide_polygon(int face, const Point& units) {
  std::vector<int> own_signs;
  for (const int v : loop(face)) own_signs.push_back(signs[v]);
  const std::vector<int>& whole = faces[face].loop;
  const auto area = [&](Loop part) { return stretched(area_vector(points, part), units); };
  for (auto arcs = arcs_of(own_signs); !arcs.empty(); arcs = arcs_of(own_signs)) {
    const auto chord = [&](const Arc& arc) {
      return norm(shrunk(points[whole[arc.last]] - points[whole[arc.first]], units));
    };
    std::stable_sort(arcs.begin(), arcs.end(),
                     [&](const Arc& a, const Arc& b) { return chord(a) < chord(b); });
    // In the parent's units, and along the face's normal.
    const Point normal = area(whole) / (norm(area(whole)) * units.x * units.y * units.z);
    const auto width = [&](const Arc& arc, int first, int last) {
      return dot(area(stretch_of(whole, first, last)), normal) / chord(arc);
    };
    const auto least = [&](const Arc& arc) {
      return thinnest_ * chord(arc) + rounding_at(shrunk(points[whole[0]], units));
    };
    const auto is_inside = [&](const Arc& arc) {
      return std::min(width(arc, arc.first, arc.last), width(arc, arc.last, arc.first)) >
             -least(arc);
    };
    const auto found = std::find_if(arcs.begin(), arcs.end(), is_inside);
    const Arc arc = found != arcs.end() ? *found : arcs[0];
    const bool has_area = width(arc, arc.first, arc.last) > least(arc);
    if (has_area && width(arc, arc.last, arc.first) > least(arc)) {
      split_face(face, stretch_of(whole, arc.first, arc.last),
                 stretch_of(whole, arc.last, arc.first));
      return true;
    }
    const int end = has_area ? arc.first : arc.last;
    for (int i = has_area ? arc.last : arc.first; i != end; i = (i + 1) % count(whole))
      own_signs[i] = 0;
  }
  const auto first = std::find_if(own_signs.begin(), own_signs.end(), [](int s) { return s != 0; });
  faces[face].sign = first != own_signs.end() ? *first : 0;
  return false;
}

void Pieces::divide_faces(int piece, const Point& units) {
  for (std::size_t next = 0; next < pieces[piece].faces.size();) {  // the list grows meanwhile
    const int face = pieces[piece].faces[next++];
    if (mesh.dim == 3) {
      while (divide_polygon(face, units)) {
      }
      continue;
    }
    const int a = faces[face].loop.front();
    const int b = faces[face].loop.back();
    if (const int middle = midpoint(a, b); middle >= 0) split_face(face, {a, middle}, {middle, b});
    const int sum = signs[a] + signs[faces[face].loop.back()];
    faces[face].sign = std::clamp(sum, -1, 1);
  }
}

// Of a polygon: those that close its positive stretches, or its negative ones if they are shorter.
std::vector<Pieces::Cap> Pieces::chords(int piece, const Point& units) {
  struct Edge {
    int from;
    int to;
    bool is_positive;
  };
  std::vector<Edge> edges;
  for (const int face : pieces[piece].faces) {
    const Face& own = faces[face];
    const int turned = own.pieces[0] == piece ? 0 : 1;
    edges.push_back({own.loop[turned], own.loop[1 - turned], own.sign >= 0});
  }
  std::vector<int> changes;  // onto the positive side, off it, onto it, and so on
  Edge edge = *std::find_if(edges.begin(), edges.end(), [](auto& e) { return !e.is_positive; });
  for (std::size_t left = edges.size(); left > 0; --left) {
    const Edge next =
        *std::find_if(edges.begin(), edges.end(), [&](auto& e) { return e.from == edge.to; });
    if (next.is_positive != edge.is_positive) changes.push_back(edge.to);
    edge = next;
  }
  std::array<std::vector<Cap>, 2> ways;
  std::array<double, 2> lengths{};
  const int n = count(changes);
  for (int way = 0; way < 2; ++way) {
    for (int i = 0; i < n; i += 2) {
      const int off = changes[(i + (way == 0 ? 1 : n - 1)) % n];
      ways[way].push_back({{changes[i], off}, {}});
      lengths[way] += norm(shrunk(points[off] - points[changes[i]], units));
    }
  }
  return ways[lengths[0] <= lengths[1] ? 0 : 1];
}

std::vector<Pieces::Cap> Pieces::caps(int piece, const Point& units) {
  const std::vector<int>& own = pieces[piece].faces;
  const auto has = [&](int sign) {
    return std::any_of(own.begin(), own.end(), [&](int f) { return faces[f].sign == sign; });
  };
  if (!has(-1) || !has(1)) return {};
  if (mesh.dim == 1) return {{{midpoint(faces[own[0]].loop[0], faces[own[1]].loop[0])}, {}}};
  if (mesh.dim == 2) return chords(piece, units);
  Adjacency positive;
  for (const int face : own) {
    if (faces[face].sign >= 0) add_outward_loop(piece, face, positive);
  }
  const Adjacency rims = rims_of(positive);
  std::vector<Cap> found;
  for (int i = 0; i < count(rims); ++i) found.push_back({{rims[i].begin(), rims[i].end()}, {}});
  return found;
}

void Pieces::add_cap(const Cap& cap, const std::array<int, 2>& between, int level) {
  const auto add = [&](std::vector<int> loop) {
    for (const int piece : between) pieces[piece].faces.push_back(count(faces));
    faces.push_back({std::move(loop), between, origins_++, level, !cap.apex});
  };
  if (!cap.apex) return add(cap.loop);
  EntityKey name{keys[cap.loop[0]][0], level, mesh.cell_ids[pieces[between[0]].parent]};
  for (const int v : cap.loop) name[1] = static_cast<GlobalIndex>(mixed(name[1], hash_of(keys[v])));
  const int apex =
      add_vertex(*cap.apex, name, {name[0], -1, static_cast<GlobalIndex>(pieces[between[0]].path)});
  apexes.push_back(apex);
  if (mesh.dim == 3) return for_each_edge(cap.loop, [&](int a, int b) { add({a, b, apex}); });
  add({cap.loop[0], apex});
  add({apex, cap.loop[1]});
}

std::vector<std::pair<int, int>> Pieces::split(int piece, const std::vector<Cap>& caps, int level,
                                               const Point& units) {
  // The nodes are the piece's faces, then the caps' negative sides, then their positive ones.
  const std::vector<int> own = pieces[piece].faces;
  const int n = count(own);
  const int m = count(caps);
  const auto sign_of = [&](int node) {
    return (node < n ? faces[own[node]].sign < 0 : node < n + m) ? -1 : 1;
  };
  DisjointSets parts(n + 2 * m);
  for (const int sign : {-1, 1}) {
    std::vector<int> nodes;
    Adjacency loops;
    for (int node = 0; node < n + 2 * m; ++node) {
      if (sign_of(node) != sign) continue;
      nodes.push_back(node);
      if (m > 1) loops.add_row(node < n ? loop(own[node]) : Loop(caps[(node - n) % m].loop));
    }
    DisjointSets joined = connected_faces(mesh.dim, loops);
    for (int i = 0; i < count(nodes); ++i) parts.join(nodes[i], nodes[m > 1 ? joined.find(i) : 0]);
  }

  // In 1D the faces look along x, whichever side is negative.
  const bool is_turned = mesh.dim == 1 && (faces[own[0]].pieces[0] == piece) == (sign_of(0) < 0);
  const Point origin = points[caps[0].loop[0]];
  std::vector<double> volumes(n + 2 * m);
  std::vector<double> least(n + 2 * m);
  for (int i = 0; i < n; ++i) {
    const Face& face = faces[own[i]];
    volumes[parts.find(i)] += (face.pieces[0] == piece ? 1 : -1) * cone(face.loop, origin);
  }
  for (int c = 0; c < m; ++c) {
    const Point area = area_vector(points, caps[c].loop);
    const Point tip = caps[c].apex.value_or(points[caps[c].loop[0]]);
    double width = 0;
    for (const int v : caps[c].loop) width = std::max(width, norm(shrunk(points[v] - tip, units)));
    const double thinnest = thinnest_ * width + rounding_at(shrunk(tip, units));
    for (const int node : {n + c, n + m + c}) {
      volumes[parts.find(node)] -= sign_of(node) * dot(area, tip - origin) / mesh.dim;
      least[parts.find(node)] +=
          thinnest * std::pow(width, mesh.dim - 1) * units.x * units.y * units.z;
    }
  }

  // A part that has no volume stays with those across its caps.
  DisjointSets wholes = parts;
  for (int c = 0; c < m; ++c) {
    const auto is_void = [&](int node) {
      return !(volumes[parts.find(node)] > least[parts.find(node)]);
    };
    if (is_void(n + c) || is_void(n + m + c)) wholes.join(n + c, n + m + c);
  }
  std::vector<std::pair<int, int>> found;
  std::vector<int> numbers(n + 2 * m, -1);
  std::vector<double> largest(n + 2 * m, -Box::far);
  pieces[piece].faces.clear();
  const Piece blank = pieces[piece];
  for (int i = 0; i < n; ++i) {
    const int whole = wholes.find(i);
    if (numbers[whole] < 0) {
      numbers[whole] = count(found);
      found.emplace_back(found.empty() ? piece : count(pieces), 0);
      if (found.size() > 1) pieces.push_back(blank);
    }
    auto& [part, sign] = found[numbers[whole]];
    if (volumes[parts.find(i)] > largest[whole]) {
      largest[whole] = volumes[parts.find(i)];
      sign = sign_of(i);
    }
    std::array<int, 2>& sides = faces[own[i]].pieces;
    sides[sides[0] == piece ? 0 : 1] = part;
    pieces[part].faces.push_back(own[i]);
  }
  for (int c = 0; c < m; ++c) {
    std::array between{found[numbers[wholes.find(n + c)]].first,
                       found[numbers[wholes.find(n + m + c)]].first};
    if (is_turned) std::swap(between[0], between[1]);
    if (between[0] != between[1]) add_cap(caps[c], between, level);
  }
  return found;
}

}  // namespace spdwg
