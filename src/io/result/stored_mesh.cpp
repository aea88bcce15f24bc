#include "io/result/stored_mesh.hpp"

#include <nlohmann/json.hpp>

#include "core/sorted.hpp"
#include "core/text.hpp"
#include "io/result/topology.hpp"
#include "partition/periodic.hpp"

namespace spdwg {
namespace {

using nlohmann::json;

std::string legend_text(const Legend& legend) {
  const auto listed = [](const TagSets& sets) {
    json all = json::array();
    for (int set = 0; set < count(sets); ++set) {
      all.push_back(json::array());
      for (const Tag& tag : sets[set]) {
        all.back().push_back({{"number", tag.number == Tag::no_number ? json() : json(tag.number)},
                              {"name", tag.name}});
      }
    }
    return all;
  };
  const json text{{"cell_tags", listed(legend.cell_tags)},
                  {"face_tags", listed(legend.face_tags)},
                  {"arrays", legend.arrays}};
  return text.dump(-1, ' ', false, json::error_handler_t::replace);
}

Legend parse_legend(const std::string& text) {
  Legend legend;
  try {
    const json parsed = json::parse(text);
    for (const auto& [key, sets] :
         {std::pair("cell_tags", &legend.cell_tags), std::pair("face_tags", &legend.face_tags)}) {
      for (const json& set : parsed.at(key)) {
        std::vector<Tag> tags;
        for (const json& tag : set) {
          tags.push_back(
              {tag.at("number").is_null() ? Tag::no_number : tag.at("number").get<long long>(),
               tag.at("name").get<std::string>()});
        }
        sets->add(std::move(tags));
      }
    }
    legend.arrays = parsed.at("arrays").get<std::vector<std::string>>();
  } catch (const json::exception&) {
    refuse("/mesh/legend is damaged");
  }
  return legend;
}

int checked_set(GlobalIndex set, const TagSets& sets) {
  if (set < 0 || set >= count(sets)) refuse("the tag set {} is not in /mesh/legend", set);
  return static_cast<int>(set);
}

// Adds this rank's block of cells to `draft`, with a point for each use of a vertex id.
void read_cells(const Hdf5File& file, GlobalIndex points, Draft& draft) {
  const FileOrder order(file.comm(), {}, file.rows("/mesh/cell_tags"));
  const auto topology = order.read_ragged_block<GlobalIndex>(file, "/mesh/topology");
  const auto tagged = order.read_ragged_block<GlobalIndex>(file, "/mesh/tagged_faces");
  const auto tags = file.read<GlobalIndex>("/mesh/cell_tags", order.first(), order.size());
  if (!draft.legend.arrays.empty())
    draft.cell_data = file.read<double>("/mesh/cell_data", order.first(), order.size(),
                                        count(draft.legend.arrays));
  on_each_rank(file.comm(), [&] {
    std::unordered_map<GlobalIndex, int> indices;
    const std::function<int(GlobalIndex)> index = [&](GlobalIndex id) {
      if (id < 0 || id >= points)
        refuse("a cell uses point {}, but there are {} points", id, points);
      const auto [entry, is_new] = indices.emplace(id, count(indices));
      if (is_new) draft.vertex_ids.push_back(id);
      return entry->second;
    };
    std::vector<int> loop;
    for (int cell = 0; cell < count(tags); ++cell) {
      draft.cell_ids.push_back(order.first() + cell);
      decode_cell(topology[cell], index, checked_set(tags[cell], draft.legend.cell_tags), draft);
      for (auto record = tagged[cell]; !record.empty();) {
        const int set = checked_set(record[0], draft.legend.face_tags);
        take_loop(record = record.subspan(1), index, loop);
        draft.tag_face(loop, set);
      }
    }
  });
}

}  // namespace

FileOrder cell_order(const DistributedMesh& mesh) {
  return {mesh.comm,
          {mesh.local.cell_ids.begin(), mesh.local.cell_ids.begin() + mesh.owned_cells},
          mesh.total_cells};
}

StoredGrid write_mesh(Hdf5File& file, const DistributedMesh& mesh, int version) {
  const Mesh& local = mesh.local;
  file.set_attribute("format_version", version);
  file.set_attribute("spdwg_version", SPDWG_VERSION);
  file.set_attribute("dimension", local.dim);
  file.write_text("/mesh/legend", legend_text(local.legend));
  if (!mesh.periodic.empty()) file.write_text("/mesh/periodic", axis_letters(mesh.periodic));

  std::vector<GlobalIndex> ids(mesh.vertices.owned);
  for (int slot = 0; slot < count(ids); ++slot)
    ids[slot] = local.vertex_ids[mesh.vertices.entity[slot]];
  FileOrder(mesh.comm, std::move(ids), mesh.vertices.total)
      .write<double>(file, "/mesh/points", 3, [&](int slot, auto& row) {
        const Point& point = local.points[mesh.vertices.entity[slot]];
        row = {point.x, point.y, point.z};
      });

  const FileOrder order = cell_order(mesh);
  const std::function<GlobalIndex(int)> id = [&](int v) { return local.vertex_ids[v]; };
  const GlobalIndex topology = order.write_ragged<GlobalIndex>(
      file, "/mesh/topology", [&](int cell, auto& row) { encode_cell(local, cell, id, row); });
  order.write<GlobalIndex>(file, "/mesh/cell_tags", 0,
                           [&](int cell, auto& row) { row.push_back(local.cell_tags[cell]); });
  order.write_ragged<GlobalIndex>(file, "/mesh/tagged_faces", [&](int cell, auto& row) {
    for (const int face : local.cell_faces[cell]) {
      if (local.face_tags[face] == 0) continue;
      row.insert(row.end(), {local.face_tags[face], count(local.face_vertices[face])});
      for (const int v : local.face_vertices[face]) row.push_back(id(v));
    }
  });
  if (!local.legend.arrays.empty()) {
    order.write<double>(
        file, "/mesh/cell_data", count(local.legend.arrays),
        [&](int cell, auto& row) { row.assign(local.data(cell).begin(), local.data(cell).end()); });
  }
  bool has_prisms = false;
  for (int cell = 0; cell < mesh.owned_cells; ++cell)
    has_prisms = has_prisms || is_prism(local, cell);
  if (!any_rank(mesh.comm, has_prisms))
    return {"/mesh", mesh.total_cells, mesh.vertices.total, topology};
  const Rows<GlobalIndex> shown = order.collect<GlobalIndex>(
      [&](int cell, auto& row) { encode_shown_cell(local, cell, id, row); });
  return {"/mesh", mesh.total_cells, mesh.vertices.total,
          file.write("/mesh/shown_topology", shown.values()), "shown_topology"};
}

void require_known_format(const Hdf5File& file) {
  const GlobalIndex version = file.integer_attribute("format_version");
  if (version < 1 || version > format_version)
    refuse("its format is version {}, and this spdwg reads up to version {}; use a newer spdwg",
           version, format_version);
}

Mesh read_mesh_slice(MPI_Comm comm, const std::filesystem::path& path) {
  return at_place(path.string(), [&] {
    const Hdf5File file(comm, path, Hdf5File::Mode::read);
    require_known_format(file);
    const GlobalIndex dim = file.integer_attribute("dimension");
    if (dim < 1 || dim > 3) refuse("its dimension is {}, not 1, 2 or 3", dim);
    if (file.rows("/mesh/cell_tags") == 0) refuse("there are no cells");
    Draft draft;
    draft.dim = static_cast<int>(dim);
    draft.legend = parse_legend(file.read_text("/mesh/legend"));
    const GlobalIndex points = file.rows("/mesh/points");
    read_cells(file, points, draft);
    const FileOrder order(comm, draft.vertex_ids, points);
    const Rows<double> xyz = order.fetch(order.read_block<double>(file, "/mesh/points", 3));
    Mesh slice;
    on_each_rank(comm, [&] {
      for (int v = 0; v < count(xyz); ++v)
        draft.points.push_back({xyz[v][0], xyz[v][1], xyz[v][2]});
      if (draft.cell_count() > 0) tidy(draft);
      slice = build_mesh(std::move(draft));
    });
    // Ids must have no gaps, whatever points the file leaves unused.
    std::vector<EntityKey> keys;
    for (const GlobalIndex id : slice.vertex_ids) keys.push_back({id, 0, 0});
    slice.vertex_ids = number_keys(comm, keys);
    return slice;
  });
}

std::vector<int> read_periodic_axes(MPI_Comm comm, const std::filesystem::path& path) {
  return at_place(path.string(), [&] {
    const Hdf5File file(comm, path, Hdf5File::Mode::read);
    std::vector<int> axes;
    if (!file.has("/mesh/periodic")) return axes;
    for (const char letter : file.read_text("/mesh/periodic")) {
      if (letter < 'x' || letter > 'z') refuse("/mesh/periodic is damaged");
      axes.push_back(letter - 'x');
    }
    return axes;
  });
}

}  // namespace spdwg
