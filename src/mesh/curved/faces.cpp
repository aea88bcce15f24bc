#include "mesh/curved/faces.hpp"

#include <map>

#include "core/disjoint_sets.hpp"
#include "mesh/mend/box_tree.hpp"
#include "mesh/mend/edit.hpp"

namespace spdwg {
namespace {

// Points that are within this share of a cell's width are in one place. Mending moves none so far.
constexpr double same_place = 1e-3;

// Finds the surfaces by position, as mending may have renumbered, split and joined the faces.
class Surfaces {
 public:
  explicit Surfaces(const Mesh& mesh) : mesh_(mesh) {
    std::vector<Box> boxes;
    for (int face = 0; face < count(mesh.faces); ++face) {
      if (!is_surface(mesh, face)) continue;
      faces_.push_back(face);
      boxes.push_back(box_of(mesh.points, mesh.face_vertices[face]));
    }
    tree_ = BoxTree(boxes);
  }

  [[nodiscard]] bool has(const CurvedCell& cell, Loop side) const {
    const Points corners = cell.corners();
    // It is on the side even if that is warped, and on no edge that mending adds.
    const Point point =
        0.5 * vertex_mean(corners, side) + 0.3 * corners[side[0]] + 0.2 * corners[side[1]];
    const double slack = same_place * cell.width();
    bool found = false;
    tree_.for_each_meeting(widened({point, point}, slack), [&](int i) {
      const FaceGeometry& face = mesh_.faces[faces_[i]];
      found = found || (std::abs(dot(point - face.centroid, face.normal)) <= slack &&
                        face_contains(mesh_, faces_[i], point, -slack));
    });
    return found;
  }

 private:
  const Mesh& mesh_;
  std::vector<int> faces_;
  BoxTree tree_;
};

// Chooses the edges and faces that stay curved, alike in all cells that share them.
class Selection {
 public:
  Selection(std::vector<CurvedCell> cells, double rounding)
      : cells_(std::move(cells)), rounding_(rounding) {
    number_parts();
  }

  void add_surfaces(const Surfaces& surfaces) {
    for (int c = 0; c < count(cells_); ++c) {
      const CurvedCell& cell = cells_[c];
      const double noise = noise_in(cell);
      const CornerPairs& ends = edges_of(cell.shape());
      for (int edge = 0; edge < count(ends) && cell.dim() == 2; ++edge) {
        if (cell.edge_departure(edge).bulge > noise && surfaces.has(cell, ends[edge]))
          is_kept_[edges_[c][edge]] = true;
      }
      for (int face = 0; face < count(faces_[c]); ++face) {
        const Loop loop = faces_of(cell.shape())[face];
        const CurvedCell::Departure departure = cell.face_departure(face);
        if (departure.moved <= noise || !surfaces.has(cell, loop)) continue;
        const bool is_curved = departure.bulge > noise;
        if (is_curved) is_kept_[faces_[c][face]] = true;
        for (int edge = 0; edge < count(ends); ++edge) {
          if (std::ranges::count(loop, ends[edge][0]) * std::ranges::count(loop, ends[edge][1]) >
                  0 &&
              (is_curved || cell.edge_departure(edge).bulge > noise))
            is_kept_[edges_[c][edge]] = true;
        }
      }
    }
  }

  // A cell that what is kept might fold keeps its whole shape, and so passes that on.
  void make_way() {
    std::vector<bool> is_whole(cells_.size());
    for (bool has_grown = true; std::exchange(has_grown, false);) {
      for (int c = 0; c < count(cells_); ++c) {
        if (is_whole[c] || !is_touched(c) || bulge_of(c) <= safe_bulge * cells_[c].width())
          continue;
        is_whole[c] = has_grown = true;
        for (const int part : edges_[c]) is_kept_[part] = true;
        for (int face = 0; face < count(faces_[c]); ++face) {
          if (cells_[c].face_departure(face).moved > noise_in(cells_[c]))
            is_kept_[faces_[c][face]] = true;
        }
      }
    }
  }

