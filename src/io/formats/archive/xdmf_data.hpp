#pragma once

#include <map>
#include <pugixml.hpp>

#include "io/formats/archive/archive.hpp"

namespace spdwg {

/// Reads the DataItems of an XDMF file: text, HDF5 datasets, files of raw numbers, and hyperslabs
/// of those.
class XdmfData {
 public:
  XdmfData(const Companions& companions, const OpenArchive& open)
      : companions_(companions), open_(open) {}

  /// Takes the entities that a DOCTYPE declares, which stand for a file's name or for sizes.
  void declare(std::string_view doctype);

  Table read(const pugi::xml_node& item);
  /// Whether an item is of a kind that is read, and no function or choice of single values.
  static bool can_read(const pugi::xml_node& item);

 private:
  [[nodiscard]] std::string expanded(std::string_view text) const;
  [[nodiscard]] std::vector<int> shape_of(const pugi::xml_node& item) const;
  Table read_plain(const pugi::xml_node& item);
  Table read_slab(const pugi::xml_node& item);
  Table from_hdf5(std::string_view source);
  [[nodiscard]] Table from_binary(const pugi::xml_node& item, const std::string& source,
                                  const std::string& type) const;

  const Companions& companions_;
  const OpenArchive& open_;
  std::map<std::string, std::string, std::less<>> entities_;
  std::string open_name_;
  std::unique_ptr<Archive> open_file_;
};

/// The element that this one's Reference leads to, or itself if it has none.
pugi::xml_node referred_to(pugi::xml_node node);

/// The value of an attribute in lower case, or of one that is an older name for it.
std::string setting_of(const pugi::xml_node& node, const char* name, const char* older = "");

}  // namespace spdwg
