// What the sections of a Gmsh file hold, on its way to becoming a Draft.
#pragma once

#include <map>
#include <set>

#include "io/formats/high_order.hpp"
#include "io/formats/scanner.hpp"
#include "mesh/draft.hpp"

namespace spdwg {

/// Numbers as text or as bytes, whichever the file's header announces. A copy reads on its own.
class GmshInput {
 public:
  explicit GmshInput(std::string_view bytes) : in_(bytes) {}

  long long integer(const char* what) {
    return binary_ ? in_.raw<std::int32_t>(order_, what) : in_.integer(what);
  }
  long long size(const char* what) {
    return binary_ && wide_ ? in_.raw<std::int64_t>(order_, what) : integer(what);
  }
  int counted(const char* what, std::size_t bytes_each) {
    return in_.fitting(size(what), bytes_each, what);
  }
  double real(const char* what) { return binary_ ? in_.raw<double>(order_, what) : in_.real(what); }
  Point point() { return {real("a coordinate"), real("a coordinate"), real("a coordinate")}; }
  void skip_reals(long long number) {
    for (; number > 0; --number) real("a coordinate");
  }
  /// For the parts that are text in any file.
  Scanner& text() { return in_; }

 protected:
  Scanner in_;
  bool binary_ = false;
  bool wide_ = false;  ///< sizes have 8 bytes
  std::endian order_ = std::endian::little;
};

struct GmshElement {
  std::array<int, 8> corners;  ///< padded with -1
  long long label;
  int groups;  ///< a set of physical numbers
  Shape shape;

  [[nodiscard]] Loop loop() const {
    return {corners.begin(), std::find(corners.begin(), corners.end(), -1)};
  }
};

/// The $ElementData of one name, at its last time step.
struct GmshView {
  std::string name;
  long long step = 0;
  bool has_other_steps = false;
  int components = 1;
  std::vector<long long> labels = {};
  std::vector<double> values = {};
};

struct GmshContent {
  std::vector<Point> points;
  std::array<std::vector<GmshElement>, 4> elements;  ///< by dimension
  TagSets groups;  ///< by number alone: a name depends on the dimension too
  std::map<std::pair<long long, long long>, std::string> names;
  std::vector<GmshView> views;
  std::vector<std::string> point_views;  ///< their names
  std::vector<std::string> faults;  ///< a notice for each $ElementData section that cannot be read
  long long partitions = 0;         ///< that the mesh was cut into
  std::array<std::set<long long>, 4>
      partitions_held;                ///< those that have elements here, by dimension
  bool lists_cells_by_group = false;  ///< format 2 lists a cell once for each group that it is in
  bool has_volumes = false;           ///< in its geometry, meshed or not
  bool has_surfaces = false;
  bool periodic = false;
  HighOrderCells high_order;
};

/// Reads one $ElementData section. One that cannot be read gives a notice, as the mesh is whole
/// without it.
void read_element_data(GmshInput input, GmshContent& content);

/// The name in a section of data.
std::string read_view_name(GmshInput& input);

/// Makes the views that have values on the draft's cells its arrays. `aliases` pairs the label of a
/// repeated element with that of the cell which stands for it.
void add_views(const std::vector<GmshView>& views, const std::map<long long, long long>& aliases,
               Draft& draft);

Draft to_draft(GmshContent content);

}  // namespace spdwg
