#include <map>

#include "core/sorted.hpp"
#include "io/formats/formats.hpp"
#include "io/formats/gmsh_elements.hpp"
#include "io/formats/scanner.hpp"
#include "io/text_file.hpp"

namespace spdwg {
namespace {

struct Element {
  std::array<int, 8> corners;  // padded with -1
  long long label;
  int groups;  // a set of physical numbers
  Shape shape;

  [[nodiscard]] Loop loop() const {
    return {corners.begin(), std::find(corners.begin(), corners.end(), -1)};
  }
};

class GmshReader {
 public:
  explicit GmshReader(std::string_view bytes) : in_(bytes) {}

  Draft read() {
    while (!in_.at_end()) {
      const std::string section(in_.word("a section"));
      if (!section.starts_with('$'))
        in_.fail("expected a section such as $Nodes, but found {}", excerpt(section));
      in_.line();
      const std::string end = fmt::format("$End{}", section.substr(1));
      if (!read_section(section)) {
        in_.skip_past(end);
      } else if (const auto word = in_.word(end.c_str()); word != end) {
        in_.fail("expected {}, but found {}; the section is longer than its count says", end,
                 excerpt(word));
      }
    }
    return finish();
  }

 private:
  // Returns false for a section that is to be skipped.
  bool read_section(const std::string& section) {
    if (section == "$MeshFormat") {
      read_format();
    } else if (section == "$PhysicalNames") {
      read_names();
    } else if (modern_ && (section == "$Entities" || section == "$PartitionedEntities")) {
      read_entities(section != "$Entities");
    } else if (section == "$Nodes" || section == "$ParametricNodes") {
      modern_ ? read_node_blocks() : read_node_list(section != "$Nodes");
      index_nodes();
    } else if (section == "$Elements") {
      modern_ ? read_element_blocks() : read_element_list();
    } else {
      periodic_ = periodic_ || section == "$Periodic";
      return false;
    }
    return true;
  }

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

  void read_format() {
    const double version = in_.real("the format's version");
    modern_ = version == 4.1;
    if (!modern_ && !(version >= 2 && version < 3)) {
      in_.fail(
          "Gmsh's format {} is not read, only 2.2 and 4.1. To convert it: gmsh FILE -0 -format "
          "msh41 -o mesh.msh",
          version);
    }
    binary_ = in_.integer_in(0, 1, "the file type") == 1;
    wide_ = in_.integer("the data size") == 8 && modern_;
    if (!binary_) return;
    in_.line();
    const auto one = in_.raw<std::int32_t>(std::endian::little, "the byte-order mark");
    if (one != 1 && one != 0x1000000)
      in_.fail("the byte-order mark is damaged; was this binary file copied as text?");
    order_ = one == 1 ? std::endian::little : std::endian::big;
  }

  void read_names() {
    for (int left = in_.count_of("the number of names", 4); left > 0; --left) {
      const int dim = in_.integer_in(0, 3, "a group's dimension");
      const long long number = in_.integer("a group's number");
      std::string_view name = in_.line();
      if (name.size() >= 2 && name.front() == '"' && name.back() == '"')
        name = name.substr(1, name.size() - 2);
      names_[{dim, number}] = to_utf8(name);
    }
  }

  static Tag group(long long number) {
    return {std::abs(std::max(number, Tag::no_number + 1)), {}};
  }

