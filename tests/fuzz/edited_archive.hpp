#pragma once

#include <map>

#include "io/formats/archive/archive.hpp"

namespace spdwg::fuzz {

/// A sample from tests/data/exports, whose arrays are changed on their way to the reader. So the
/// fuzzer works on our readers, and not on the HDF5 and netCDF libraries under them.
///
/// An edit is five bytes: which of the arrays asked for, what to do, a position of two bytes, and a
/// value.
class EditedArchive : public Archive {
 public:
  EditedArchive(const std::string& sample, std::string edits)
      : sample_(opened(sample)), edits_(std::move(edits)) {}

  [[nodiscard]] std::optional<Table> find(const std::string& path,
                                          const std::string& attribute) const override {
    if (sample_.tables.size() > 1000) sample_.tables.clear();
    const std::pair key(path, attribute);
    if (!sample_.tables.contains(key)) sample_.tables[key] = sample_.file->find(path, attribute);
    std::optional<Table> table = sample_.tables[key];
    const auto byte = [&](std::size_t i) { return static_cast<unsigned char>(edits_[i]); };
    for (std::size_t at = 0; at + 5 <= edits_.size(); at += 5) {
      if (byte(at) % 64 == asked_ % 64)
        edit(table, byte(at + 1), byte(at + 2) + 256U * byte(at + 3), byte(at + 4));
    }
    ++asked_;
    return table;
  }

  [[nodiscard]] std::vector<std::string> children(const std::string& path) const override {
    if (!sample_.groups.contains(path)) sample_.groups[path] = sample_.file->children(path);
    return sample_.groups[path];
  }

  [[nodiscard]] std::size_t dimension(const std::string& name) const override {
    return sample_.file->dimension(name);
  }

 private:
  struct Sample {
    std::unique_ptr<Archive> file;
    std::map<std::pair<std::string, std::string>, std::optional<Table>> tables;
    std::map<std::string, std::vector<std::string>> groups;
  };

  // They stay open to the end, as HDF5 shuts down before static objects go.
  static Sample& opened(const std::string& name) {
    static auto* const samples = new std::map<std::string, Sample>;
    Sample& sample = (*samples)[name];
    const std::string path = SPDWG_ROOT "/tests/data/exports/" + name;
    if (!sample.file)
      sample.file = name.find(".e") != std::string::npos ? open_netcdf(path) : open_hdf5(path);
    return sample;
  }

  static void edit(std::optional<Table>& table, unsigned what, std::size_t position, int value) {
    if (what % 8 == 0) return table.reset();
    if (!table) table.emplace();
    std::vector<double>& values = table->values;
    if (what % 8 == 1) {
      values.resize(position % 512, value);
    } else if (what % 8 == 2) {
      table->columns = 1 + value;
      values.resize(table->rows() * table->columns);
    } else if (!values.empty()) {
      constexpr std::array extremes{1e300,
                                    -1e300,
                                    2147483647.0,
                                    -2147483648.0,
                                    9e14,
                                    -9e14,
                                    std::numeric_limits<double>::quiet_NaN(),
                                    1e-300};
      double& target = values[position % values.size()];
      const std::array choices{1.0 * value, -1.0 * value, value / 16.0,
                               target + (value - 128) * 1e-7, extremes[value % extremes.size()]};
      target = choices[what % 8 - 3];
    }
  }

  Sample& sample_;
  std::string edits_;
  mutable unsigned asked_ = 0;
};

}  // namespace spdwg::fuzz
