#include <map>

#include "io/formats/formats.hpp"
#include "io/formats/rounding.hpp"
#include "io/formats/vtk/legacy_input.hpp"

namespace spdwg {
namespace {

class LegacyReader : private LegacyInput {
 public:
  explicit LegacyReader(std::string_view bytes) : LegacyInput(bytes), file_size_(bytes.size()) {
    if (is_from_deal_ii(bytes)) grid_.provenance.joining = Joining::always;
  }

  Draft read() {
    while (!in_.at_end()) {
      const std::string word = keyword();
      if (!read_geometry(word) && !read_structure(word) && !read_attribute(word)) {
        in_.fail("expected a keyword, but found {}; is the count before it too small?",
                 excerpt(word));
      }
    }
    if (dimensions_[0] > 0) add_structured_cells();
    grid_.provenance.may_be_clipped = true;
    return to_draft(std::move(grid_));
  }

 private:
  // Appends a list of cells, in the layout from before version 5 or in that with offsets.
  void read_cells() {
    const long long first = in_.count_of("the number of cells", 1);
    const long long second = in_.count_of("the size of the list of cells", 1);
    const auto add = [&](const std::vector<double>& list, int from, int to) {
      for (int i = from; i < to; ++i)
        grid_.cells.push(to_index(list[i], std::numeric_limits<int>::max(), "a point of a cell"));
      grid_.cells.end_row();
    };
    if (Scanner ahead = in_; lower_case(ahead.peek().substr(0, 8)) == "offsets") {
      keyword();
      const std::vector<double> offsets = values(first, number_type());
      if (keyword() != "connectivity") in_.fail("expected CONNECTIVITY");
      const std::vector<double> list = values(second, number_type());
      for (std::size_t i = 1; i < offsets.size(); ++i) {
        if (offsets[i] < offsets[i - 1])
          in_.fail("the offsets of the cells decrease at cell {}", i - 1);
        add(list, to_index(offsets[i - 1], list.size() + 1, "an offset"),
            to_index(offsets[i], list.size() + 1, "an offset"));
      }
      return;
    }
    const std::vector<double> list = values(second, {4});
    int at = 0;
    for (long long cell = 0; cell < first; ++cell) {
      if (at == count(list)) in_.fail("the list of cells ends at cell {} of {}", cell, first);
      const int end = at + 1 + to_index(list[at], list.size() - at, "a cell's number of points");
      add(list, at + 1, end);
      at = end;
    }
    if (at != count(list)) in_.fail("the list of cells is longer than its {} cells", first);
  }

  bool read_geometry(const std::string& word) {
    static const std::map<std::string, int> polydata = {
        {"vertices", 2}, {"lines", 4}, {"polygons", vtk_polygon}, {"triangle_strips", 6}};
    if (word == "dataset") {
      keyword();
    } else if (word == "points") {
      const long long points = in_.count_of("the number of points", 3);
      const NumberType type = number_type();
      const std::vector<double> xyz = values(3 * points, type, 3);
      for (std::size_t at = 0; at < xyz.size(); at += 3)
        grid_.points.push_back({xyz[at], xyz[at + 1], xyz[at + 2]});
      if (!binary_) grid_.provenance.rounding = rounding_of_text(grid_.points, type.bytes == 4);
    } else if (word == "cells" || polydata.contains(word)) {
      read_cells();
      if (word != "cells") grid_.types.resize(grid_.cells.size(), polydata.at(word));
    } else if (word == "cell_types") {
      for (const double type : values(in_.integer("the number of cell types"), {4}))
        grid_.types.push_back(to_index(type, 256, "a cell type"));
    } else {
      return false;
    }
    return true;
  }

  bool read_structure(const std::string& word) {
    if (word == "dimensions") {
      double points = 1;
      for (int& n : dimensions_)
        points *= n = in_.integer_in(1, std::numeric_limits<int>::max(), "a dimension");
      // These sizes need no data behind them, so they are bounded by what would have any.
      if (points > 1e5 + 8 * static_cast<double>(file_size_) || points > 1e8)
        in_.fail("a grid of {:g} points is too large for this file; use the hexahedra generator",
                 points);
    } else if (word == "origin" || word == "spacing" || word == "aspect_ratio") {
      for (int i = 0; i < 3; ++i)
        (word == "origin" ? origin_ : spacing_)[i] = in_.real("a coordinate");
    } else if (word == "x_coordinates" || word == "y_coordinates" || word == "z_coordinates") {
      const long long number = in_.integer("the number of coordinates");
      axes_[word[0] - 'x'] = values(number, number_type());
    } else {
      return false;
    }
    return true;
  }

