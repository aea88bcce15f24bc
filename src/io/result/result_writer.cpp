#include "io/result/result_writer.hpp"

#include <nlohmann/json.hpp>

#include "io/names.hpp"
#include "io/result/stored_fields.hpp"
#include "io/result/topology.hpp"
#include "problem/model.hpp"

namespace spdwg {
namespace {

namespace fs = std::filesystem;

// At least the size of the file.
double size_bound(const DistributedMesh& mesh, const ResultContent& content) {
  const Mesh& local = mesh.local;
  double values = 3.0 * mesh.vertices.owned;
  double corners = 0;
  const History none;
  const History& history = content.findings != nullptr ? content.findings->history : none;
  const int outputs = count(history.times);
  const int columns = history.rows.empty() ? 0 : count(history.rows[0]);
  std::vector<GlobalIndex> record;
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    record.clear();
    encode_shown_cell(
        local, cell, [](int) { return 0; }, record);
    corners += count(record);
    values += 4 + count(local.legend.arrays) + count(record) * (content.vertex_values ? 7 : 2);
    for (const int face : local.cell_faces[cell])
      values += local.face_tags[face] != 0 ? 2 + count(local.face_vertices[face]) : 0;
  }
  if (content.fields != nullptr) {
    const Spaces& n = content.fields->spaces;
    values += 1.0 * mesh.owned_cells * (16 + n.n0 + n.ns) + 1.0 * mesh.faces.owned * n.nf;
    // Each output or part of a mode has its coefficients, its means and its vertices' values.
    const double further = outputs + (content.modes != nullptr ? 2 * count(*content.modes) : 0);
    values += further * (mesh.owned_cells * (n.ns + 1.0) + (content.vertex_values ? corners : 0));
    if (rank_of(mesh.comm) == 0 && further > 0) values += further * (400 + 2 * columns);
  }
  const double texts = count(content.case_text) + count(content.options) + count(content.summary) +
                       8.0 * count(local.legend.pack().bytes());
  return 8 * reduce(mesh.comm, values, MPI_SUM) + texts + 5e4;
}

// What only rank 0 contributes to a dataset.
std::vector<double> from_first(MPI_Comm comm, std::vector<double> values) {
  if (rank_of(comm) != 0) values.clear();
  return values;
}

bool has_series(const ResultContent& content) {
  return content.findings != nullptr && !content.findings->history.rows.empty();
}

}  // namespace

fs::path xdmf_path(const fs::path& path) {
  return fs::path(path).replace_extension(".xdmf");
}

void require_writable_result(MPI_Comm comm, const fs::path& path) {
  on_first_rank(comm, [&] {
    if (StagedFile(path).is_stream())
      refuse("cannot write {}: HDF5 needs an ordinary file; {} writes no fields", path.string(),
             as_option("o", "none"));
    if (xdmf_path(path) == path)
      refuse("cannot write {}: name the HDF5 file, and the XDMF file is written beside it",
             path.string());
    if (const char* obstacle = xdmf_obstacle(path.filename().string()))
      refuse("cannot write {}: XDMF cannot refer to a name with {}", printable(path.string()),
             obstacle);
    const StagedFile beside(xdmf_path(path));
  });
}

void write_result(const fs::path& path, const DistributedMesh& mesh, const ResultContent& content) {
  ResultWriter(path, mesh, content).finish(content);
}

template <class Work>
void ResultWriter::guarded(const Work& work) {
  try {
    work();
  } catch (const Error& error) {
    throw Error(fmt::format("cannot write {}: {} {}", path_.string(), message_of(error),
                            is_published_ ? "It has the outputs up to here"
                                          : "Any earlier file of that name is unchanged"));
  }
}

ResultWriter::ResultWriter(const fs::path& path, const DistributedMesh& mesh,
                           const ResultContent& content)
    : path_(path), mesh_(mesh), vertex_values_(content.vertex_values && content.fields != nullptr) {
  require_writable_result(mesh.comm, path);
  const double bytes = size_bound(mesh, content);
  std::string temporary;
  on_first_rank(mesh.comm, [&] {
    staged_.emplace(path).require_space(bytes);
    temporary = staged_->temporary().string();
  });
  broadcast(mesh.comm, temporary);
  guarded([&] {
    file_.emplace(mesh.comm, temporary, Hdf5File::Mode::create);
    begin(content);
  });
}

void ResultWriter::begin(const ResultContent& content) {
  grid_ = write_mesh(*file_, mesh_, is_steady(content.problem) ? 1 : 2);
  attributes_ = {{"tag_set", "/mesh/cell_tags", false, true}};
  if (content.fields == nullptr) return;
  file_->set_attribute("problem", name_of(content.problem));
  if (content.is_adapted) file_->set_attribute("adapted", 1);
  file_->write_text("/case", content.case_text);
  file_->write_text("/options", content.options);
  write_basis(*file_, mesh_, *content.fields);
  if (vertex_values_) grid_ = write_vertex_grid(*file_, mesh_);

  std::vector<XdmfAttribute> own{{"u", "/vertex_values/u", true},
                                 {"u_mean", "/fields/u_mean"},
                                 {"error_indicator", "/fields/error_indicator"},
                                 {"region", "/fields/region", false, true}};
  if (has_series(content)) {
    reserve_series(content);
    own = {{"u", "/series/{}/u_vertices", true},
           {"u_mean", "/series/{}/u_mean"},
           {"region", "/series/region", false, true}};
  }
  attributes_.insert(attributes_.begin(), own.begin() + (vertex_values_ ? 0 : 1), own.end());
}

