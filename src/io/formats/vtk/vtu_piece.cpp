#include "io/formats/vtk/vtu_piece.hpp"

#include "io/formats/rounding.hpp"

namespace spdwg {
namespace {

using Values = std::span<const double>;

// Rows that are given by all their values and the end of each.
struct Ragged {
  std::vector<double> values;
  std::vector<double> ends;
  const char* name = "";

  [[nodiscard]] Values row(int i) const {
    if (i >= count(ends)) refuse("the array {} is too short", name);
    const int first = i == 0 ? 0 : to_index(ends[i - 1], values.size() + 1, name);
    const int last = to_index(ends[i], values.size() + 1, name);
    if (last < first) refuse("the array {} decreases at entry {}", name, i);
    return Values(values).subspan(first, last - first);
  }
};

class PieceReader {
 public:
  PieceReader(const VtuFile& file, const pugi::xml_node& piece, VtkGrid& grid,
              std::vector<double>& point_ids)
      : file_(file),
        piece_(piece),
        grid_(grid),
        point_ids_(point_ids),
        first_point_(count(grid.points)) {}

  void read() {
    if (piece_.attribute("NumberOfCells").as_llong(1) == 0) return;
    read_points();
    const bool is_first = grid_.types.empty();
    const std::vector<double> types = cell_array("types");
    require_count("NumberOfCells", types.size());
    const Ragged cells{cell_array("connectivity"), cell_array("offsets"), "offsets"};
    if (std::count(types.begin(), types.end(), vtk_polyhedron) > 0) read_faces();
    at_place(file_.place(piece_.child("Cells")), [&] {
      for (int cell = 0; cell < count(types); ++cell) {
        grid_.types.push_back(to_index(types[cell], 256, "a cell type"));
        if (grid_.types.back() == vtk_polyhedron) {
          add_polyhedron(cell);
        } else {
          add_points(cells.row(cell));
        }
        grid_.cells.end_row();
      }
    });
    read_cell_data(is_first);
    read_point_data();
    std::vector<int>& pieces = grid_.provenance.pieces;
    pieces.resize(grid_.types.size(), pieces.empty() ? 0 : pieces.back() + 1);
  }

 private:
  void require_count(const char* attribute, std::size_t found) const {
    const unsigned long long stated = piece_.attribute(attribute).as_ullong(found);
    if (stated != found)
      refuse("{}: {} is {}, but the data hold {}", file_.place(piece_), attribute, stated, found);
  }

  [[nodiscard]] pugi::xml_node find(const char* name) const {
    return piece_.child("Cells").find_child([&](const pugi::xml_node& node) {
      return lower_case(node.attribute("Name").value()) == name;
    });
  }

  [[nodiscard]] std::vector<double> cell_array(const char* name) const {
    if (!find(name)) refuse("{}: the cells have no array \"{}\"", file_.place(piece_), name);
    return file_.values(find(name));
  }

  void read_points() {
    const pugi::xml_node array = piece_.child("Points").child("DataArray");
    const std::size_t components = array.attribute("NumberOfComponents").as_uint(3) == 2 ? 2 : 3;
    const std::vector<double> xyz = file_.values(array);
    require_count("NumberOfPoints", (xyz.size() + components - 1) / components);
    for (std::size_t at = 0; at + components <= xyz.size(); at += components) {
      grid_.points.push_back({xyz[at], xyz[at + 1], components == 3 ? xyz[at + 2] : 0});
    }
    if (std::string_view(array.attribute("format").as_string("ascii")) != "ascii") return;
    const bool single = VtuFile::number_type(array).value_or(NumberType{}).bytes == 4;
    grid_.provenance.rounding =
        std::max(grid_.provenance.rounding,
                 rounding_of_text(Points(grid_.points).subspan(first_point_), single));
  }

  void read_faces() {
    if (!find("polyhedron_to_faces").empty()) {  // since VTK 9.4
      polyhedra_ = {cell_array("polyhedron_to_faces"), cell_array("polyhedron_offsets"),
                    "polyhedron_offsets"};
      faces_ = {cell_array("face_connectivity"), cell_array("face_offsets"), "face_offsets"};
      face_uses_.resize(faces_.ends.size());
    } else {
      polyhedra_ = {cell_array("faces"), cell_array("faceoffsets"), "faceoffsets"};
    }
    double end = 0;  // other cells may have -1 for an offset
    for (double& listed : polyhedra_.ends) listed = end = listed > 0 ? listed : end;
  }

