#pragma once

#include "io/formats/vtk_grid.hpp"

namespace spdwg {

/// Reads the words and the arrays of a legacy VTK file, ASCII or binary.
class LegacyInput {
 protected:
  /// Reads the three lines of the header.
  explicit LegacyInput(std::string_view bytes);

  std::string keyword() { return lower_case(in_.word("a keyword")); }
  std::string array_name();
  NumberType number_type();

  /// The values that follow the present line.
  std::vector<double> values(long long number, const NumberType& type, int components = 1);
  /// The array that follows the present line. Its type may be bit or string too.
  CellArray array(std::string name, int components, long long tuples, const std::string& type);

  Scanner in_;
  bool binary_ = false;

 private:
  [[nodiscard]] NumberType type_named(const std::string& written) const;
  std::string_view binary_string();
  void skip_metadata(int components);
};

}  // namespace spdwg
