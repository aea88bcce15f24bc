// One function for each parser; the environment variable SPDWG_FUZZ names the one to run. Any input
// may be refused with an InputError, and anything else that goes wrong is a finding.
#include "core/text.hpp"
#include "edited_archive.hpp"
#include "io/case/case_file.hpp"
#include "io/formats/foam/poly_mesh.hpp"
#include "io/result/topology.hpp"
#include "io/text_file.hpp"
#include "mesh/inspect.hpp"

namespace spdwg::fuzz {

// Half of the meshes are built with all that touches joined.
void build(Draft draft) {
  std::vector<std::string> warnings;
  if (draft.points.size() % 2 == 1) draft.provenance.joining = Joining::always;
  build_checked(std::move(draft), warnings);
}

// Several files in one input: each is a line "@@name", and then its bytes up to the next.
Companions files_of(const std::string& bytes) {
  return [&bytes](const std::string& name) -> std::optional<std::string> {
    const std::string heading = "@@" + name + "\n";
    const std::size_t at = bytes.find(heading);
    if (at == std::string::npos) return std::nullopt;
    const std::size_t first = at + heading.size();
    return bytes.substr(first, bytes.find("@@", first) - first);
  };
}

std::string first_file(const std::string& bytes) {
  return decode(bytes.substr(0, bytes.find("@@")));
}

void gmsh(const std::string& bytes) {
  build(read_gmsh(decode(bytes)));
}
void vtu(const std::string& bytes) {
  build(read_vtu_with_pieces(first_file(bytes), files_of(bytes)));
}
void legacy_vtk(const std::string& bytes) {
  build(read_legacy_vtk(decode(bytes)));
}
void typ2(const std::string& bytes) {
  build(read_typ2(decode(bytes)));
}
void fvca6(const std::string& bytes) {
  build(read_fvca6(decode(bytes)));
}
void off(const std::string& bytes) {
  build(read_off(decode(bytes)));
}

void node_ele(const std::string& bytes) {
  build(read_node_and_ele("mesh", files_of(bytes)));
}
void comsol(const std::string& bytes) {
  if (is_comsol(bytes) || bytes.size() % 2 == 0) build(read_comsol(decode(bytes)));
}
// The files of one mesh, or collated ones.
void foam(const std::string& bytes) {
  build(to_draft(read_poly_meshes(files_of(bytes))));
}

// The XML comes from the input, and so do the edits to the samples' HDF5 files that it names.
void xdmf(const std::string& bytes) {
  const Companions files = files_of(bytes);
  const std::string edits = files("edits").value_or("");
  build(read_xdmf(first_file(bytes), files, [&](const std::string& name) {
    if (name != "dolfinx-tags.h5" && name != "meshio-mixed.h5" && name != "petsc.h5")
      refuse("there is no such file");
    return std::make_unique<EditedArchive>(name, edits);
  }));
}

// The first byte picks a sample, and the rest edit it.
void exodus(const std::string& bytes) {
  static const std::vector<std::vector<std::string>> samples{
      {"meshio-blocks.exo"},   {"every-side.exo"},
      {"sides-2d.exo"},        {"sides-shell.exo"},
      {"sides-polyhedra.exo"}, {"edge-3d.exo"},
      {"node-sets.exo"},       {"nemesis.e.3.0", "nemesis.e.3.1", "nemesis.e.3.2"}};
  if (bytes.empty()) return;
  // Each piece gets the edits from one further on, so that they come to differ.
  std::size_t first = 1;
  build(read_exodus(
      samples[static_cast<unsigned char>(bytes[0]) % samples.size()], [&](const std::string& name) {
        return std::make_unique<EditedArchive>(
            name, bytes.substr(std::min(std::exchange(first, first + 5), bytes.size())));
      }));
}
void med(const std::string& bytes) {
  constexpr std::array samples{"meshio-groups.med", "gmsh-order2.med", "polygons.med",
                               "polyhedra.med",     "node-group.med",  "spherical.med",
                               "line.med"};
  if (bytes.empty()) return;
  build(read_med(EditedArchive(samples[static_cast<unsigned char>(bytes[0]) % samples.size()],
                               bytes.substr(1))));
}

// The cells of an HDF5 mesh on a 3 x 3 x 3 grid of points: a byte for each number, and 127 after
// each cell. The length's parity is the dimension.
void cell_records(const std::string& bytes) {
  Draft draft;
  draft.dim = 2 + static_cast<int>(bytes.size() % 2);
  for (const double z : {0, 1, 2}) {
    for (const double y : {0, 1, 2})
      draft.points.insert(draft.points.end(), {{0, y, z}, {1, y, z}, {2, y, z}});
  }
  std::vector<GlobalIndex> record;
  for (const char byte : bytes) {
    if (byte != 127) {
      record.push_back(byte);
      continue;
    }
    decode_cell(
        std::exchange(record, {}),
        [](GlobalIndex id) { return static_cast<int>(std::abs(id) % 27); }, 0, draft);
  }
  build(std::move(draft));
}

// The case file, with its formulas.
void case_file(const std::string& bytes) {
  const Problem problem =
      CaseFile("case.toml", decode(bytes)).problem(2 + static_cast<int>(bytes.size() % 2), {"k"});
  const std::array data{0.5};
  for (const Region& region : problem.regions) {
    region.diffusion({0.1, 0.2, 0.3}, data);
    region.source({0.1, 0.2, 0.3}, data);
  }
}

using Target = void (*)(const std::string&);

Target chosen_target() {
  const std::map<std::string, Target> targets = {{"gmsh", gmsh},
                                                 {"vtu", vtu},
                                                 {"legacy_vtk", legacy_vtk},
                                                 {"typ2", typ2},
                                                 {"fvca6", fvca6},
                                                 {"off", off},
                                                 {"node_ele", node_ele},
                                                 {"foam", foam},
                                                 {"xdmf", xdmf},
                                                 {"exodus", exodus},
                                                 {"med", med},
                                                 {"cell_records", cell_records},
                                                 {"comsol", comsol},
                                                 {"case_file", case_file}};
  const char* name = std::getenv("SPDWG_FUZZ");
  return targets.at(name == nullptr ? "" : name);
}

}  // namespace spdwg::fuzz

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  static const spdwg::fuzz::Target target = spdwg::fuzz::chosen_target();
  try {
    target({data, size});
  } catch (const spdwg::InputError&) {
    return 0;
  }
  return 0;
}
