// A VTU file, or a PVTU file and those that it lists, as one body.
#include <set>

#include "io/formats/formats.hpp"
#include "io/formats/vtk/vtu_piece.hpp"
#include "io/text_file.hpp"

namespace spdwg {
namespace {

class Pieces {
 public:
  void add(const VtuFile& file, std::string_view bytes) {
    const pugi::xml_node dataset = file.root().child("UnstructuredGrid");
    if (!dataset) {
      refuse("this VTK file holds {}, not an UnstructuredGrid; save it as one, in a .vtu file",
             excerpt(file.root().attribute("type").value()));
    }
    if (is_from_deal_ii(bytes)) grid_.provenance.joining = Joining::always;
    for (const pugi::xml_node& piece : dataset.children("Piece"))
      read_vtu_piece(file, piece, grid_, point_ids_);
  }

  Draft finish() {
    join_pieces(grid_, point_ids_);
    grid_.provenance.may_be_clipped = true;
    return to_draft(std::move(grid_));
  }

 private:
  VtkGrid grid_;
  std::vector<double> point_ids_;
};

}  // namespace

Draft read_vtu(std::string_view bytes) {
  return read_vtu_with_pieces(bytes, [](const std::string&) { return std::nullopt; });
}

Draft read_vtu_with_pieces(std::string_view bytes, const Companions& companions) {
  const VtuFile file(bytes);
  Pieces pieces;
  const pugi::xml_node list = file.root().child("PUnstructuredGrid");
  if (!list) pieces.add(file, bytes);
  std::set<std::string> seen;
  for (const pugi::xml_node& piece : list.children("Piece")) {
    const std::string source = piece.attribute("Source").value();
    if (source.empty()) continue;  // a rank that had no cells
    at_place("the piece " + excerpt(source), [&] {
      if (!seen.insert(source).second) refuse("it is listed twice");
      std::optional<std::string> content = companions(source);
      if (!content) refuse("there is no such file");
      const std::string text = decode(std::move(*content));
      pieces.add(VtuFile(text), text);
    });
  }
  return pieces.finish();
}

}  // namespace spdwg
