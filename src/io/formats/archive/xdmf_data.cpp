#include "io/formats/archive/xdmf_data.hpp"

#include "io/formats/vtk_grid.hpp"

namespace spdwg {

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

Table XdmfData::read(const pugi::xml_node& item) {
  if (!item) refuse("a DataItem is missing");
  const std::string kind = setting_of(item, "ItemType", "Type");
  if ((!kind.empty() && kind != "uniform") || !item.attribute("Reference").empty())
    refuse("only plain DataItems are read, and no references, hyperslabs or functions");
  const std::string format = setting_of(item, "Format");
  const std::string type = setting_of(item, "NumberType", "DataType");
  const std::string_view text = trim(item.text().get());
  Table table;
  if (format == "hdf") {
    table = from_hdf5(text);
  } else if (format == "binary") {
    table = from_binary(item, std::string(text), type);
  } else if (format == "xml" || format.empty()) {
    table.is_integer = !type.empty() && type != "float";
    for (Scanner in(text); !in.at_end();) table.values.push_back(in.real("a number"));
  } else {
    refuse("the format {} is unknown", excerpt(format));
  }
  Scanner dimensions(item.attribute("Dimensions").value());
  if (dimensions.at_end()) return table;
  double stated = 1;
  for (int rank = 1; !dimensions.at_end(); ++rank) {
    const int length = dimensions.integer_in(0, std::numeric_limits<int>::max(), "a dimension");
    stated *= length;
    table.columns = rank == 1 ? 1 : std::max(length, 1);
  }
  const auto held = static_cast<double>(table.values.size());
  if (format == "binary" && stated < held) {
    table.values.resize(static_cast<std::size_t>(stated));
  } else if (stated != held) {
    refuse("its Dimensions make {} values, but the data hold {}", stated, held);
  }
  return table;
}

}  // namespace spdwg
