#include "mesh/sides.hpp"

#include "mesh/geometry.hpp"

namespace spdwg {
namespace {

Point without(Point point, int axis) {
  point[axis] = 0;
  return point;
}

// What coordinates in single precision can be off by, but always a small part of the face.
double slack_of(const Mesh& mesh, int face, const Box& box) {
  double shortest = mesh.cells[mesh.cell_of(face)].measure / mesh.faces[face].measure;
  for_each_edge(mesh.face_vertices[face], [&](int a, int b) {
    if (a != b) shortest = std::min(shortest, norm(mesh.points[a] - mesh.points[b]));
  });
  const double reach = std::max(norm(box.lower), norm(box.upper));
  return std::min(3e-7 * reach, 1e-3 * shortest) + rounding_at({reach, 0, 0});
}

// The corner of a face that is opposite a point, or null.
const SideFaces::Corner* opposite(const SideFaces& sides, int face, const Point& point) {
  const SideFaces::Face& own = sides.faces[face];
  for (const SideFaces::Corner& corner : sides.corners[face]) {
    if (norm(without(corner.point - point, own.axis)) <= own.slack) return &corner;
  }
  return nullptr;
}

bool covers(const SideFaces& sides, int face, int other) {
  const auto corners = sides.corners[other];
  return std::all_of(corners.begin(), corners.end(), [&](const SideFaces::Corner& corner) {
    return opposite(sides, face, corner.point) != nullptr;
  });
}

}  // namespace

SideFaces find_side_faces(const Mesh& mesh, int cells, const Box& box,
                          const std::vector<int>& axes) {
  SideFaces sides;
  for (int face = 0; face < count(mesh.faces) && !axes.empty(); ++face) {
    if (!mesh.is_exposed(face) || mesh.cell_of(face) >= cells) continue;
    const Loop loop = mesh.face_vertices[face];
    const double slack = slack_of(mesh, face, box);
    for (const int axis : axes) {
      const double outward = mesh.sign(mesh.cell_of(face), face) * mesh.faces[face].normal[axis];
      const double level = outward > 0 ? box.upper[axis] : box.lower[axis];
      const auto is_off = [&](int v) { return std::abs(mesh.points[v][axis] - level) > slack; };
      if (std::abs(outward) < 0.9 || std::any_of(loop.begin(), loop.end(), is_off)) continue;
      sides.faces.push_back({face, axis, outward > 0, slack, mesh.faces[face].centroid});
      for (const int v : loop) sides.corners.push({mesh.vertex_ids[v], mesh.points[v]});
      sides.corners.end_row();
    }
  }
  return sides;
}

std::vector<int> find_twins(const SideFaces& sides) {
  // Faces are sorted by their corners' mean along a direction askew to any grid, and of length
  // under 1, so that only a few are as near as the slack.
  const auto key_of = [&](int face) {
    const int axis = sides.faces[face].axis;
    double sum = 0;
    for (const SideFaces::Corner& corner : sides.corners[face])
      sum += dot(without(corner.point, axis), {0.2718282, 0.3141593, 0.1414214});
    return std::pair(axis, sum / count(sides.corners[face]));
  };
  std::vector<std::pair<std::pair<int, double>, int>> upper;
  for (int face = 0; face < count(sides.faces); ++face) {
    if (sides.faces[face].is_upper) upper.emplace_back(key_of(face), face);
  }
  std::sort(upper.begin(), upper.end());
  std::vector<int> twins(sides.faces.size(), -1);
  for (int face = 0; face < count(sides.faces); ++face) {
    if (sides.faces[face].is_upper) continue;
    const auto [axis, key] = key_of(face);
    const double slack = sides.faces[face].slack;
    auto at =
        std::lower_bound(upper.begin(), upper.end(), std::pair(std::pair(axis, key - slack), 0));
    for (; at != upper.end() && at->first <= std::pair(axis, key + slack); ++at) {
      const int other = at->second;
      if (twins[other] >= 0 || !covers(sides, face, other) || !covers(sides, other, face)) continue;
      twins[face] = other;
      twins[other] = face;
      break;
    }
  }
  return twins;
}

void for_each_image(const SideFaces& sides, const std::vector<int>& twins,
                    const std::function<void(int, GlobalIndex, GlobalIndex)>& visit) {
  for (int face = 0; face < count(twins); ++face) {
    if (twins[face] < 0) continue;
    for (const SideFaces::Corner& corner : sides.corners[face])
      visit(sides.faces[face].axis, corner.id, opposite(sides, twins[face], corner.point)->id);
  }
}

}  // namespace spdwg
