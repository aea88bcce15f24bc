#include "survey/sampling/transects.hpp"

#include "core/boxes.hpp"
#include "mesh/geometry.hpp"
#include "mesh/mend/box_tree.hpp"

namespace spdwg {
namespace {

// Cells share a transect up to this share of the extent, so that a fine mesh costs no more samples.
constexpr double shortest_transect = 1.0 / 512;

// Numbers in (0, 1) that are spread evenly, and are no fractions that a mesh or a formula may have.
double scattered(int i, int sequence) {
  constexpr std::array steps{0.6180339887498949, 0.4142135623730951, 0.7320508075688772};
  return std::fmod(0.2718281828459045 + (i + 1) * steps[sequence % 3], 1.0);
}

// An end is moved inside by what rounding may have put it outside, and off a wall at 0.
double inward_of(double size, double length) {
  return 16 * std::numeric_limits<double>::epsilon() * size + 1e-19 * length;
}

void mark_around(const Clue& clue, Transect& transect) {
  constexpr int marks = 8;
  const int axis = transect.axis;
  transect.marks.push_back(clue.at[axis]);
  for (int i = 0; i <= marks; ++i)
    transect.marks.push_back(clue.around.lower[axis] + i * extent_of(clue.around, axis) / marks);
}

Box box_of_wall(const Mesh& mesh, int face) {
  Box box;
  for (const int v : mesh.face_vertices[face]) box.add(mesh.points[v]);
  return box;
}

// Whether a vertex is beyond the plane of a face.
bool is_dented(const Mesh& mesh, int cell) {
  if (count(mesh.cell_faces[cell]) <= mesh.dim + 1) return false;
  std::vector<int> vertices;
  mesh.cell_vertices(cell, vertices);
  for (const int face : mesh.cell_faces[cell]) {
    const FaceGeometry& own = mesh.faces[face];
    const double depth = std::abs(dot(mesh.cells[cell].centroid - own.centroid, own.normal));
    for (const int v : vertices) {
      if (mesh.sign(cell, face) * dot(mesh.points[v] - own.centroid, own.normal) > 1e-3 * depth)
        return true;
    }
  }
  return false;
}

}  // namespace

void add_marks(std::vector<Transect>& transects, std::span<const Clue> clues) {
  std::vector<Box> boxes;
  for (const Clue& clue : clues) boxes.push_back(grown(clue.around, clue.around, 0.01));
  const BoxTree tree(boxes);
  for (Transect& transect : transects) {
    Box box;
    box.add(transect.at(transect.low));
    box.add(transect.at(transect.high));
    tree.for_each_meeting(box, [&](int i) { mark_around(clues[i], transect); });
  }
}

void Transects::clip(const Transect& line, int cell, bool is_convex,
                     std::vector<Transect>& found) const {
  const Mesh& mesh = mesh_.local;
  const int axis = line.axis;
  struct Crossing {
    double at;
    double size;  // of the terms that gave it
    bool enters;
    bool is_wall;
  };
  std::vector<Crossing> crossings;
  bool is_beside = false;
  for (const int face : mesh.cell_faces[cell]) {
    const Point& centroid = mesh.faces[face].centroid;
    const Point normal = mesh.sign(cell, face) * mesh.faces[face].normal;
    double depth = 0;
    double size = 0;
    for (const int j : {(axis + 1) % 3, (axis + 2) % 3}) {
      depth += (centroid[j] - line.origin[j]) * normal[j];
      size += (std::abs(centroid[j]) + std::abs(line.origin[j])) * std::abs(normal[j]);
    }
    if (normal[axis] == 0) {
      is_beside = is_beside || depth < 0;
      continue;
    }
    crossings.push_back({centroid[axis] + depth / normal[axis],
                         std::abs(centroid[axis]) + size / std::abs(normal[axis]), normal[axis] < 0,
                         mesh_.is_outer(face)});
  }
  std::sort(crossings.begin(), crossings.end(), [](auto& a, auto& b) { return a.at < b.at; });

  const auto holds = [&](int i) {
    if (!is_convex)
      return contains(mesh, cell, line.at((crossings[i].at + crossings[i + 1].at) / 2));
    const auto enters = [](const Crossing& crossing) { return crossing.enters; };
    return !is_beside && std::all_of(crossings.begin(), crossings.begin() + i + 1, enters) &&
           std::none_of(crossings.begin() + i + 1, crossings.end(), enters);
  };
  for (int i = 0; i + 1 < count(crossings); ++i) {
    if (!holds(i)) continue;
    const Crossing& first = crossings[i];
    while (!is_convex && i + 2 < count(crossings) && holds(i + 1)) ++i;
    const Crossing& last = crossings[i + 1];
    Transect transect = line;
    transect.low = first.at + inward_of(first.size, last.at - first.at);
    transect.high = last.at - inward_of(last.size, last.at - first.at);
    transect.ends_on_wall = {first.is_wall, last.is_wall};
    transect.tags = mesh.cell_tags[cell];
    transect.cells = {{transect.high, cell}};
    if (transect.high - transect.low > 1e-12 * std::abs(transect.low))
      found.push_back(std::move(transect));
  }
}

std::vector<Transect> Transects::clipped(const std::vector<Transect>& lines) const {
  if (lines.empty()) return {};
  const Mesh& mesh = mesh_.local;
  std::array<std::vector<int>, 3> numbers;
  std::array<std::vector<Box>, 3> boxes;
  for (int i = 0; i < count(lines); ++i) {
    const int axis = lines[i].axis;
    numbers[axis].push_back(i);
    boxes[axis].push_back({lines[i].at(whole_.lower[axis]), lines[i].at(whole_.upper[axis])});
  }
  const std::array trees{BoxTree(boxes[0]), BoxTree(boxes[1]), BoxTree(boxes[2])};
  std::vector<std::vector<Transect>> pieces(lines.size());
  for (int cell = 0; cell < mesh_.owned_cells; ++cell) {
    const Box box = box_of(mesh, cell);
    std::optional<bool> is_convex;
    for (int axis = 0; axis < mesh.dim; ++axis) {
      trees[axis].for_each_meeting(box, [&](int i) {
        if (!is_convex) is_convex = !is_dented(mesh, cell);
        clip(lines[numbers[axis][i]], cell, *is_convex, pieces[numbers[axis][i]]);
      });
    }
  }
  const auto goes_on = [&](const Transect& a, const Transect& b) {
    const double longest = shortest_transect * extent_of(whole_, a.axis);
    return b.high - a.low < longest && !a.ends_on_wall[1] && a.tags == b.tags &&
           std::abs(b.low - a.high) < 1e-3 * (b.high - b.low) &&
           std::ranges::equal(mesh.data(a.cells[0].second), mesh.data(b.cells[0].second));
  };
  std::vector<Transect> found;
  for (std::vector<Transect>& own : pieces) {
    std::sort(own.begin(), own.end(), [](auto& a, auto& b) { return a.low < b.low; });
    for (int i = 0; i < count(own); ++i) {
      if (i == 0 || !goes_on(found.back(), own[i])) {
        found.push_back(std::move(own[i]));
        continue;
      }
      found.back().high = own[i].high;
      found.back().ends_on_wall[1] = own[i].ends_on_wall[1];
      found.back().cells.push_back(own[i].cells[0]);
    }
  }
  return found;
}

std::vector<Transect> Transects::lattice(int across) {
  const auto [known, is_new] = lattices_.try_emplace(across);
  if (!is_new) return known->second;
  const int dim = mesh_.local.dim;
  const int each = dim == 1 ? 1 : (dim == 2 ? across : across * across);
  std::vector<Transect> lines;
  for (int axis = 0; axis < dim; ++axis) {
    for (int i = 0; i < each; ++i) {
      Transect line{axis, whole_.lower};
      const std::array rows{i % across, i / across};
      for (int j = 0; j + 1 < dim; ++j) {
        const int other = (axis + 1 + j) % dim;
        const double place = rows[j] + scattered(dim == 2 ? 0 : rows[1 - j], other);
        line.origin[other] += place / across * extent_of(whole_, other);
      }
      line.line = count(lines);
      line.is_dense = i == each / 3 || i == 2 * each / 3;
      lines.push_back(line);
    }
  }
  return known->second = clipped(lines);
}

std::vector<Transect> Transects::in_each_cell(int round) const {
  const Mesh& mesh = mesh_.local;
  std::vector<Transect> found;
  for (int cell = 0; cell < mesh_.owned_cells; ++cell) {
    const Box box = box_of(mesh, cell);
    Transect line{0, mesh.cells[cell].centroid};
    for (int i = 0; i < mesh.dim; ++i)
      line.origin[i] += 0.3 * (scattered(round, i) - 0.5) * extent_of(box, i);
    const bool is_convex = !is_dented(mesh, cell);
    for (; line.axis < mesh.dim; ++line.axis) {
      line.line = -1 - 3 * mesh.cell_ids[cell] - line.axis;
      clip(line, cell, is_convex, found);
    }
  }
  return found;
}

std::vector<Transect> Transects::through(std::span<const Clue> clues) const {
  constexpr GlobalIndex after_lattice = 1 << 24;
  const int dim = mesh_.local.dim;
  std::vector<Transect> lines;
  for (const Clue& clue : clues) {
    for (int axis = 0; axis < dim; ++axis) {
      Transect line{axis, clue.at};
      line.origin[axis] = 0;
      mark_around(clue, line);
      const auto same = std::find_if(lines.begin(), lines.end(), [&](const Transect& other) {
        return other.axis == axis && norm(other.origin - line.origin) == 0;
      });
      line.line = after_lattice + count(lines);
      if (same == lines.end()) {
        lines.push_back(std::move(line));
      } else {
        same->marks.insert(same->marks.end(), line.marks.begin(), line.marks.end());
      }
    }
  }
  // The rest of each line has nothing that the lattice would not find.
  std::vector<Transect> found = clipped(lines);
  std::erase_if(found, [](Transect& transect) {
    std::erase_if(transect.marks,
                  [&](double at) { return at < transect.low || at > transect.high; });
    return transect.marks.empty();
  });
  return found;
}

void Transects::add_on_wall(int face, const Point& from, const Point& to,
                            std::vector<Transect>& found) const {
  Box box;
  box.add(from);
  box.add(to);
  const int axis = longest_axis(box, whole_);
  const double length = extent_of(box, axis);
  if (!(length > 1e-12 * std::abs(from[axis]))) return;
  Transect transect{axis, from, (to - from) / (to[axis] - from[axis])};
  transect.low = box.lower[axis] + inward_of(std::abs(box.lower[axis]), length);
  transect.high = box.upper[axis] - inward_of(std::abs(box.upper[axis]), length);
  transect.tags = mesh_.local.face_tags[face];
  transect.line = -1 - (GlobalIndex{count(found)} * size_of(mesh_.comm) + rank_of(mesh_.comm));
  transect.cells = {{transect.high, mesh_.local.cell_of(face)}};
  found.push_back(std::move(transect));
}

// Where a wall meets the plane on which a coordinate has a value.
void Transects::add_section(int face, int normal, double place,
                            std::vector<Transect>& found) const {
  const Mesh& mesh = mesh_.local;
  std::vector<Point> ends;
  for_each_edge(mesh.face_vertices[face], [&](int v, int w) {
    const Point& a = mesh.points[v];
    const Point& b = mesh.points[w];
    if ((a[normal] < place) != (b[normal] < place))
      ends.push_back(a + (place - a[normal]) / (b[normal] - a[normal]) * (b - a));
  });
  Box box;
  for (const Point& end : ends) box.add(end);
  const int axis = longest_axis(box, whole_);
  std::sort(ends.begin(), ends.end(), [&](auto& a, auto& b) { return a[axis] < b[axis]; });
  for (int i = 0; i + 1 < count(ends); i += 2) add_on_wall(face, ends[i], ends[i + 1], found);
}

std::vector<Transect> Transects::on_walls(int across) const {
  const Mesh& mesh = mesh_.local;
  std::vector<Transect> found;
  for (int face = 0; face < count(mesh.faces); ++face) {
    if (!mesh_.is_boundary(face)) continue;
    const Loop loop = mesh.face_vertices[face];
    if (mesh.dim == 2) add_on_wall(face, mesh.points[loop[0]], mesh.points[loop[1]], found);
    const Box box = box_of_wall(mesh, face);
    for (int normal = 0; normal < 3 && mesh.dim == 3; ++normal) {
      for (int i = 0; i < across; ++i) {
        const double place =
            whole_.lower[normal] + (i + scattered(0, normal)) / across * extent_of(whole_, normal);
        if (box.lower[normal] < place && place < box.upper[normal])
          add_section(face, normal, place, found);
      }
    }
  }
  return found;
}

std::vector<Transect> Transects::on_walls_near(std::span<const Clue> clues) const {
  const Mesh& mesh = mesh_.local;
  std::vector<Box> boxes;
  for (const Clue& clue : clues) boxes.push_back(grown(clue.around, clue.around, 1));
  const BoxTree tree(boxes);
  std::vector<Transect> found;
  for (int face = 0; face < count(mesh.faces) && !clues.empty(); ++face) {
    if (!mesh_.is_boundary(face)) continue;
    tree.for_each_meeting(box_of_wall(mesh, face), [&](int i) {
      const std::size_t first = found.size();
      for (int normal = 0; normal < 3; ++normal)
        add_section(face, normal, clues[i].at[normal], found);
      for (std::size_t j = first; j < found.size(); ++j) mark_around(clues[i], found[j]);
    });
  }
  return found;
}

}  // namespace spdwg
