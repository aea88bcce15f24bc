#include "mesh/curved/facets.hpp"

#include "core/sorted.hpp"
#include "mesh/curved/offset.hpp"

namespace spdwg {
namespace {

std::array<int, 2> ends_of(int a, int b) {
  return {std::min(a, b), std::max(a, b)};
}

// What is flat or straight, for something of this size.
double flat_within(double size, const Point& near) {
  return 1e-9 * size + rounding_at(near);
}

// Splits a triangle at the middles of its edges; edge i starts at corner i, and -1 is no middle.
void split_triangle(std::array<int, 3> corners, std::array<int, 3> middles, Points points,
                    std::vector<std::array<int, 3>>& parts) {
  for (int turn = 0; turn < 2 && !(middles[0] >= 0 && middles[2] < 0); ++turn) {
    std::rotate(corners.begin(), corners.begin() + 1, corners.end());
    std::rotate(middles.begin(), middles.begin() + 1, middles.end());
  }
  const auto [a, b, c] = corners;
  const auto [ab, bc, ca] = middles;
  if (ab < 0) {
    parts.push_back(corners);
  } else if (bc < 0) {
    parts.insert(parts.end(), {{a, ab, c}, {ab, b, c}});
  } else if (ca >= 0) {
    parts.insert(parts.end(), {{a, ab, ca}, {ab, b, bc}, {ca, bc, c}, {ab, bc, ca}});
  } else if (norm(points[a] - points[bc]) < norm(points[ab] - points[c])) {
    parts.insert(parts.end(), {{ab, b, bc}, {a, ab, bc}, {a, bc, c}});
  } else {
    parts.insert(parts.end(), {{ab, b, bc}, {a, ab, c}, {ab, bc, c}});
  }
}

}  // namespace

Facets::Facets(const Input& input, double angle, int depth)
    : input_(input), mesh_(input.mesh), angle_(angle), straight_(mesh_.points), room_(input.room) {
  for (const Point& point : straight_) {
    const int root = input.shape.find(point);
    is_moved_.push_back(root >= 0);
    placed_.push_back(input.shape.place(root, point));
  }
  list_faces();
  for (const Face& face : faces_) list_edges(face);
  for (auto& [ends, edge] : edges_) {
    for (int level = 0; level < depth && edge.root >= 0; ++level) divide(ends, edge, false);
  }
  for (Face& face : faces_) {
    if (mesh_.dim == 2) break;
    triangulate(straight_, mesh_.face_vertices[face.index], face.triangles);
    Middles inner;
    for (int level = 0; level < depth; ++level) divide(face, false, inner);
  }
}

// Only the faces at own cells' vertices are known whole, and only those bear on the own cells.
void Facets::list_faces() {
  std::vector<bool> is_own(straight_.size());
  for (int cell = 0; cell < input_.cells; ++cell) {
    for (const int face : mesh_.cell_faces[cell]) {
      for (const int v : mesh_.face_vertices[face]) is_own[v] = true;
    }
  }
  for (int index = 0; index < count(mesh_.faces); ++index) {
    const Loop loop = mesh_.face_vertices[index];
    if (std::ranges::none_of(loop, [&](int v) { return is_own[v]; }) ||
        std::ranges::none_of(loop, [&](int v) { return is_moved_[v]; }))
      continue;
    Face& face = faces_.emplace_back(Face{index, -1, is_surface(mesh_, index)});
    if (std::ranges::all_of(loop, [&](int v) { return is_moved_[v]; }))
      face.root = input_.shape.find(mesh_.faces[index].centroid);
    face.is_curved =
        face.is_surface && face.root >= 0 && !input_.is_periodic[index] && leaves_plane(face);
  }
  std::ranges::sort(faces_, [&](const Face& a, const Face& b) {
    return precedes(mesh_.face_vertices[a.index], mesh_.face_vertices[b.index]);
  });
  for (int i = 0; i < count(faces_); ++i) listed_[faces_[i].index] = i;
}

bool Facets::leaves_plane(const Face& face) const {
  const Loop loop = mesh_.face_vertices[face.index];
  const FaceGeometry& flat = mesh_.faces[face.index];
  const double slack = flat_within(diameter(straight_, loop), flat.centroid);
  return std::ranges::any_of(loop, [&](int v) {
    const Point point = flat.centroid + 0.4 * (straight_[v] - flat.centroid);
    return std::abs(dot(input_.shape.place(face.root, point) - point, flat.normal)) > slack;
  });
}

void Facets::list_edges(const Face& face) {
  for_each_edge(mesh_.face_vertices[face.index], [&](int from, int to) {
    const auto [a, b] = ends_of(from, to);
    Edge& edge = edges_[{a, b}];
    if (edge.chain.empty()) {
      edge.chain = {a, b};
      middles_[{a, b}] = -1;
      if (is_moved_[a] && is_moved_[b])
        edge.root = input_.shape.find(0.5 * (straight_[a] + straight_[b]));
    }
    if (!face.is_surface) return;
    const int tags = mesh_.face_tags[face.index];
    edge.is_rim = edge.is_rim || (edge.tags >= 0 && edge.tags != tags);
    edge.tags = tags;
    edge.is_periodic = edge.is_periodic || input_.is_periodic[face.index];
    edge.is_curved =
        edge.is_curved || face.is_curved ||
        sagitta(edge.root, a, b) > flat_within(norm(placed_[b] - placed_[a]), placed_[a]);
  });
}

// That of a parabola which is as far from the chord at its middle or its quarters.
double Facets::sagitta(int root, int a, int b) const {
  if (root < 0) return 0;
  const Point chord = placed_[b] - placed_[a];
  double most = 0;
  for (const double t : {0.25, 0.5, 0.75}) {
    const Point point = input_.shape.place(root, straight_[a] + t * (straight_[b] - straight_[a]));
    most = std::max(most, norm(cross(point - placed_[a], chord)) / (4 * t * (1 - t)));
  }
  return most / norm(chord);
}

// An arc turns by 8 times its sagitta over its chord. No cell at it is thinner than both ends say.
bool Facets::is_coarse(int root, int a, int b, bool must_follow) const {
  const double bulge = sagitta(root, a, b);
  return bulge > safe_bulge * std::max(room_[a], room_[b]) ||
         (must_follow && 8 * bulge > angle_ * norm(placed_[b] - placed_[a]));
}

int Facets::add_middle(int root, int a, int b, const EntityKey& key) {
  straight_.push_back(0.5 * (straight_[a] + straight_[b]));
  placed_.push_back(input_.shape.place(root, straight_.back()));
  room_.push_back(std::max(room_[a], room_[b]));
  keys_.push_back(key);
  return count(straight_) - 1;
}

int Facets::add_inner(Face& face, int a, int b) {
  EntityKey key = mesh_.face_key(face.index);
  key[1] = -++face.made;
  return add_middle(face.root, a, b, key);
}

// Halves an edge's segments once, where they need it.
void Facets::divide(const std::array<int, 2>& ends, Edge& edge, bool is_forced) {
  const auto part_of = [&](int point) {
    if (point >= count(mesh_.points)) return keys_[point - count(mesh_.points)][2];
    return point == ends[0] ? 0 : edge_parts;
  };
  std::vector<int> chain{ends[0]};
  for (int i = 1; i < count(edge.chain); ++i) {
    const int a = edge.chain[i - 1];
    const int b = edge.chain[i];
    const GlobalIndex span = part_of(b) - part_of(a);
    if (is_forced || (span == edge.span && is_coarse(edge.root, a, b, edge.is_curved))) {
      const int middle =
          add_middle(edge.root, a, b,
                     {mesh_.vertex_ids[ends[0]], mesh_.vertex_ids[ends[1]], part_of(a) + span / 2});
      middles_[ends_of(a, b)] = middle;
      middles_[ends_of(a, middle)] = middles_[ends_of(middle, b)] = -1;
      chain.push_back(middle);
    }
    chain.push_back(b);
  }
  edge.chain = std::move(chain);
  edge.span /= 2;
}

// Splits a face's triangles once: where its edges are split, and inside it where they need it.
void Facets::divide(Face& face, bool is_forced, Middles& inner) {
  const auto middle_of = [&](int a, int b) {
    if (const auto on_edge = middles_.find(ends_of(a, b)); on_edge != middles_.end())
      return on_edge->second;
    const auto [entry, is_new] = inner.emplace(ends_of(a, b), -1);
    if (is_new && (is_forced ? face.is_curved : is_coarse(face.root, a, b, face.is_curved)))
      entry->second = add_inner(face, a, b);
    return entry->second;
  };
  std::vector<Triangle> parts;
  for (const auto& [a, b, c] : face.triangles) {
    const Triangle middles{middle_of(a, b), middle_of(b, c), middle_of(c, a)};
    split_triangle({a, b, c}, middles, straight_, parts);
  }
  face.triangles = std::move(parts);
}

void Facets::halve() {
  for (auto& [ends, edge] : edges_) {
    if (edge.is_curved) divide(ends, edge, true);
  }
  for (Face& face : faces_) {
    Middles inner;
    divide(face, true, inner);
  }
}

double Facets::turn() const {
  double most = 0;
  for (const auto& [ends, edge] : edges_) {
    for (int i = 1; edge.is_curved && i < count(edge.chain); ++i) {
      const int a = edge.chain[i - 1];
      const int b = edge.chain[i];
      most = std::max(most, 8 * sagitta(edge.root, a, b) / norm(placed_[b] - placed_[a]));
    }
  }
  return most;
}

int Facets::crowded_cell() const {
  for (int cell = 0; cell < input_.cells; ++cell) {
    int sides = 0;
    for (const int index : mesh_.cell_faces[cell]) {
      const auto entry = listed_.find(index);
      if (entry == listed_.end()) {
        ++sides;
        continue;
      }
      const Face& face = faces_[entry->second];
      int segments = 0;
      int halved = 0;
      for_each_edge(mesh_.face_vertices[index], [&](int a, int b) {
        const Edge& edge = edges_.at(ends_of(a, b));
        segments += count(edge.chain) - 1;
        halved += edge.is_curved ? count(edge.chain) - 1 : 0;
      });
      if (mesh_.dim == 2) {
        sides += (segments + halved) / 2;
      } else {
        sides += face.is_curved ? 4 * count(face.triangles) : count(face.triangles) + halved;
      }
    }
    if (sides > most_sides) return cell;
  }
  return -1;
}

// A face's vertices, with the new points of its edges.
void Facets::rim_of(int face, std::vector<int>& loop) const {
  const Loop corners = mesh_.face_vertices[face];
  loop.clear();
  for (int i = 0; i < (mesh_.dim == 2 ? 1 : count(corners)); ++i) {
    const int a = corners[i];
    const int b = corners[(i + 1) % count(corners)];
    const std::vector<int>& chain = edges_.at(ends_of(a, b)).chain;
    if (a < b) loop.insert(loop.end(), chain.begin(), chain.end() - 1);
    if (a > b) loop.insert(loop.end(), chain.rbegin(), chain.rend() - 1);
  }
  if (mesh_.dim == 2) loop.push_back(corners[1]);
}

void Facets::fit() {
  std::unordered_map<int, Offset> offsets;
  // From the mean of some points of the true shape to the point of it that is between them.
  const auto gap = [&](int root, Loop points) {
    return input_.shape.place(root, vertex_mean(straight_, points)) - vertex_mean(placed_, points);
  };
  // The mean gap over a segment is by Simpson's rule, and over a triangle by the like cubic one.
  const auto segment_gap = [&](int root, Loop ends) { return 2.0 / 3 * gap(root, ends); };
  const auto add_piece = [&](int root, Loop piece) {
    Point mean = piece.size() == 2 ? segment_gap(root, piece) : 9.0 / 20 * gap(root, piece);
    if (piece.size() == 3)
      for_each_edge(piece, [&](int a, int b) { mean += 2.0 / 15 * gap(root, std::array{a, b}); });
    const FaceGeometry flat = face_geometry(placed_, piece);
    for (const int v : piece)
      offsets[v].add_face(flat.normal, flat.measure, dot(mean, flat.normal));
  };
  std::vector<int> loop;
  for (const Face& face : faces_) {
    if (!face.is_surface) continue;
    rim_of(face.index, loop);
    if (!face.is_curved) {
      for (const int v : loop) offsets[v].keep_in_plane(mesh_.faces[face.index].normal);
      continue;
    }
    for (const Triangle& triangle : face.triangles) add_piece(face.root, triangle);
    for (int i = 0; mesh_.dim == 2 && i + 1 < count(loop); ++i)
      add_piece(face.root, Loop(loop).subspan(i, 2));
  }
  // A point of a periodic side must move as its image does, so only that side's curves count.
  std::unordered_map<int, Offset> on_sides;
  for (const Face& face : faces_) {
    if (!input_.is_periodic[face.index]) continue;
    rim_of(face.index, loop);
    for (const int v : loop) on_sides[v].keep_in_plane(mesh_.faces[face.index].normal);
  }
  for (const auto& [ends, edge] : edges_) {
    if (!(edge.is_periodic ? edge.is_curved : edge.is_rim)) continue;
    for (int i = 0; i + 1 < count(edge.chain); ++i) {
      const Loop segment = Loop(edge.chain).subspan(i, 2);
      const Point along = placed_[segment[1]] - placed_[segment[0]];
      const Point mean = segment_gap(edge.root, segment);
      const Point across = mean - dot(mean, along) / dot(along, along) * along;
      for (const int v : segment)
        (edge.is_periodic ? on_sides : offsets)[v].add_rim(norm(along), across);
    }
  }
  for (const auto& [v, offset] : on_sides) offsets[v] = offset.rims() == 2 ? offset : Offset();
  for (const auto& [v, offset] : offsets) placed_[v] += offset.within(safe_bulge * room_[v]);
}

// They turn the way that the face does.
Adjacency Facets::pieces_of(const Face& face) const {
  Adjacency pieces;
  std::vector<int> loop;
  rim_of(face.index, loop);
  const auto is_in_place = [&](int v) {
    return v < count(mesh_.points) && norm(placed_[v] - straight_[v]) == 0;
  };
  if (mesh_.dim == 2) {
    for (int i = 0; i + 1 < count(loop); ++i) pieces.add_row({loop[i], loop[i + 1]});
    return pieces;
  }
  std::vector<int> all = loop;
  for (const Triangle& triangle : face.triangles)
    all.insert(all.end(), triangle.begin(), triangle.end());
  sort_unique(all);
  if (std::ranges::all_of(all, is_in_place) ||
      (!face.is_curved && count(loop) <= most_sides && !is_warped(placed_, loop, all))) {
    pieces.add_row(loop);
  } else {
    for (const Triangle& triangle : face.triangles) pieces.add_row(triangle);
  }
  return pieces;
}

Draft Facets::draft(std::vector<EntityKey>& keys) const {
  Draft draft;
  draft.dim = mesh_.dim;
  draft.points.assign(placed_.begin(), placed_.begin() + count(mesh_.points));
  draft.legend = mesh_.legend;
  draft.legend.curved = nullptr;
  std::vector<int> renumbered(keys_.size(), -1);
  std::vector<int> loop;
  const auto add = [&](Loop piece, bool is_turned, int tags) {
    loop.assign(piece.begin(), piece.end());
    if (is_turned) std::reverse(loop.begin(), loop.end());
    for (int& v : loop) {
      const int made = v - count(mesh_.points);
      if (made < 0) continue;
      if (renumbered[made] < 0) {
        renumbered[made] = count(draft.points);
        draft.points.push_back(placed_[v]);
        keys.push_back(keys_[made]);
      }
      v = renumbered[made];
    }
    draft.add_face(loop);
    draft.tag_face(loop, tags);
  };
  for (int cell = 0; cell < input_.cells; ++cell) {
    for (const int face : mesh_.cell_faces[cell]) {
      const bool is_turned = mesh_.sign(cell, face) < 0;
      const auto entry = listed_.find(face);
      if (entry == listed_.end()) {
        add(mesh_.face_vertices[face], is_turned, mesh_.face_tags[face]);
        continue;
      }
      const Adjacency pieces = pieces_of(faces_[entry->second]);
      for (int i = 0; i < count(pieces); ++i)
        add(pieces[is_turned ? count(pieces) - 1 - i : i], is_turned, mesh_.face_tags[face]);
    }
    draft.end_cell(mesh_.cell_tags[cell]);
    draft.cell_ids.push_back(mesh_.cell_ids[cell]);
    draft.cell_data.insert(draft.cell_data.end(), mesh_.data(cell).begin(), mesh_.data(cell).end());
  }
  return draft;
}

}  // namespace spdwg
