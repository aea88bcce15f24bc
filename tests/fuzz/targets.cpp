// One function for each parser; SPDWG_FUZZ names the one that a fuzzer runs. Any input may be
// refused with an InputError, and anything else that goes wrong is a finding.
#include "io/case/case_file.hpp"
#include "io/formats/formats.hpp"
#include "io/result/topology.hpp"
#include "io/text_file.hpp"
#include "mesh/inspect.hpp"

namespace spdwg::fuzz {

void build(Draft draft) {
  std::vector<std::string> warnings;
  build_checked(std::move(draft), warnings);
}

void gmsh(const std::string& bytes) {
  build(read_gmsh(decode(bytes)));
}
void vtu(const std::string& bytes) {
  build(read_vtu(decode(bytes)));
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

// The two files, with a | between them.
void rf(const std::string& bytes) {
  const std::size_t split = bytes.find('|');
  long long first_id = 0;
  Draft draft = read_rf_nodes(decode(bytes.substr(0, split)), first_id);
  read_rf_cells(decode(bytes.substr(split + 1)), first_id, draft);
  build(std::move(draft));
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

}  // namespace spdwg::fuzz

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  try {
    spdwg::fuzz::SPDWG_FUZZ({data, size});
  } catch (const spdwg::InputError&) {
    return 0;
  }
  return 0;
}
