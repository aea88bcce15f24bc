#include <map>

#include "core/sorted.hpp"
#include "io/formats/formats.hpp"
#include "io/formats/gmsh/gmsh_content.hpp"
#include "io/formats/gmsh/gmsh_elements.hpp"

namespace spdwg {
namespace {

class GmshReader : private GmshInput {
 public:
  explicit GmshReader(std::string_view bytes) : GmshInput(bytes) {}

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
    content_.lists_cells_by_group = !modern_;
    return to_draft(std::move(content_));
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
      if (section == "$ElementData") read_element_data(*this, content_);
      if (section == "$NodeData" || section == "$ElementNodeData") note_point_view(section);
      content_.periodic = content_.periodic || section == "$Periodic";
      return false;
    }
    return true;
  }

  void note_point_view(const std::string& section) {
    GmshInput ahead = *this;
    const bool is_named = ahead.text().peek() == "1" || ahead.text().peek() == "2";
    content_.point_views.push_back(is_named ? read_view_name(ahead) : section);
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
      content_.names[{dim, number}] = clean_name(name);
    }
  }

  static Tag group(long long number) {
    return {std::abs(std::max(number, Tag::no_number + 1)), {}};
  }

  void read_entities(bool partitioned) {
    if (partitioned) {
      content_.partitions = size("the number of partitions");
      for (long long left = 2LL * counted("the number of ghost entities", 4); left > 0; --left)
        integer("a ghost entity");
    }
    std::array<int, 4> numbers{};
    for (int& number : numbers) number = counted("the number of entities", 8);
    content_.has_volumes = content_.has_volumes || numbers[3] > 0;
    content_.has_surfaces = content_.has_surfaces || numbers[2] > 0;
    for (int dim = 0; dim < 4; ++dim) {
      for (int i = 0; i < numbers[dim]; ++i) {
        const long long entity = integer("an entity's number");
        const bool inherits = !partitioned || integer("a parent's dimension") == dim;
        if (partitioned) {
          integer("a parent's number");
          for (int left = counted("the number of partitions", 2); left > 0; --left)
            partition_of_[{dim, entity}] = integer("a partition");
        }
        skip_reals(dim == 0 ? 3 : 6);
        std::vector<Tag> groups;
        for (int left = counted("the number of physical groups", 2); left > 0; --left)
          groups.push_back(group(integer("a physical group")));
        entities_[{dim, entity}] = inherits ? content_.groups.add(groups) : 0;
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
      content_.points.push_back(point());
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
        content_.points.push_back(point());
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
    GmshElement element{{}, label, groups, type.shape};
    element.corners.fill(-1);
    const bool may_be_curved = type.dim > 1 && type.nodes > type.corners;
    nodes_.clear();
    for (int i = 0; i < type.nodes; ++i) {
      const long long node = size("a node of an element");
      if (i < type.corners) element.corners[i] = find_node(node, label);
      if (may_be_curved) nodes_.push_back(content_.points[find_node(node, label)]);
    }
    if (may_be_curved) content_.high_order.add_gmsh(type.shape, type.is_complete, nodes_);
    content_.elements[type.dim].push_back(element);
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
        if (is_new && physical != 0) set->second = content_.groups.add({group(physical)});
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
      const std::pair key(dim, integer("an entity's number"));
      const auto entity = entities_.find(key);
      const GmshElementType type = element_type();
      if (partition_of_.contains(key))
        content_.partitions_held[type.dim].insert(partition_of_[key]);
      for (int left = counted("the number of elements in a block", 4); left > 0; --left) {
        read_element(type, size("an element's number"),
                     entity == entities_.end() ? 0 : entity->second);
      }
    }
  }

  bool modern_ = false;  // format 4.1
  GmshContent content_;
  std::vector<Point> nodes_;  // of one element
  std::vector<long long> node_labels_;
  std::vector<long long> sorted_labels_;
  std::vector<int> node_order_;
  std::map<std::pair<long long, long long>, int> entities_;
  std::map<std::pair<long long, long long>, long long> partition_of_;  // by entity
};

}  // namespace

Draft read_gmsh(std::string_view bytes) {
  return GmshReader(bytes).read();
}

}  // namespace spdwg
