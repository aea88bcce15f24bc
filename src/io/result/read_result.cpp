#include "io/names.hpp"
#include "io/result/result_file.hpp"
#include "io/result/stored_mesh.hpp"
#include "problem/sample.hpp"

namespace spdwg {

StoredResult read_result(const std::filesystem::path& path, const DistributedMesh& mesh) {
  on_first_rank(mesh.comm, [&] {
    if (!is_our_hdf5(path))
      refuse(
          "{}: {}", path.string(),
          std::filesystem::exists(path) ? "this is no result of spdwg" : "there is no such file");
  });
  return at_place(path.string(), [&] {
    const Hdf5File file(mesh.comm, path, Hdf5File::Mode::read);
    require_known_format(file);
    if (!file.has("/fields/u")) refuse("it holds a mesh but no solution");
    const int dim = mesh.local.dim;
    if (file.integer_attribute("dimension") != dim || file.rows("/fields/u") != mesh.total_cells) {
      refuse("it is on another mesh, with {} cells and not {}", file.rows("/fields/u"),
             mesh.total_cells);
    }
    const auto degree = [&](const char* name) {
      return static_cast<int>(std::clamp<GlobalIndex>(file.integer_attribute(name), -1, 1000));
    };
    Fields fields(Spaces(
        dim, {.k = degree("k"),
              .s = degree("s"),
              .element = named<Element>("element", file.text_attribute("element")),
              .stabilizer = named<Stabilizer>("stabilizer", file.text_attribute("stabilizer"))}));
    const auto problem = named<ProblemType>("problem", file.text_attribute("problem"));
    fields.backward = is_backward(problem);
    const Spaces& n = fields.spaces;
    const FileOrder order = cell_order(mesh);
    const auto read = [&](const char* name, int columns) {
      return order.fetch(order.read_block<double>(file, name, columns));
    };
    fields.u = read("/fields/u", n.ns).values();
    fields.rho_0 = read("/fields/rho_0", n.n0).values();
    fields.means = read("/fields/u_mean", 0).values();
    fields.indicators = read("/fields/error_indicator", 0).values();
    const Rows<double> origins = read("/basis/origin", dim);
    const Rows<double> axes = read("/basis/axes", dim * dim);
    const Rows<double> on_faces =
        order.fetch(order.read_ragged_block<double>(file, "/fields/rho_faces"));

    fields.rho_faces.resize(mesh.local.faces.size() * n.nf);
    const auto values_of = [&](int face) {
      return std::span(fields.rho_faces).subspan(static_cast<std::size_t>(face) * n.nf, n.nf);
    };
    std::vector<int> faces;
    on_each_rank(mesh.comm, [&] {
      for (int cell = 0; cell < mesh.owned_cells; ++cell) {
        Frame& frame = fields.frames.emplace_back();
        for (int i = 0; i < dim; ++i) {
          frame.origin[i] = origins[cell][i];
          for (int j = 0; j < dim; ++j) frame.axes[i][j] = axes[cell][i * dim + j];
        }
        stored_faces(mesh.local, cell, faces);
        const CellGeometry& geometry = mesh.local.cells[cell];
        if (!(norm(frame.origin - geometry.centroid) < 1e-6 * geometry.diameter) ||
            count(on_faces[cell]) != count(faces) * n.nf) {
          refuse("it is on another mesh: cell {} differs", mesh.local.cell_ids[cell]);
        }
        for (int i = 0; i < count(faces); ++i)
          std::copy_n(&on_faces[cell][i * n.nf], n.nf, values_of(faces[i]).begin());
      }
    });
    // A face between two ranks was stored with a cell of just one of them.
    const auto for_each_face = [&](int cell, const auto& visit) {
      for (const int face : mesh.local.cell_faces[cell])
        visit(values_of(face), mesh.local.sign(cell, face) > 0);
    };
    mesh.update_ghosts(
        [&](int cell, Message& message) {
          for_each_face(cell, [&](std::span<const double> v, bool its) {
            if (its) message.put_values(v);
          });
        },
        [&](int cell, Message& message) {
          for_each_face(cell, [&](std::span<double> v, bool its) {
            if (its) message.take_values(v);
          });
        });
    const auto regions =
        order.fetch(order.read_block<GlobalIndex>(file, "/fields/region", 0)).values();
    return StoredResult{std::move(fields), problem, {regions.begin(), regions.end()}};
  });
}

}  // namespace spdwg
