#pragma once

#include "io/result/stored_mesh.hpp"

namespace spdwg {

struct XdmfAttribute {
  std::string name;
  std::string dataset;
  bool on_points = false;
  bool is_integer = false;
};

/// The XDMF 3 text that describes a grid and its fields in the HDF5 file of this name beside it.
/// With `times` it is a series, in which "{}" in a dataset's name stands for the time's index.
std::string xdmf_text(const std::string& hdf5_name, const StoredGrid& grid,
                      const std::vector<XdmfAttribute>& attributes,
                      std::span<const double> times = {});

/// The text of a series ends with this. Further outputs go just before it.
inline constexpr std::string_view xdmf_series_end = "    </Grid>\n  </Domain>\n</Xdmf>\n";
/// The part of that text for the outputs from `first` on.
std::string xdmf_outputs(const std::string& hdf5_name, const StoredGrid& grid,
                         const std::vector<XdmfAttribute>& attributes,
                         std::span<const double> times, int first);

/// What in a file's name keeps XDMF from referring to it; null if nothing does.
const char* xdmf_obstacle(const std::string& hdf5_name);

}  // namespace spdwg
