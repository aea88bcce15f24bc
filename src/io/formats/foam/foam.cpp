#include "core/text.hpp"
#include "io/formats/foam/foam_case.hpp"
#include "io/formats/foam/poly_mesh.hpp"
#include "io/text_file.hpp"

namespace spdwg {
namespace {

void append_pieces(const FoamFolder& folder, std::vector<PolyMesh>& pieces) {
  const Companions files = [&](const std::string& name) -> std::optional<std::string> {
    const auto found = folder.files.find(name);
    if (found == folder.files.end()) return std::nullopt;
    return read_file(found->second);
  };
  for (PolyMesh& piece : at_place(folder.name, [&] { return read_poly_meshes(files); }))
    pieces.push_back(std::move(piece));
}

// A mesher that runs on the pieces leaves the whole mesh behind, and that is no matter. But if the
// pieces are as they were dealt out and the whole is another, one of them was changed since.
bool has_parted_from(const FoamFolder& folder, const std::vector<PolyMesh>& pieces) {
  if (!std::ranges::all_of(pieces, &PolyMesh::is_as_dealt)) return false;
  const auto outline = [](const std::vector<PolyMesh>& meshes) {
    std::pair<long long, Box> all;
    for (const PolyMesh& mesh : meshes) {
      all.first += mesh.cells;
      for (const Point& point : mesh.points) all.second.add(point);
    }
    return all;
  };
  std::vector<PolyMesh> whole;
  try {
    append_pieces(folder, whole);
  } catch (const InputError&) {
    return false;  // then there is no other mesh to mean
  }
  const auto [cells, box] = outline(pieces);
  const auto [other_cells, other] = outline(whole);
  constexpr double six_digits = 1e-5;
  return cells != other_cells || norm(box.lower - other.lower) + norm(box.upper - other.upper) >
                                     six_digits * (norm(box.lower) + norm(box.upper));
}

}  // namespace

Draft read_foam(const std::filesystem::path& folder) {
  FoamSource source = find_foam_mesh(folder);
  std::vector<PolyMesh> pieces;
  for (const FoamFolder& own : source.folders) append_pieces(own, pieces);
  if (source.whole && source.notices.empty() && has_parted_from(*source.whole, pieces)) {
    source.notices.emplace_back(
        "the processors' pieces are read, but they no longer make up the case's undecomposed mesh; "
        "if that one is meant, give its polyMesh folder");
  }
  Draft draft = to_draft(std::move(pieces));
  draft.remarks = std::move(source.remarks);
  draft.notices.insert(draft.notices.begin(), source.notices.begin(), source.notices.end());
  return draft;
}

}  // namespace spdwg