  std::vector<CurvedCell> take() {
    std::vector<CurvedCell> kept;
    for (int c = 0; c < count(cells_); ++c) {
      if (!is_touched(c)) continue;
      CurvedCell& cell = kept.emplace_back(std::move(cells_[c]));
      for (int edge = 0; edge < count(edges_[c]); ++edge) {
        if (!is_kept_[edges_[c][edge]]) cell.straighten_edge(edge);
      }
      for (int face = 0; face < count(faces_[c]); ++face) {
        if (!is_kept_[faces_[c][face]]) cell.release_face(face);
      }
    }
    return kept;
  }

 private:
  void number_parts() {
    std::vector<Box> boxes;
    for (const CurvedCell& cell : cells_) {
      const double slack = same_place * cell.width();
      for (const Point& corner : cell.corners()) boxes.push_back(widened({corner, corner}, slack));
    }
    DisjointSets vertices(boxes.size());
    BoxTree(boxes).for_each_pair([&](int a, int b) { vertices.join(a, b); });
    std::map<std::array<int, 4>, int> numbers;
    int first = 0;
    const auto number = [&](Loop corners) {
      std::array key{-1, -1, -1, -1};
      for (int i = 0; i < count(corners); ++i) key[i] = vertices.find(first + corners[i]);
      std::sort(key.begin(), key.end());
      return numbers.emplace(key, count(numbers)).first->second;
    };
    for (const CurvedCell& cell : cells_) {
      for (const auto& ends : edges_of(cell.shape())) edges_.push(number(ends));
      for (int face = 0; cell.dim() == 3 && face < count(faces_of(cell.shape())); ++face)
        faces_.push(number(faces_of(cell.shape())[face]));
      edges_.end_row();
      faces_.end_row();
      first += count(cell.corners());
    }
    is_kept_.resize(numbers.size());
  }

  // What the rounding of the nodes, or a mesher's own tolerance, can account for.
  [[nodiscard]] double noise_in(const CurvedCell& cell) const {
    Box box;
    for (const Point& corner : cell.corners()) box.add(corner);
    const double size = box.diagonal();
    const double of_digits = 4 * rounding_ * (norm(box.lower) + size);
    return 1e-9 * size + rounding_at(box.lower) + std::min(of_digits, same_place * size);
  }

  [[nodiscard]] bool is_touched(int c) const {
    const auto is_kept = [&](int part) { return is_kept_[part]; };
    return std::ranges::any_of(edges_[c], is_kept) || std::ranges::any_of(faces_[c], is_kept);
  }

  [[nodiscard]] double bulge_of(int c) const {
    double most = 0;
    for (int edge = 0; edge < count(edges_[c]); ++edge) {
      if (is_kept_[edges_[c][edge]]) most = std::max(most, cells_[c].edge_departure(edge).bulge);
    }
    for (int face = 0; face < count(faces_[c]); ++face) {
      if (is_kept_[faces_[c][face]]) most = std::max(most, cells_[c].face_departure(face).bulge);
    }
    return most;
  }

  std::vector<CurvedCell> cells_;
  double rounding_;
  Adjacency edges_;  // of each cell, by their numbers among all edges and faces
  Adjacency faces_;
  std::vector<bool> is_kept_;
};

}  // namespace

bool is_surface(const Mesh& mesh, int face) {
  if (mesh.is_exposed(face) || mesh.face_tags[face] != 0) return true;
  const auto [a, b] = mesh.face_cells[face];
  const std::size_t arrays = own_arrays(mesh.legend.arrays);
  return mesh.cell_tags[a] != mesh.cell_tags[b] ||
         !std::ranges::equal(
             mesh.data(a).first(arrays), mesh.data(b).first(arrays),
             [](double x, double y) { return x == y || (std::isnan(x) && std::isnan(y)); });
}

std::shared_ptr<const CurvedFaces> keep_surfaces(const CurvedFaces& listed, const Mesh& mesh,
                                                 const Provenance& provenance) {
  std::vector<CurvedCell> cells;
  for (const CurvedCell& cell : listed.cells) {
    if (!(cell.width() > 0)) continue;
    cells.push_back(cell);
    if (mesh.dim == 2) cells.back().drop_z();
  }
  Selection selection(std::move(cells),
                      std::max(provenance.rounding, provenance.apparent_rounding));
  selection.add_surfaces(Surfaces(mesh));
  selection.make_way();
  auto kept = std::make_shared<CurvedFaces>(CurvedFaces{selection.take()});
  return kept->cells.empty() ? nullptr : kept;
}

}  // namespace spdwg