  void add_structured_cells() {
    const auto [nx, ny, nz] = dimensions_;
    const bool listed = !grid_.points.empty();
    for (int point = 0; point < nx * ny * nz; ++point) {
      const std::array at{point % nx, point / nx % ny, point / nx / ny};
      for (int i = 0; i < 3 && !listed; ++i) {
        if (!axes_[i].empty() && count(axes_[i]) != dimensions_[i])
          refuse("the coordinates do not fit the DIMENSIONS");
        (i == 0 ? grid_.points.emplace_back() : grid_.points.back())[i] =
            axes_[i].empty() ? origin_[i] + at[i] * spacing_[i] : axes_[i][at[i]];
      }
      if (at[0] + 1 == nx || at[1] + 1 == ny || (at[2] + 1 == nz && nz > 1)) continue;
      for (int corner = 0; corner < (nz > 1 ? 8 : 4); ++corner)
        grid_.cells.push(point + corner % 2 + nx * (corner / 2 % 2 + ny * (corner / 4)));
      grid_.cells.end_row();
      grid_.types.push_back(nz > 1 ? 11 : 8);  // a voxel or a pixel
    }
  }

  void keep(CellArray read) {
    if (on_cells_) {
      grid_.arrays.push_back(std::move(read));
    } else if (read.name == ghost_array) {
      grid_.point_flags = std::move(read.values);
    } else if (tuples_ > 0) {  // before any CELL_DATA or POINT_DATA, a field is about the whole
      grid_.point_arrays.push_back(std::move(read.name));
    }
  }

  void read_field() {
    in_.word("the field's name");
    for (int left = in_.count_of("the number of arrays", 2); left > 0; --left) {
      std::string name = array_name();
      if (name == "NULL_ARRAY") continue;
      const int components = in_.integer_in(1, 1 << 20, "the number of components");
      const long long tuples =
          in_.integer_in(0, std::numeric_limits<int>::max(), "the number of tuples");
      keep(array(std::move(name), components, tuples, keyword()));
    }
  }

  // VTK writes any scalars of unsigned bytes as colours, which in text it divides by 255.
  void read_colours() {
    std::string name = array_name();
    const int components = in_.integer_in(1, 1 << 20, "the number of components");
    CellArray colours = array(std::move(name), components, tuples_, "unsigned_char");
    for (double& value : colours.values) value = binary_ ? value : std::round(255 * value);
    keep(std::move(colours));
  }

  bool read_attribute(const std::string& word) {
    static const std::map<std::string, int> widths = {
        {"vectors", 3},    {"normals", 3},      {"tensors", 9},   {"tensors6", 6},
        {"global_ids", 1}, {"pedigree_ids", 1}, {"edge_flags", 1}};
    if (word == "cell_data" || word == "point_data") {
      on_cells_ = word == "cell_data";
      tuples_ = in_.integer_in(0, std::numeric_limits<int>::max(), "the number of values");
    } else if (word == "field") {
      read_field();
    } else if (word == "scalars") {
      std::string name = array_name();
      const std::string type = keyword();
      const int components =
          in_.at_line_end() ? 1 : in_.integer_in(1, 1 << 20, "the number of components");
      if (Scanner ahead = in_; lower_case(ahead.peek().substr(0, 13)) == "lookup_table") {
        keyword();
        in_.word("a table's name");
      }
      keep(array(std::move(name), components, tuples_, type));
    } else if (widths.contains(word) || word == "texture_coordinates") {
      std::string name = array_name();
      const int components = widths.contains(word)
                                 ? widths.at(word)
                                 : in_.integer_in(1, 3, "the number of components");
      keep(array(std::move(name), components, tuples_, keyword()));
    } else if (word == "color_scalars") {
      read_colours();
    } else if (word == "lookup_table") {
      array_name();
      values(4LL * in_.integer_in(0, 1 << 24, "a size"), {1, false, false});
    } else {
      return false;
    }
    return true;
  }

  std::size_t file_size_;
  VtkGrid grid_;
  bool on_cells_ = false;
  long long tuples_ = 0;
  std::array<int, 3> dimensions_{};
  std::array<std::vector<double>, 3> axes_;
  Point origin_;
  Point spacing_{1, 1, 1};
};

}  // namespace

Draft read_legacy_vtk(std::string_view bytes) {
  return LegacyReader(bytes).read();
}

}  // namespace spdwg
