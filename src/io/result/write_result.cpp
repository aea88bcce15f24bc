#include "io/result/result_file.hpp"

#include <optional>

#include "io/names.hpp"
#include "io/result/staged_file.hpp"
#include "io/result/topology.hpp"
#include "io/result/xdmf.hpp"

namespace spdwg {
namespace {

namespace fs = std::filesystem;

template <class Row>
void append_block(Row& row, const std::vector<double>& values, int index, int size) {
  const auto first = values.begin() + static_cast<std::ptrdiff_t>(index) * size;
  row.insert(row.end(), first, first + size);
}

void write_fields(Hdf5File& file, const DistributedMesh& mesh, const ResultContent& content) {
  const Fields& fields = *content.fields;
  const Spaces& n = fields.spaces;
  file.set_attribute("k", n.k);
  file.set_attribute("s", n.s);
  file.set_attribute("element", name_of(n.scheme.element));
  file.set_attribute("stabilizer", name_of(n.scheme.stabilizer));
  file.set_attribute("form", name_of(n.scheme.form));
  file.set_attribute("problem", name_of(content.problem));
  file.write_text("/case", content.case_text);
  file.write_text("/options", content.options);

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
  order.write<double>(file, "/fields/u", n.ns,
                      [&](int cell, auto& row) { append_block(row, fields.u, cell, n.ns); });
  order.write<double>(file, "/fields/rho_0", n.n0,
                      [&](int cell, auto& row) { append_block(row, fields.rho_0, cell, n.n0); });
  order.write<double>(file, "/fields/u_mean", 0,
                      [&](int cell, auto& row) { row.push_back(fields.means[cell]); });
  order.write<double>(file, "/fields/error_indicator", 0,
                      [&](int cell, auto& row) { row.push_back(fields.indicators[cell]); });
  order.write<GlobalIndex>(file, "/fields/region", 0,
                           [&](int cell, auto& row) { row.push_back(content.regions[cell]); });
  std::vector<int> faces;
  order.write_ragged<double>(file, "/fields/rho_faces", [&](int cell, auto& row) {
    stored_faces(mesh.local, cell, faces);
    for (const int face : faces) append_block(row, fields.rho_faces, face, n.nf);
  });
}

// A second grid, in which no two cells share a vertex, so that a viewer can show jumps.
StoredGrid write_vertex_values(Hdf5File& file, const DistributedMesh& mesh, const Fields& fields) {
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
  order.write<double>(file, "/vertex_values/u", 0, [&](int cell, auto& row) {
    local.cell_vertices(cell, vertices);
    for (const int v : vertices) row.push_back(fields.value(cell, local.points[v]));
  });

  const GlobalIndex before = sum_below(mesh.comm, static_cast<GlobalIndex>(points.values().size()));
  Rows<GlobalIndex> starts;
  for (int i = 0; i < count(points); ++i)
    starts.add_row({before + static_cast<GlobalIndex>(points.offset(i))});
  starts = order.fetch(starts);
  const GlobalIndex topology =
      order.write_ragged<GlobalIndex>(file, "/vertex_values/topology", [&](int cell, auto& row) {
        local.cell_vertices(cell, vertices);
        encode_cell(
            local, cell,
            [&](int v) {
              return starts[cell][0] +
                     (std::find(vertices.begin(), vertices.end(), v) - vertices.begin());
            },
            row);
      });
  return {"/vertex_values", mesh.total_cells, total, topology};
}

// At least the size of the file.
double size_bound(const DistributedMesh& mesh, const ResultContent& content) {
  const Mesh& local = mesh.local;
  double values = 3.0 * mesh.vertices.owned;
  std::vector<GlobalIndex> record;
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    record.clear();
    encode_cell(
        local, cell, [](int) { return 0; }, record);
    values += 4 + count(local.legend.arrays) + count(record) * (content.vertex_values ? 6 : 1);
    for (const int face : local.cell_faces[cell])
      values += local.face_tags[face] != 0 ? 2 + count(local.face_vertices[face]) : 0;
  }
  if (content.fields != nullptr) {
    const Spaces& n = content.fields->spaces;
    values += 1.0 * mesh.owned_cells * (16 + n.n0 + n.ns) + 1.0 * mesh.faces.owned * n.nf;
  }
  const double texts =
      count(content.case_text) + count(content.options) + 8.0 * count(local.legend.pack().bytes());
  return 8 * reduce(mesh.comm, values, MPI_SUM) + texts + 5e4;
}

}  // namespace

void stored_faces(const Mesh& mesh, int cell, std::vector<int>& faces) {
  faces.clear();
  for (const int face : mesh.cell_faces[cell]) {
    if (mesh.cell_of(face) == cell) faces.push_back(face);
  }
  std::sort(faces.begin(), faces.end(),
            [&](int a, int b) { return precedes(mesh.face_vertices[a], mesh.face_vertices[b]); });
}

fs::path xdmf_path(const fs::path& path) {
  return fs::path(path).replace_extension(".xdmf");
}

void require_writable_result(MPI_Comm comm, const fs::path& path) {
  on_first_rank(comm, [&] {
    if (StagedFile(path).is_stream())
      refuse("cannot write {}: HDF5 needs an ordinary file; -o none writes no fields",
             path.string());
    if (xdmf_path(path) == path)
      refuse("cannot write {}: name the HDF5 file, and the XDMF file is written beside it",
             path.string());
    if (path.filename().string().find(':') != std::string::npos)
      refuse("cannot write {}: XDMF cannot refer to a name with a colon", path.string());
    const StagedFile beside(xdmf_path(path));
  });
}

void write_result(const fs::path& path, const DistributedMesh& mesh, const ResultContent& content) {
  require_writable_result(mesh.comm, path);
  const double bytes = size_bound(mesh, content);
  std::optional<StagedFile> data;
  std::string temporary;
  on_first_rank(mesh.comm, [&] {
    data.emplace(path).require_space(bytes);
    temporary = data->temporary().string();
  });
  broadcast(mesh.comm, temporary);

  StoredGrid grid;
  std::vector<XdmfAttribute> attributes;
  try {
    Hdf5File file(mesh.comm, temporary, Hdf5File::Mode::create);
    grid = write_mesh(file, mesh);
    if (content.fields != nullptr) {
      write_fields(file, mesh, content);
      attributes = {{"u_mean", "/fields/u_mean"},
                    {"error_indicator", "/fields/error_indicator"},
                    {"region", "/fields/region", false, true}};
    }
    if (content.fields != nullptr && content.vertex_values) {
      grid = write_vertex_values(file, mesh, *content.fields);
      attributes.insert(attributes.begin(), {"u", "/vertex_values/u", true});
    }
    attributes.push_back({"tag_set", "/mesh/cell_tags", false, true});
    file.close();
  } catch (const Error& error) {
    throw Error(fmt::format("cannot write {}: {} Any earlier file of that name is unchanged",
                            path.string(), error.what()));
  }
  on_first_rank(mesh.comm, [&] {
    StagedFile description(xdmf_path(path));
    description.write(xdmf_text(path.filename().string(), grid, attributes));
    data->commit();
    description.commit();
  });
}

}  // namespace spdwg