  void read_entities(bool partitioned) {
    if (partitioned) {
      size("the number of partitions");
      for (long long left = 2LL * counted("the number of ghost entities", 4); left > 0; --left)
        integer("a ghost entity");
    }
    std::array<int, 4> numbers{};
    for (int& number : numbers) number = counted("the number of entities", 8);
    for (int dim = 0; dim < 4; ++dim) {
      for (int i = 0; i < numbers[dim]; ++i) {
        const long long entity = integer("an entity's number");
        const bool inherits = !partitioned || integer("a parent's dimension") == dim;
        if (partitioned) {
          integer("a parent's number");
          for (int left = counted("the number of partitions", 2); left > 0; --left)
            integer("a partition");
        }
        skip_reals(dim == 0 ? 3 : 6);
        std::vector<Tag> groups;
        for (int left = counted("the number of physical groups", 2); left > 0; --left)
          groups.push_back(group(integer("a physical group")));
        entities_[{dim, entity}] = inherits ? groups_.add(groups) : 0;
        for (int left = dim == 0 ? 0 : counted("the number of bounding entities", 2); left > 0;
             --left)
          integer("a bounding entity");
      }
    }
  }

  void read_node_list(bool parametric) {
    int left = in_.count_of("the number of nodes", 8);
    if (binary_) in_.line();
    for (; left > 0; --left) {
      node_labels_.push_back(integer("a node's number"));
      draft_.points.push_back(point());
      if (!parametric) continue;
      const long long dim = integer("an entity's dimension");
      integer("an entity's number");
      skip_reals(dim == 3 ? 0 : dim);
    }
  }

  void read_node_blocks() {
    int blocks = counted("the number of node blocks", 8);
    (void)counted("the number of nodes", 8);
    size("the lowest node number");
    size("the highest node number");
    for (; blocks > 0; --blocks) {
      const long long dim = integer("an entity's dimension");
      integer("an entity's number");
      const bool parametric = integer("the parametric flag") != 0;
      const int nodes = counted("the number of nodes in a block", 8);
      for (int i = 0; i < nodes; ++i) node_labels_.push_back(size("a node's number"));
      for (int i = 0; i < nodes; ++i) {
        draft_.points.push_back(point());
        skip_reals(parametric ? dim : 0);
      }
    }
  }

  void index_nodes() {
    node_order_ = sorting_order(node_labels_);
    sorted_labels_.clear();
    for (const int node : node_order_) sorted_labels_.push_back(node_labels_[node]);
    const auto twice = std::adjacent_find(sorted_labels_.begin(), sorted_labels_.end());
    if (twice != sorted_labels_.end()) in_.fail("node {} is listed twice", *twice);
  }

  [[nodiscard]] int find_node(long long label, long long element) const {
    const bool in_place =
        label > 0 && label <= count(sorted_labels_) && sorted_labels_[label - 1] == label;
    const int at = in_place ? static_cast<int>(label - 1) : find_sorted(sorted_labels_, label);
    if (at < 0) in_.fail("element {} uses node {}, which is not among the nodes", element, label);
    return node_order_[at];
  }

  GmshElementType element_type() {
    const long long number = integer("an element type");
    const auto type = gmsh_element_type(number);
    if (!type)
      in_.fail("element type {} is unknown; save the mesh with first-order elements", number);
    return *type;
  }

  void read_element(const GmshElementType& type, long long label, int groups) {
    Element element{{}, label, groups, type.shape};
    element.corners.fill(-1);
    for (int i = 0; i < type.nodes; ++i) {
      const long long node = size("a node of an element");
      if (i < type.corners) element.corners[i] = find_node(node, label);
    }
    high_order_ = high_order_ || type.nodes > type.corners;
    elements_[type.dim].push_back(element);
  }

  void read_element_list() {
    int left = in_.count_of("the number of elements", 8);
    if (binary_) in_.line();
    std::map<long long, int> sets;
    while (left > 0) {
      long long label = binary_ ? 0 : integer("an element's number");
      const GmshElementType type = element_type();
      const int run = binary_ ? counted("the number of elements in a block", 8) : 1;
      const int tags = counted("the number of tags", 2);
      for (int i = 0; i < run; ++i, --left) {
        if (binary_) label = integer("an element's number");
        const long long physical = tags > 0 ? integer("a physical group") : 0;
        for (int tag = 1; tag < tags; ++tag) integer("an element's tag");
        const auto [set, is_new] = sets.emplace(physical, 0);
        if (is_new && physical != 0) set->second = groups_.add({group(physical)});
        read_element(type, label, set->second);
      }
    }
  }

