#include "io/result/topology.hpp"

#include "core/text.hpp"

namespace spdwg {
namespace {

// XDMF's number for each Shape, and its count of corners where that is fixed.
constexpr std::array<int, 9> xdmf_types{2, 4, 5, 3, 6, 7, 8, 9, 16};
constexpr std::array<int, 9> corner_counts{0, 3, 4, 0, 4, 5, 6, 8, 0};

// A stored prism's first triangle faces away from the second. This is its own inverse.
void turn_prism(Shape shape, std::vector<int>& corners) {
  if (shape != Shape::prism) return;
  std::swap(corners[1], corners[2]);
  std::swap(corners[4], corners[5]);
}

int dimension_of(Shape shape) {
  if (shape == Shape::interval) return 1;
  return shape <= Shape::polygon ? 2 : 3;
}

[[noreturn]] void refuse_record() {
  refuse("the list of a cell's vertices is damaged");
}

GlobalIndex take(std::span<const GlobalIndex>& record) {
  if (record.empty()) refuse_record();
  return std::exchange(record, record.subspan(1))[0];
}

void take_points(std::span<const GlobalIndex>& record, GlobalIndex number,
                 const std::function<int(GlobalIndex)>& index, std::vector<int>& points) {
  if (number < 1 || number > count(record)) refuse_record();
  points.resize(number);
  for (int& point : points) point = index(take(record));
}

}  // namespace

void encode_cell(const Mesh& mesh, int cell, const std::function<GlobalIndex(int)>& number,
                 std::vector<GlobalIndex>& record) {
  std::vector<int> vertices;
  const Shape shape = classify(mesh, cell, vertices);
  record.push_back(xdmf_types[static_cast<int>(shape)]);
  if (corner_counts[static_cast<int>(shape)] == 0) record.push_back(count(mesh.cell_faces[cell]));
  if (shape != Shape::polyhedron) {
    turn_prism(shape, vertices);
    for (const int v : vertices) record.push_back(number(v));
    return;
  }
  for (const int face : mesh.cell_faces[cell]) {
    mesh.outward_loop(cell, face, vertices);
    record.push_back(count(vertices));
    for (const int v : vertices) record.push_back(number(v));
  }
}

bool is_prism(const Mesh& mesh, int cell) {
  std::vector<int> corners;
  return mesh.cell_faces[cell].size() == 5 && classify(mesh, cell, corners) == Shape::prism;
}

void encode_shown_cell(const Mesh& mesh, int cell, const std::function<GlobalIndex(int)>& number,
                       std::vector<GlobalIndex>& record) {
  if (!is_prism(mesh, cell)) return encode_cell(mesh, cell, number, record);
  std::vector<int> corners;
  classify(mesh, cell, corners);
  record.push_back(xdmf_types[static_cast<int>(Shape::hexahedron)]);
  for (const int i : {0, 1, 2, 2, 3, 4, 5, 5}) record.push_back(number(corners[i]));
}

void take_loop(std::span<const GlobalIndex>& record, const std::function<int(GlobalIndex)>& index,
               std::vector<int>& loop) {
  const GlobalIndex number = take(record);
  take_points(record, number, index, loop);
}

void decode_cell(std::span<const GlobalIndex> record, const std::function<int(GlobalIndex)>& index,
                 int tags, Draft& draft) {
  const auto kind =
      std::find(xdmf_types.begin(), xdmf_types.end(), take(record)) - xdmf_types.begin();
  const auto shape = static_cast<Shape>(kind);
  if (kind == count(xdmf_types) || dimension_of(shape) != draft.dim) refuse_record();
  std::vector<int> vertices;
  if (shape == Shape::polyhedron) {
    for (GlobalIndex left = take(record); left > 0; --left) {
      take_loop(record, index, vertices);
      draft.add_face(vertices);
    }
    draft.end_cell(tags);
  } else {
    const GlobalIndex corners = corner_counts[kind] == 0 ? take(record) : corner_counts[kind];
    if (shape == Shape::interval && corners != 2) refuse_record();
    take_points(record, corners, index, vertices);
    turn_prism(shape, vertices);
    draft.add_cell(shape, vertices, tags);
  }
  if (!record.empty()) refuse_record();
}

}  // namespace spdwg
