#pragma once

#include <optional>
#include <pugixml.hpp>

#include "io/formats/vtk_grid.hpp"

namespace spdwg {

/// A VTK XML file, whose data arrays it decodes: ASCII, base64 or appended; plain or compressed;
/// with 32- or 64-bit headers; in either byte order. It keeps a view of the bytes.
class VtuFile {
 public:
  explicit VtuFile(std::string_view bytes);

  [[nodiscard]] pugi::xml_node root() const { return document_.child("VTKFile"); }
  /// "line 12".
  [[nodiscard]] std::string place(const pugi::xml_node& node) const;
  /// The type of an array, if it holds numbers.
  static std::optional<NumberType> number_type(const pugi::xml_node& array);
  static bool holds_strings(const pugi::xml_node& array);
  /// For strings, their bytes, with a zero after each string.
  [[nodiscard]] std::vector<double> values(const pugi::xml_node& array) const;

 private:
  [[nodiscard]] std::size_t line_at(std::ptrdiff_t offset) const;
  [[nodiscard]] std::string unpack(std::string_view data, bool base64) const;

  std::string_view bytes_;
  std::string_view appended_;
  bool appended_base64_ = false;
  pugi::xml_document document_;
  std::endian order_ = std::endian::little;
  NumberType header_{4, false, false};
  bool compressed_ = false;
};

}  // namespace spdwg
