#pragma once

#include <map>
#include <pugixml.hpp>

#include "io/formats/archive/archive.hpp"

namespace spdwg {

/// Reads the DataItems of an XDMF file: text, HDF5 datasets and files of raw numbers.
class XdmfData {
 public:
  XdmfData(const Companions& companions, const OpenArchive& open)
      : companions_(companions), open_(open) {}

  Table read(const pugi::xml_node& item);

 private:
  Table from_hdf5(std::string_view source);
  [[nodiscard]] Table from_binary(const pugi::xml_node& item, const std::string& source,
                                  const std::string& type) const;

  const Companions& companions_;
  const OpenArchive& open_;
  std::string open_name_;
  std::unique_ptr<Archive> open_file_;
};

/// The value of an attribute in lower case, or of one that is an older name for it.
std::string setting_of(const pugi::xml_node& node, const char* name, const char* older = "");

}  // namespace spdwg
