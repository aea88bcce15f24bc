#include <nlohmann/json.hpp>

#include "io/names.hpp"
#include "io/result/result_file.hpp"
#include "io/result/stored_mesh.hpp"
#include "io/summary.hpp"
#include "problem/sample.hpp"

namespace spdwg {
namespace {

namespace fs = std::filesystem;

template <class Read>
auto with_result(MPI_Comm comm, const fs::path& path, const Read& read) {
  on_first_rank(comm, [&] {
    if (!is_our_hdf5(path))
      refuse("{}: {}", path.string(),
             fs::exists(path) ? "this is no result of spdwg" : "there is no such file");
  });
  return at_place(path.string(), [&] {
    const Hdf5File file(comm, path, Hdf5File::Mode::read);
    require_known_format(file);
    if (!file.has("/fields/u") && !file.has("/series/t")) refuse("it holds a mesh but no solution");
    return read(file);
  });
}

int degree_in(const Hdf5File& file, const char* name) {
  return static_cast<int>(std::clamp<GlobalIndex>(file.integer_attribute(name), -1, 1000));
}

Rows<double> on_cells(const Hdf5File& file, const DistributedMesh& mesh, const std::string& name,
                      int columns) {
  const FileOrder order = cell_order(mesh);
  return order.fetch(order.read_block<double>(file, name, columns));
}

Snapshot read_snapshot(const Hdf5File& file, const DistributedMesh& mesh, int size,
                       const std::string& group, const std::string& suffix = "") {
  return {on_cells(file, mesh, group + "/u" + suffix, size).values(),
          on_cells(file, mesh, group + "/u_mean" + suffix, 0).values()};
}

void read_frames(const Hdf5File& file, const DistributedMesh& mesh, Fields& fields) {
  const int dim = mesh.local.dim;
  const Rows<double> origins = on_cells(file, mesh, "/basis/origin", dim);
  const Rows<double> axes = on_cells(file, mesh, "/basis/axes", dim * dim);
  on_each_rank(mesh.comm, [&] {
    for (int cell = 0; cell < mesh.owned_cells; ++cell) {
      Frame& frame = fields.frames.emplace_back();
      for (int i = 0; i < dim; ++i) {
        frame.origin[i] = origins[cell][i];
        for (int j = 0; j < dim; ++j) frame.axes[i][j] = axes[cell][i * dim + j];
      }
      const CellGeometry& geometry = mesh.local.cells[cell];
      if (!(norm(frame.origin - geometry.centroid) < 1e-6 * geometry.diameter))
        refuse("it is on another mesh: cell {} differs", mesh.local.cell_ids[cell]);
    }
  });
}

void read_faces(const Hdf5File& file, const DistributedMesh& mesh, Fields& fields) {
  const int size = fields.spaces.nf;
  const FileOrder order = cell_order(mesh);
  const Rows<double> stored =
      order.fetch(order.read_ragged_block<double>(file, "/fields/rho_faces"));
  const auto values_of = [&](int face) {
    return std::span(fields.rho_faces).subspan(static_cast<std::size_t>(face) * size, size);
  };
  std::vector<int> faces;
  on_each_rank(mesh.comm, [&] {
    for (int cell = 0; cell < mesh.owned_cells; ++cell) {
      stored_faces(mesh.local, cell, faces);
      if (count(stored[cell]) != count(faces) * size)
        refuse("it is on another mesh: cell {} differs", mesh.local.cell_ids[cell]);
      for (int i = 0; i < count(faces); ++i)
        std::copy_n(&stored[cell][i * size], size, values_of(faces[i]).begin());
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
}

Numbers columns_in(const std::string& names) {
  Numbers columns;
  try {
    for (const auto& entry : nlohmann::json::parse(names))
      columns.push_back({named<Number::Kind>("a kind of number", entry.at(0).get<std::string>()),
                         entry.at(1).get<std::string>()});
  } catch (const nlohmann::json::exception&) {
    columns.clear();
  }
  if (columns.empty() || columns[0].kind != Number::Kind::mass) refuse("/history/names is damaged");
  return columns;
}

Findings read_history(const Hdf5File& file) {
  const double finished = file.read<double>("/series/finished", 0, 1)[0];
  if (!(finished >= 1 && finished <= static_cast<double>(file.rows("/series/t"))))
    refuse("it has no finished output");
  const auto rows = static_cast<GlobalIndex>(finished);
  Findings found{columns_in(file.read_text("/history/names"))};
  const auto values = file.read<double>("/history/values", 0, rows, count(found.numbers));
  const auto bars = file.read<double>("/history/bars", 0, rows, count(found.numbers));
  std::vector<double>& times = found.history.times = file.read<double>("/series/t", 0, rows);
  if (!(times[0] >= 0 && std::isfinite(times.back())) ||
      std::adjacent_find(times.begin(), times.end(), [](double a, double b) { return !(a < b); }) !=
          times.end())
    refuse("the times in /series/t do not rise");
  for (std::size_t i = 0; i < values.size();) {
    for (Number& number : found.numbers) {
      number.value = values[i];
      number.bar = std::max(bars[i++], 0.0);
    }
    found.history.rows.push_back(found.numbers);
  }
  found.has_bars = bars.back() >= 0;
  return found;
}

}  // namespace

StoredResult read_result(const fs::path& path, const DistributedMesh& mesh) {
  return with_result(mesh.comm, path, [&](const Hdf5File& file) {
    const int dim = mesh.local.dim;
    const GlobalIndex cells = file.rows("/basis/origin");
    if (file.integer_attribute("dimension") != dim || cells != mesh.total_cells)
      refuse("it is on another mesh, with {} cells and not {}", cells, mesh.total_cells);
    const Spaces n(
        dim, {.k = degree_in(file, "k"),
              .s = degree_in(file, "s"),
              .element = named<Element>("element", file.text_attribute("element")),
              .stabilizer = named<Stabilizer>("stabilizer", file.text_attribute("stabilizer"))});
    StoredResult stored{Fields(n), named<ProblemType>("problem", file.text_attribute("problem"))};
    if (file.has("/summary"))
      stored.findings = findings_in(stored.summary = file.read_text("/summary"));
    if (file.has("/series/t")) stored.findings = read_history(file);

    Fields& fields = stored.fields;
    read_frames(file, mesh, fields);
    fields.rho_0.resize(static_cast<std::size_t>(mesh.owned_cells) * n.n0);
    fields.rho_faces.resize(mesh.local.faces.size() * n.nf);
    const bool is_whole = !file.has("/series/t") || file.has("/fields/region");
    const std::string last = fmt::format("/series/{}", count(stored.findings.history.rows) - 1);
    fields = fields_of(read_snapshot(file, mesh, n.ns, is_whole ? "/fields" : last), fields);
    fields.backward = is_backward(stored.problem);
    if (is_whole) {
      fields.rho_0 = on_cells(file, mesh, "/fields/rho_0", n.n0).values();
      fields.indicators = on_cells(file, mesh, "/fields/error_indicator", 0).values();
      read_faces(file, mesh, fields);
    }
    const FileOrder order = cell_order(mesh);
    const auto regions = order
                             .fetch(order.read_block<GlobalIndex>(
                                 file, is_whole ? "/fields/region" : "/series/region", 0))
                             .values();
    stored.regions.assign(regions.begin(), regions.end());
    const GlobalIndex modes = file.has("/modes/rates") ? file.rows("/modes/rates") : 0;
    for (GlobalIndex i = 0; i < modes; ++i) {
      const std::string group = fmt::format("/modes/{}", i);
      stored.modes.push_back({read_snapshot(file, mesh, n.ns, group),
                              read_snapshot(file, mesh, n.ns, group, "_imag")});
    }
    return stored;
  });
}

Snapshot read_output(const fs::path& path, const DistributedMesh& mesh, const Spaces& spaces,
                     const History& history, int index) {
  return with_result(mesh.comm, path, [&](const Hdf5File& file) {
    const Numbers& row = history.rows[index];
    const auto values = file.read<double>("/history/values", index, 1, count(row));
    if (file.read<double>("/series/t", index, 1)[0] != history.times[index] ||
        !std::equal(row.begin(), row.end(), values.begin(),
                    [](const Number& number, double value) { return number.value == value; }))
      refuse("another run has replaced it, so this solution's outputs are gone");
    return read_snapshot(file, mesh, spaces.ns, fmt::format("/series/{}", index));
  });
}

std::pair<int, bool> read_degree(MPI_Comm comm, const fs::path& path) {
  return with_result(comm, path, [&](const Hdf5File& file) {
    return std::pair(degree_in(file, "k"), file.has_attribute("adapted"));
  });
}

}  // namespace spdwg
