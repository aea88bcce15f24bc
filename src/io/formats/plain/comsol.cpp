// COMSOL's text format: a list of objects, of which meshes and selections are read. A string is its
// length and then its characters. Each element has the index of the geometric entity that it is
// part of, and a selection names some of those.
#include "io/formats/formats.hpp"
#include "io/formats/plain/listings.hpp"
#include "io/formats/vtk_grid.hpp"

namespace spdwg {
namespace {

constexpr int longest_string = 1000;
constexpr int most_element_nodes = 1000;

struct ComsolType {
  int vtk_type;
  std::vector<int> corners;  // in VTK's order. COMSOL lists those of a quadrilateral row by row
};

// A type of higher order has that at the end of its name, and its corners first.
const ComsolType* comsol_type(const std::string& name) {
  static const std::map<std::string, ComsolType> types = {
      {"vtx", {vtk_vertex, {0}}},
      {"edg", {vtk_line, {0, 1}}},
      {"tri", {vtk_triangle, {0, 1, 2}}},
      {"quad", {vtk_quadrilateral, {0, 1, 3, 2}}},
      {"tet", {vtk_tetrahedron, {0, 1, 2, 3}}},
      {"pyr", {vtk_pyramid, {0, 1, 3, 2, 4}}},
      {"prism", {vtk_prism, {0, 1, 2, 3, 4, 5}}},
      {"hex", {vtk_hexahedron, {0, 1, 3, 2, 4, 5, 7, 6}}}};
  const auto found = types.find(name.substr(0, name.find_first_of("0123456789")));
  return found == types.end() ? nullptr : &found->second;
}

// Whether the next words are these.
bool is_followed_by(Scanner in, std::initializer_list<std::string_view> words) {
  return std::ranges::all_of(
      words, [&](std::string_view word) { return !in.at_end() && in.word("a word") == word; });
}

class ComsolReader {
 public:
  explicit ComsolReader(std::string_view bytes) : in_(bytes, true) {}

  Draft read() {
    const long long major = in_.integer("the format's version");
    const long long minor = in_.integer("the format's version");
    if (major != 0 || minor != 1)
      in_.fail("COMSOL's format {}.{} is not read, only 0.1", major, minor);
    std::vector<std::string> tags;
    for (int left = in_.count_of("the number of tags", 2); left > 0; --left)
      tags.push_back(text("a tag"));
    for (int left = in_.count_of("the number of types", 2); left > 0; --left) text("a type");
    // An object of another class may hold more, so the count is no guide after one.
    for (std::size_t i = 0; !in_.at_end() || (i < tags.size() && others_.empty()); ++i)
      read_object(i < tags.size() ? tags[i] : "");
    if (meshes_.empty()) {
      refuse("it holds no mesh{}; in COMSOL, export from the Mesh node and not from the Geometry",
             others_.empty() ? "" : ", only " + some_of(others_));
    }
    if (meshes_.size() > 1)
      grid_.notices.push_back("its meshes are read together, each with its own numbers for tags: " +
                              some_of(meshes_));
    notice_left_out("objects of these classes", std::move(others_), grid_.notices);
    tag_elements();
    return to_draft(std::move(grid_));
  }

 private:
  // An entity, by its mesh, its dimension and its index in the file.
  using Entity = std::tuple<int, int, long long>;
  struct Selection {
    std::string label;
    std::string mesh;
    int dim = 0;
    std::vector<long long> indices = {};
  };

  // COMSOL counts a string's characters, and other writers its bytes.
  std::string text(const char* what) {
    const auto length =
        static_cast<std::size_t>(in_.integer_in(0, longest_string, "the length of a string"));
    if (length == 0) return "";
    in_.bytes(1, what);
    const std::string_view rest =
        Scanner(in_).bytes(std::min(in_.remaining(), 4 * length + 2), what);
    const std::string_view line = rest.substr(0, rest.find('\n'));
    if (line.size() < length) in_.fail("the line ends within {}, of {} characters", what, length);
    std::size_t end = 0;
    for (std::size_t left = length; left > 0 && end < line.size(); --left) {
      for (++end; end < line.size() && (static_cast<unsigned char>(line[end]) & 0xc0U) == 0x80;)
        ++end;
    }
    const std::string_view after = trim(line.substr(length));
    return clean_name(in_.bytes(after.empty() || after[0] == '#' ? length : end, what));
  }

