#include "io/formats/archive/xdmf_data.hpp"

#include <numeric>

#include "io/formats/vtk_grid.hpp"

namespace spdwg {
namespace {

constexpr std::size_t longest_path = 4096;
constexpr int most_references = 10;  // in a row; more are taken for a circle

bool is_plain(const pugi::xml_node& item) {
  const std::string kind = setting_of(item, "ItemType", "Type");
  return kind.empty() || kind == "uniform";
}

bool is_slab(const pugi::xml_node& item) {
  return setting_of(item, "ItemType", "Type") == "hyperslab";
}

std::optional<double> values_in(const std::vector<int>& shape) {
  if (shape.empty()) return std::nullopt;
  return std::accumulate(shape.begin(), shape.end(), 1.0, std::multiplies());
}

void give_shape(const std::vector<int>& shape, Table& table) {
  const auto held = static_cast<double>(table.values.size());
  if (values_in(shape).value_or(held) != held)
    refuse("its Dimensions make {} values, but the data hold {}", values_in(shape).value_or(held),
           held);
  if (!shape.empty()) table.columns = shape.size() == 1 ? 1 : std::max(shape.back(), 1);
}

// Whether an XPath only goes down, by names, positions and attributes. Others can take any time.
bool is_simple_path(std::string_view path) {
  std::string bare;  // without what is quoted
  char quote = 0;
  bool in_brackets = false;
  for (const char c : path) {
    if (quote != 0 || c == '"' || c == '\'') {
      quote = quote == 0 ? c : (c == quote ? '\0' : quote);
      continue;
    }
    if (in_brackets && (c == '[' || c == '/')) return false;
    in_brackets = c == '[' || (in_brackets && c != ']');
    bare += c;
  }
  return path.size() <= longest_path && bare.find_first_of(":.|") == std::string::npos &&
         bare.find("//") == bare.rfind("//");
}

}  // namespace

pugi::xml_node referred_to(pugi::xml_node node) {
  for (int hops = 0; !node.attribute("Reference").empty(); ++hops) {
    if (hops == most_references)
      refuse("its references run in a circle, or over {} in a row", most_references);
    const std::string path(trim(setting_of(node, "Reference") == "xml"
                                    ? node.text().get()
                                    : node.attribute("Reference").value()));
    if (!is_simple_path(path))
      refuse("the reference {} is not read, only paths of names, positions and attributes",
             excerpt(path));
    pugi::xml_node target;
    try {
      target = node.root().select_node(path.c_str()).node();
    } catch (const pugi::xpath_exception& error) {
      refuse("the reference {} is malformed: {}", excerpt(path), message_of(error));
    }
    if (std::string_view(target.name()) != node.name())
      refuse("the reference {} leads to no {}", excerpt(path), node.name());
    node = target;
  }
  return node;
}

std::string setting_of(const pugi::xml_node& node, const char* name, const char* older) {
  return lower_case(trim(node.attribute(name).as_string(node.attribute(older).value())));
}

Table XdmfData::from_hdf5(std::string_view source) {
  const std::size_t colon = source.rfind(':', source.find(":/"));
  if (colon == std::string_view::npos)
    refuse("{} does not have the form file:/dataset", excerpt(source));
  const std::string name(source.substr(0, colon));
  return at_place(name, [&] {
    if (!open_file_ || name != open_name_) {
      open_file_.reset();
      open_file_ = open_(open_name_ = name);
      if (open_file_->find("mesh/legend", ""))
        refuse("this is a result of spdwg: give that .h5 file, which has its tags too");
    }
    return open_file_->required(std::string(source.substr(colon + 1)));
  });
}

Table XdmfData::from_binary(const pugi::xml_node& item, const std::string& source,
                            const std::string& type) const {
  // meshio gives the path from where it ran, to a file that it puts beside this one.
  std::optional<std::string> bytes = companions_(source);
  if (!bytes) bytes = companions_(std::filesystem::path(source).filename().string());
  if (!bytes) refuse("there is no file {}", excerpt(source));
  const NumberType numbers{item.attribute("Precision").as_int(type.ends_with("char") ? 1 : 4),
                           type.empty() || type == "float", !type.starts_with('u')};
  if (numbers.bytes != 4 && numbers.bytes != 8 &&
      (numbers.is_real || numbers.bytes < 1 || numbers.bytes > 2))
    refuse("there are no numbers of {} bytes", numbers.bytes);
  Scanner in(*bytes);
  in.bytes(item.attribute("Seek").as_ullong(), "the data");
  const std::endian order =
      setting_of(item, "Endian") == "big" ? std::endian::big : std::endian::little;
  Table table{std::vector<double>(in.remaining() / numbers.bytes), 1, !numbers.is_real};
  for (double& value : table.values) value = numbers.read(in, order, "a number");
  return table;
}

void XdmfData::declare(std::string_view doctype) {
  constexpr std::string_view keyword = "<!ENTITY";
  for (std::size_t at = doctype.find(keyword); at != std::string_view::npos;
       at = doctype.find(keyword)) {
    doctype.remove_prefix(at + keyword.size());
    const std::size_t open = doctype.find_first_of("\"'");
    if (open == std::string_view::npos) return;
    const std::string_view value =
        doctype.substr(open + 1, doctype.find(doctype[open], open + 1) - open - 1);
    if (value.size() > longest_path) refuse("an entity has over {} characters", longest_path);
    entities_.emplace(trim(doctype.substr(0, open)), value);
    doctype.remove_prefix(open + value.size());
  }
}

std::string XdmfData::expanded(std::string_view text) const {
  std::string result;
  for (std::size_t at = text.find('&'); at != std::string_view::npos; at = text.find('&')) {
    const std::size_t end = text.find_first_of("&;", at + 1);
    const auto entity = end == std::string_view::npos || text[end] == '&'
                            ? entities_.end()
                            : entities_.find(text.substr(at + 1, end - at - 1));
    const bool is_known = entity != entities_.end();
    result += text.substr(0, at);
    result += is_known ? entity->second : "&";
    text.remove_prefix(1 + (is_known ? end : at));
  }
  return result += text;
}

std::vector<int> XdmfData::shape_of(const pugi::xml_node& item) const {
  const std::string text = expanded(item.attribute("Dimensions").value());
  std::vector<int> shape;
  for (Scanner in(text); !in.at_end();)
    shape.push_back(in.integer_in(0, std::numeric_limits<int>::max(), "a dimension"));
  return shape;
}

Table XdmfData::read_plain(const pugi::xml_node& item) {
  if (!item) refuse("a DataItem is missing");
  if (!is_plain(item))
    refuse("a DataItem of the type {} is not read here",
           excerpt(setting_of(item, "ItemType", "Type")));
  const std::string format = setting_of(item, "Format");
  const std::string type = setting_of(item, "NumberType", "DataType");
  const std::string text = expanded(trim(item.text().get()));
  Table table;
  if (format == "hdf") {
    table = from_hdf5(text);
  } else if (format == "binary") {
    table = from_binary(item, text, type);
    table.values.resize(static_cast<std::size_t>(std::min(
        static_cast<double>(table.values.size()), values_in(shape_of(item)).value_or(1e18))));
  } else if (format == "xml" || format.empty()) {
    table.is_integer = !type.empty() && type != "float";
    for (Scanner in(text); !in.at_end();) table.values.push_back(in.real("a number"));
  } else {
    refuse("the format {} is unknown", excerpt(format));
  }
  give_shape(shape_of(item), table);
  return table;
}

// Its first item has a start, a stride and a count for each dimension of its second.
Table XdmfData::read_slab(const pugi::xml_node& item) {
  const pugi::xml_node first = item.child("DataItem");
  const pugi::xml_node second = referred_to(first.next_sibling("DataItem"));
  const Table choice = read_plain(referred_to(first));
  Table all = read_plain(second);
  const std::vector<int> shape = shape_of(second);
  if (shape.empty() || choice.values.size() != 3 * shape.size())
    refuse("a hyperslab needs a start, a stride and a count for each of its data's Dimensions");
  if (all.values.empty()) return all;
  std::vector<std::size_t> chosen{0};
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    const auto [start, stride, number] =
        std::array{choice.values[axis], choice.values[shape.size() + axis],
                   choice.values[2 * shape.size() + axis]};
    if (!(stride >= 1)) refuse("a hyperslab has the stride {}", stride);
    const int taken = to_index(number, shape[axis] + std::size_t{1}, "a hyperslab's count");
    std::vector<std::size_t> further;
    for (const std::size_t outer : chosen) {
      for (int i = 0; i < taken; ++i)
        further.push_back(outer * shape[axis] +
                          to_index(start + i * stride, shape[axis], "an index of a hyperslab"));
    }
    chosen = std::move(further);
  }
  Table table{{}, 1, all.is_integer};
  for (const std::size_t at : chosen) table.values.push_back(all.values[at]);
  give_shape(shape_of(item), table);
  return table;
}

bool XdmfData::can_read(const pugi::xml_node& item) {
  const pugi::xml_node own = referred_to(item);
  return is_plain(own) || is_slab(own);
}

Table XdmfData::read(const pugi::xml_node& item) {
  const pugi::xml_node own = referred_to(item);
  return is_slab(own) ? read_slab(own) : read_plain(own);
}

}  // namespace spdwg
