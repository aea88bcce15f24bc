#include "io/result/stored_fields.hpp"

#include "io/names.hpp"
#include "io/result/result_file.hpp"
#include "io/result/topology.hpp"

namespace spdwg {
namespace {

template <class Row>
void append_block(Row& row, const std::vector<double>& values, int index, int size) {
  const auto first = values.begin() + static_cast<std::ptrdiff_t>(index) * size;
  row.insert(row.end(), first, first + size);
}

}  // namespace

void write_basis(Hdf5File& file, const DistributedMesh& mesh, const Fields& fields) {
  const Spaces& n = fields.spaces;
  file.set_attribute("k", n.k);
  file.set_attribute("s", n.s);
  file.set_attribute("element", name_of(n.scheme.element));
  file.set_attribute("stabilizer", name_of(n.scheme.stabilizer));
  file.set_attribute("form", name_of(n.scheme.form));

  std::vector<GlobalIndex> exponents;
  for (int j = 0; j < n.n0 && rank_of(mesh.comm) == 0; ++j) {
    exponents.insert(exponents.end(), fields.monomials.exponents[j].begin(),
                     fields.monomials.exponents[j].begin() + n.dim);
  }
  file.write("/basis/exponents", exponents, n.dim);
  const FileOrder order = cell_order(mesh);
  const auto append = [&](auto& row, const Point& point) {
    for (int i = 0; i < n.dim; ++i) row.push_back(point[i]);
  };
  order.write<double>(file, "/basis/origin", n.dim,
                      [&](int cell, auto& row) { append(row, fields.frames[cell].origin); });
  order.write<double>(file, "/basis/axes", n.dim * n.dim, [&](int cell, auto& row) {
    for (int i = 0; i < n.dim; ++i) append(row, fields.frames[cell].axes[i]);
  });
}

void write_fields(Hdf5File& file, const DistributedMesh& mesh, const Fields& fields) {
  const Spaces& n = fields.spaces;
  const FileOrder order = cell_order(mesh);
  order.write<double>(file, "/fields/u", n.ns,
                      [&](int cell, auto& row) { append_block(row, fields.u, cell, n.ns); });
  order.write<double>(file, "/fields/rho_0", n.n0,
                      [&](int cell, auto& row) { append_block(row, fields.rho_0, cell, n.n0); });
  order.write<double>(file, "/fields/u_mean", 0,
                      [&](int cell, auto& row) { row.push_back(fields.means[cell]); });
  order.write<double>(file, "/fields/error_indicator", 0,
                      [&](int cell, auto& row) { row.push_back(fields.indicators[cell]); });
  std::vector<int> faces;
  order.write_ragged<double>(file, "/fields/rho_faces", [&](int cell, auto& row) {
    stored_faces(mesh.local, cell, faces);
    for (const int face : faces) append_block(row, fields.rho_faces, face, n.nf);
  });
}

StoredGrid write_vertex_grid(Hdf5File& file, const DistributedMesh& mesh) {
  const Mesh& local = mesh.local;
  const FileOrder order = cell_order(mesh);
  std::vector<int> vertices;
  const Rows<Point> points = order.collect<Point>([&](int cell, auto& row) {
    local.cell_vertices(cell, vertices);
    for (const int v : vertices) row.push_back(local.points[v]);
  });
  std::vector<double> xyz;
  for (const Point& point : points.values()) xyz.insert(xyz.end(), {point.x, point.y, point.z});
  const GlobalIndex total = file.write("/vertex_values/points", xyz, 3);

  const GlobalIndex before = sum_below(mesh.comm, static_cast<GlobalIndex>(points.values().size()));
  Rows<GlobalIndex> starts;
  for (int i = 0; i < count(points); ++i)
    starts.add_row({before + static_cast<GlobalIndex>(points.offset(i))});
  starts = order.fetch(starts);
  const GlobalIndex topology =
      order.write_ragged<GlobalIndex>(file, "/vertex_values/topology", [&](int cell, auto& row) {
        local.cell_vertices(cell, vertices);
        encode_shown_cell(
            local, cell,
            [&](int v) {
              return starts[cell][0] +
                     (std::find(vertices.begin(), vertices.end(), v) - vertices.begin());
            },
            row);
      });
  return {"/vertex_values", mesh.total_cells, total, topology};
}

void stored_faces(const Mesh& mesh, int cell, std::vector<int>& faces) {
  faces.clear();
  for (const int face : mesh.cell_faces[cell]) {
    if (mesh.cell_of(face) == cell) faces.push_back(face);
  }
  std::sort(faces.begin(), faces.end(),
            [&](int a, int b) { return precedes(mesh.face_vertices[a], mesh.face_vertices[b]); });
}

std::vector<double> in_file_order(const DistributedMesh& mesh, const std::vector<double>& values,
                                  int size) {
  return cell_order(mesh)
      .collect<double>([&](int cell, auto& row) { append_block(row, values, cell, size); })
      .values();
}

std::vector<double> at_vertices(const DistributedMesh& mesh, const Fields& fields) {
  std::vector<int> vertices;
  const auto fill = [&](int cell, auto& row) {
    mesh.local.cell_vertices(cell, vertices);
    for (const int v : vertices) row.push_back(fields.value(cell, mesh.local.points[v]));
  };
  return cell_order(mesh).collect<double>(fill).values();
}

}  // namespace spdwg