  void read_object(const std::string& tag) {
    if (!in_.at_end() && !is_followed_by(in_, {"0", "0", "1"})) {
      in_.fail(
          "expected the \"0 0 1\" that starts an object, but found {}; is the count before it too "
          "small?",
          excerpt(in_.word("an object")));
    }
    for (int i = 0; i < 3; ++i) in_.word("an object");
    const std::string kind = text("a class");
    if (kind == "Mesh") return read_mesh(tag);
    if (kind == "Selection") return read_selection();
    others_.push_back(kind);
    while (!in_.at_end() && !is_followed_by(in_, {"0", "0", "1", "4", "Mesh"}) &&
           !is_followed_by(in_, {"0", "0", "1", "9", "Selection"}))
      in_.word("more");
  }

  // The comment on the line that the next word is on, in lower case.
  std::string next_comment() {
    in_.peek();
    const std::string_view line = Scanner(in_).line();
    return lower_case(line.substr(std::min(line.find('#'), line.size())));
  }

  void read_mesh(const std::string& tag) {
    const long long version = in_.integer("the mesh's version");
    const int dim = in_.integer_in(0, 3, "the dimension of space");
    if (dim == 0) return;
    meshes_.push_back(tag);
    space_dims_.push_back(dim);
    // Since version 8 a geometric model may come first, which adds nothing to the elements'
    // indices.
    const bool is_modern = version >= 8;
    if (is_modern && in_.integer("whether there is a geometric model") != 0) {
      while (!in_.at_end() && next_comment().find("number of mesh vertices") == std::string::npos)
        in_.line();
    }
    const int vertices = in_.count_of("the number of mesh vertices", 2);
    const int most = std::numeric_limits<int>::max();
    const long long lowest =
        is_modern ? 0 : in_.integer_in(0, most - vertices, "the lowest vertex index");
    const int first = count(grid_.points);
    for (int i = 0; i < vertices; ++i) grid_.points.push_back(read_point(in_, dim));
    for (int left = in_.count_of("the number of element types", 8); left > 0; --left) {
      const int start = count(grid_.types);
      read_elements(lowest, first);
      // Up to version 2 there are the parameters of each element, and the domains on its sides.
      const std::string comment = next_comment();
      const bool is_old =
          comment.empty() ? version <= 2 : comment.find("parameter") != std::string::npos;
      if (is_old) {
        in_.integer("the number of parameter values per element");
        skip_lines("the number of parameters");
      }
      read_entities(start);
      if (is_old) skip_lines("the number of up/down pairs");
    }
  }

  void skip_lines(const char* what) {
    for (int left = in_.count_of(what, 2); left > 0; --left) {
      in_.word("a number");
      in_.line();
    }
  }

  void read_elements(long long lowest, int first_point) {
    const std::string name = text("a type of element");
    const ComsolType* type = comsol_type(name);
    if (type == nullptr) in_.fail("the type of element {} is not read", excerpt(name));
    std::vector<int> nodes(in_.integer_in(count(type->corners), most_element_nodes,
                                          "the number of vertices per element"));
    const int elements = in_.count_of("the number of elements", 2 * nodes.size());
    const long long highest = lowest + count(grid_.points) - first_point - 1;
    for (int e = 0; e < elements; ++e) {
      for (int& v : nodes)
        v = first_point +
            static_cast<int>(in_.integer_in(lowest, highest, "a vertex index") - lowest);
      for (const int corner : type->corners) grid_.cells.push(nodes[corner]);
      grid_.cells.end_row();
      grid_.types.push_back(type->vtk_type);
      grid_.labels.push_back(e + 1);
      if (type->corners.size() < 3 || nodes.size() == type->corners.size()) continue;
      std::vector<Point> points;
      for (int i = 0; i < count(nodes); ++i)
        points.push_back(grid_.points[nodes[i < count(type->corners) ? type->corners[i] : i]]);
      grid_.high_order.add_comsol(shape_of(type->vtk_type), points);
    }
  }