void ResultWriter::write_regions(const std::string& name, const std::vector<int>& regions) {
  cell_order(mesh_).write<GlobalIndex>(*file_, name, 0,
                                       [&](int cell, auto& row) { row.push_back(regions[cell]); });
}

void ResultWriter::reserve_series(const ResultContent& content) {
  const History& history = content.findings->history;
  const int outputs = count(history.times);
  nlohmann::json names = nlohmann::json::array();
  for (const Number& number : history.rows[0])
    names.push_back(nlohmann::json::array({name_of(number.kind), number.name}));
  file_->write_text("/history/names",
                    names.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace));
  file_->reserve("/history/values", outputs, count(names));
  file_->reserve("/history/bars", outputs, count(names));
  file_->write("/series/t", from_first(mesh_.comm, history.times));
  file_->write("/series/finished", from_first(mesh_.comm, {0}));
  write_regions("/series/region", content.regions);
  for (int i = 0; i < outputs; ++i) {
    file_->reserve(fmt::format("/series/{}/u", i), mesh_.total_cells, content.fields->spaces.ns);
    file_->reserve(fmt::format("/series/{}/u_mean", i), mesh_.total_cells);
    if (vertex_values_) file_->reserve(fmt::format("/series/{}/u_vertices", i), grid_.points);
  }
}

void ResultWriter::write_row(const Findings& findings, int index) {
  std::vector<double> values;
  std::vector<double> bars;
  for (const Number& number : findings.history.rows[index]) {
    values.push_back(number.value);
    bars.push_back(findings.has_bars && index > 0 ? number.bar : -1);
  }
  file_->fill("/history/values", from_first(mesh_.comm, values), count(values), index);
  file_->fill("/history/bars", from_first(mesh_.comm, bars), count(values), index);
}

void ResultWriter::add_output(const Fields& fields, const Findings& findings) {
  guarded([&] {
    const int index = count(times_);
    const std::string group = fmt::format("/series/{}/", index);
    file_->fill(group + "u", in_file_order(mesh_, fields.u, fields.spaces.ns), fields.spaces.ns);
    file_->fill(group + "u_mean", in_file_order(mesh_, fields.means, 1));
    if (vertex_values_) file_->fill(group + "u_vertices", at_vertices(mesh_, fields));
    write_row(findings, index);
    times_.push_back(findings.history.times[index]);
  });
}

// Neither the count nor the description may ever be ahead of the outputs, and the description of a
// published file is never behind the count.
void ResultWriter::publish() {
  guarded([&] { file_->flush(); });
  if (is_published_) extend_description();
  guarded([&] {
    file_->fill("/series/finished", from_first(mesh_.comm, {1.0 * count(times_)}));
    file_->flush();
  });
  if (!is_published_) describe();
}

void ResultWriter::describe() {
  on_first_rank(mesh_.comm, [&] {
    StagedFile description(xdmf_path(path_));
    description.write(xdmf_text(path_.filename().string(), grid_, attributes_, times_));
    if (!is_published_) staged_.value().commit();
    description.commit();
  });
  is_published_ = true;
  described_ = count(times_);
}

// Writing it whole at each output would cost the square of their number.
void ResultWriter::extend_description() {
  bool failed = false;
  on_first_rank(mesh_.comm, [&] {
    failed = !insert_before_end(
        xdmf_path(path_), xdmf_series_end,
        xdmf_outputs(path_.filename().string(), grid_, attributes_, times_, described_));
  });
  if (any_rank(mesh_.comm, failed)) describe();
  described_ = count(times_);
}

void ResultWriter::write_modes(const ResultContent& content) {
  const auto rates = rates_in(content.findings->numbers);
  const int size = content.fields->spaces.ns;
  std::vector<double> parts;
  for (int i = 0; i < count(rates); ++i) {
    parts.insert(parts.end(), {rates[i].real(), rates[i].imag()});
    for (int part = 0; part < 2; ++part) {
      const Snapshot& mode = (*content.modes)[i][part];
      const auto name = [&](const char* dataset) {
        return fmt::format("/modes/{}/{}{}", i, dataset, part == 0 ? "" : "_imag");
      };
      file_->write(name("u"), in_file_order(mesh_, mode.u, size), size);
      file_->write(name("u_mean"), in_file_order(mesh_, mode.means, 1));
      if (vertex_values_)
        file_->write(name("u_vertices"), at_vertices(mesh_, fields_of(mode, *content.fields)));
      if (part == 1 && rates[i].imag() == 0) continue;
      attributes_.push_back({fmt::format("mode_{}{}", i, part == 0 ? "" : "_imag"),
                             name(vertex_values_ ? "u_vertices" : "u_mean"), vertex_values_});
    }
  }
  file_->write("/modes/rates", from_first(mesh_.comm, parts), 2);
}

void ResultWriter::finish(const ResultContent& content) {
  guarded([&] {
    if (content.fields != nullptr) {
      write_fields(*file_, mesh_, *content.fields);
      write_regions("/fields/region", content.regions);
    }
    if (vertex_values_) file_->write("/vertex_values/u", at_vertices(mesh_, *content.fields));
    if (content.modes != nullptr && !content.modes->empty()) write_modes(content);
    for (int i = 0; i < count(times_); ++i) write_row(*content.findings, i);
    if (!times_.empty())
      file_->fill("/series/finished", from_first(mesh_.comm, {1.0 * count(times_)}));
    if (!content.summary.empty()) file_->write_text("/summary", content.summary);
    file_->close();
  });
  describe();
}

}  // namespace spdwg