  void add_points(Values points) {
    for (const double v : points)
      grid_.cells.push(first_point_ +
                       to_index(v, grid_.points.size() - first_point_, "a point of a cell"));
  }

  void add_face(Values points) {
    grid_.cells.push(count(points));
    add_points(points);
  }

  void add_polyhedron(int cell) {
    Values listed = polyhedra_.row(cell);
    if (listed.empty()) refuse("the polyhedron {} has no faces", cell);
    if (!faces_.ends.empty()) {
      grid_.cells.push(count(listed));
      for (const double number : listed) {  // -1 - f is face f turned over
        const int face = to_index(number < 0 ? -1 - number : number, faces_.ends.size(),
                                  "a face of a polyhedron");
        if (++face_uses_[face] > 2)
          refuse("face {} has three cells; the third is cell {}", face, cell);
        add_face(faces_.row(face));
      }
      return;
    }
    const int faces = to_index(listed[0], listed.size(), "a polyhedron's number of faces");
    grid_.cells.push(faces);
    listed = listed.subspan(1);
    for (int face = 0; face < faces; ++face) {
      if (listed.empty()) refuse("the faces of cell {} are cut short", cell);
      const std::size_t size = to_index(listed[0], listed.size(), "a face's number of points");
      add_face(listed.subspan(1, size));
      listed = listed.subspan(1 + size);
    }
  }

  void read_cell_data(bool is_first) {
    std::size_t index = 0;
    std::vector<std::string> unread;
    for (const pugi::xml_node& node : piece_.child("CellData").children()) {
      const auto type = VtuFile::number_type(node);
      const std::string name = clean_name(node.attribute("Name").value());
      if (!type && !VtuFile::holds_strings(node)) {
        if (is_first && !name.empty()) unread.push_back(name);
        continue;
      }
      const int components = std::max(1, node.attribute("NumberOfComponents").as_int(1));
      if (is_first) grid_.arrays.push_back({name, components, !type || !type->is_real});
      if (index >= grid_.arrays.size() || grid_.arrays[index].name != name ||
          (!is_first && grid_.arrays[index].words.empty() != type.has_value()))
        refuse("{}: the pieces have different cell arrays", file_.place(node));
      const std::vector<double> values = file_.values(node);
      CellArray& array = grid_.arrays[index++];
      if (type) {
        array.values.insert(array.values.end(), values.begin(), values.end());
        continue;
      }
      std::string word;
      for (const double code : values) {
        if (code == 0) array.add_word(std::exchange(word, {}));
        if (code != 0 && std::abs(code) < 256) word += static_cast<char>(static_cast<int>(code));
      }
    }
    notice_left_out("cell arrays of bits, or of types that are not known,", std::move(unread),
                    grid_.notices);
  }

  void read_point_data() {
    const pugi::xml_node data = piece_.child("PointData");
    const auto append = [&](const char* name, std::vector<double>& all) {
      const pugi::xml_node node = data.find_child_by_attribute("DataArray", "Name", name);
      if (!node) return;
      const std::vector<double> values = file_.values(node);
      all.resize(first_point_, no_value);
      all.insert(all.end(), values.begin(), values.end());
    };
    const char* ids = data.attribute("GlobalIds").as_string("GlobalPointIds");
    append(ghost_array.data(), grid_.point_flags);
    append(ids, point_ids_);
    for (const pugi::xml_node& node : data.children()) {
      const std::string_view name = node.attribute("Name").value();
      if (!name.empty() && name != ids) grid_.point_arrays.push_back(clean_name(name));
    }
  }

  const VtuFile& file_;
  pugi::xml_node piece_;
  VtkGrid& grid_;
  std::vector<double>& point_ids_;
  int first_point_;
  Ragged polyhedra_;
  Ragged faces_;
  std::vector<int> face_uses_;
};

}  // namespace

void read_vtu_piece(const VtuFile& file, const pugi::xml_node& piece, VtkGrid& grid,
                    std::vector<double>& point_ids) {
  PieceReader(file, piece, grid, point_ids).read();
}

}  // namespace spdwg