  void read_entities(int first) {
    const int elements = count(grid_.types) - first;
    const int listed = in_.count_of("the number of geometric entity indices", 2);
    if (listed != 0 && listed != elements)
      in_.fail("there are {} geometric entity indices for {} elements", listed, elements);
    for (int e = 0; e < listed; ++e) {
      const int most = std::numeric_limits<int>::max();
      const Entity entity(count(meshes_) - 1, dimension_of(grid_.types[first]),
                          in_.integer_in(-most, most, "a geometric entity index"));
      elements_of_[entity].push_back(first + e);
    }
  }

  void read_selection() {
    in_.integer("the selection's version");
    Selection& selection = selections_.emplace_back();
    selection.label = text("a label");
    selection.mesh = text("a mesh's tag");
    selection.dim = in_.integer_in(0, 3, "the selection's dimension");
    for (int left = in_.count_of("the number of entities", 2); left > 0; --left)
      selection.indices.push_back(in_.integer("an entity"));
  }

  std::map<Entity, std::vector<Tag>> names_of_entities() {
    std::map<std::string, int> numbers;
    for (int i = 0; i < count(meshes_); ++i) numbers.emplace(meshes_[i], i);
    std::map<Entity, std::vector<Tag>> names;
    std::vector<std::string> unused;
    for (const Selection& selection : selections_) {
      const auto mesh = numbers.find(selection.mesh);
      const int number = mesh != numbers.end() ? mesh->second : (meshes_.size() == 1 ? 0 : -1);
      bool any = false;
      for (const long long index : selection.indices) {
        const Entity entity(number, selection.dim, index);
        if (!elements_of_.contains(entity) || selection.label.empty()) continue;
        names[entity].push_back({Tag::no_number, selection.label});
        any = true;
      }
      if (!any) unused.push_back(selection.label);
    }
    notice_left_out("selections that have no elements", std::move(unused), grid_.notices);
    return names;
  }

  // COMSOL shows all entities from 1, but its files count those that are not domains from 0. Every
  // corner and edge has a number, so only a name is missed where they can have no tag.
  void tag_elements() {
    int dim = 0;
    for (const int type : grid_.types) dim = std::max(dim, dimension_of(type));
    std::map<Entity, std::vector<Tag>> names = names_of_entities();
    grid_.groups.resize(grid_.types.size());
    bool any_raised = false;
    for (const auto& [entity, elements] : elements_of_) {
      const auto [mesh, own_dim, index] = entity;
      std::vector<Tag>& tags = names[entity];
      const bool is_raised = own_dim < space_dims_[mesh];
      if (own_dim >= dim - 1) {
        tags.push_back({is_raised ? index + 1 : index, {}});
        any_raised = any_raised || is_raised;
      }
      const int set = grid_.group_sets.add(tags);
      for (const int element : elements) grid_.groups[element] = set;
    }
    if (any_raised)
      grid_.remarks.emplace_back(
          "boundaries have the numbers that COMSOL shows, which are one above the file's indices");
  }

  Scanner in_;
  VtkGrid grid_;
  std::vector<std::string> meshes_;  // their tags
  std::vector<int> space_dims_;
  std::map<Entity, std::vector<int>> elements_of_;
  std::vector<Selection> selections_;
  std::vector<std::string> others_;  // the classes that are not read
};

}  // namespace

bool is_comsol(std::string_view bytes) {
  // The version, the number of tags, and the first of those.
  Scanner in(bytes, true);
  if (!is_followed_by(in, {"0", "1"})) return false;
  for (int i = 0; i < 4; ++i) {
    if (!is_integer(in.peek())) return false;
    in.word("a number");
  }
  return !in.at_end() && std::isalpha(static_cast<unsigned char>(in.peek()[0])) != 0;
}

Draft read_comsol(std::string_view bytes) {
  return ComsolReader(bytes).read();
}

}  // namespace spdwg