  void read_element_blocks() {
    int blocks = counted("the number of element blocks", 8);
    (void)counted("the number of elements", 4);
    size("the lowest element number");
    size("the highest element number");
    for (; blocks > 0; --blocks) {
      const long long dim = integer("an entity's dimension");
      const auto entity = entities_.find({dim, integer("an entity's number")});
      const GmshElementType type = element_type();
      for (int left = counted("the number of elements in a block", 4); left > 0; --left) {
        read_element(type, size("an element's number"),
                     entity == entities_.end() ? 0 : entity->second);
      }
    }
  }

  // Format 2 lists a cell once for each physical group that it is in.
  void merge_repeats(std::vector<Element>& cells) {
    std::vector<std::array<int, 8>> keys;
    for (const Element& cell : cells) keys.push_back(cell.corners);
    for (auto& key : keys) std::sort(key.begin(), key.end());
    int kept = -1;
    for (const int cell : sorting_order(keys)) {
      if (kept >= 0 && keys[cell] == keys[kept] && cells[cell].groups != cells[kept].groups) {
        cells[kept].groups =
            groups_.unite(cells[kept].groups, std::exchange(cells[cell].groups, -1));
      } else {
        kept = cell;
      }
    }
    std::erase_if(cells, [](const Element& cell) { return cell.groups < 0; });
  }

  // Calls `add(element, tags)` for the elements of one dimension, with their groups named.
  template <class Add>
  void add_elements(int dim, TagSets& sets, const Add& add) {
    std::vector<int> named(groups_.size(), -1);
    for (const Element& element : elements_[dim]) {
      if (named[element.groups] < 0) {
        std::vector<Tag> tags = groups_[element.groups];
        for (Tag& tag : tags) tag.name = names_[{dim, tag.number}];
        named[element.groups] = sets.add(tags);
      }
      add(element, named[element.groups]);
    }
  }

  Draft finish() {
    const int dim = draft_.dim = elements_[3].empty() ? 2 : 3;
    if (elements_[dim].empty()) {
      refuse(
          "there are no 2D or 3D cells. Where there are physical groups Gmsh saves only their "
          "elements, so put the "
          "surfaces or volumes in one too");
    }
    if (!modern_ && groups_.size() > 2) merge_repeats(elements_[dim]);
    add_elements(dim, draft_.legend.cell_tags, [&](const Element& cell, int tags) {
      draft_.add_cell(cell.shape, cell.loop(), tags);
      draft_.cell_labels.push_back(cell.label);
    });
    add_elements(dim - 1, draft_.legend.face_tags,
                 [&](const Element& face, int tags) { draft_.tag_face(face.loop(), tags); });
    if (high_order_) draft_.notices.emplace_back(high_order_notice);
    if (periodic_)
      draft_.notices.emplace_back(
          "the $Periodic section is ignored: periodic faces are ordinary boundaries here");
    return std::move(draft_);
  }

  Scanner in_;
  bool modern_ = false;  // format 4.1
  bool binary_ = false;
  bool wide_ = false;  // sizes have 8 bytes
  std::endian order_ = std::endian::little;
  bool periodic_ = false;
  bool high_order_ = false;

  Draft draft_;
  std::vector<long long> node_labels_;
  std::vector<long long> sorted_labels_;
  std::vector<int> node_order_;
  TagSets groups_;  // by number alone: a name depends on the dimension too
  std::map<std::pair<long long, long long>, std::string> names_;
  std::map<std::pair<long long, long long>, int> entities_;
  std::array<std::vector<Element>, 4> elements_;
};

}  // namespace

Draft read_gmsh(std::string_view bytes) {
  return GmshReader(bytes).read();
}

}  // namespace spdwg
