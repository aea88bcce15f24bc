#pragma once

#include <hdf5.h>

#include <filesystem>

#include "core/adjacency.hpp"
#include "core/collective.hpp"
#include "io/result/mpi_file_name.hpp"

namespace spdwg {

/// An HDF5 file that all ranks have open. Datasets have one or two dimensions, and hold `double` or
/// `GlobalIndex`. Every call is collective, and fails on all ranks or on none: with an InputError
/// when reading, and an Error when writing.
class Hdf5File {
 public:
  enum class Mode { read, create };
  Hdf5File(MPI_Comm comm, const std::filesystem::path& path, Mode mode);
  ~Hdf5File();
  Hdf5File(const Hdf5File&) = delete;
  Hdf5File& operator=(const Hdf5File&) = delete;

  /// Closes a written file, and throws if that fails.
  void close();

  /// Writes the ranks' rows one after another. With `columns` 0 the dataset has one dimension.
  /// Returns the number of rows.
  template <class T>
  GlobalIndex write(const std::string& name, const std::vector<T>& values, int columns = 0);
  /// Gives a dataset of reals its place in the file, so that filling it changes nothing else.
  void reserve(const std::string& name, GlobalIndex rows, int columns = 0);
  /// Writes the ranks' rows one after another into such a dataset, from its row `first`.
  void fill(const std::string& name, const std::vector<double>& values, int columns = 0,
            GlobalIndex first = 0);
  /// Makes what has been written readable, should the process die.
  void flush();
  void write_text(const std::string& name, const std::string& text);
  /// Attributes belong to the root group.
  void set_attribute(const std::string& name, GlobalIndex value);
  void set_attribute(const std::string& name, const std::string& value);

  [[nodiscard]] bool has(const std::string& name) const;
  [[nodiscard]] bool has_attribute(const std::string& name) const;
  [[nodiscard]] GlobalIndex rows(const std::string& name) const;
  /// Reads `number` rows from `first`, of a dataset that must have this many `columns`.
  template <class T>
  [[nodiscard]] std::vector<T> read(const std::string& name, GlobalIndex first, GlobalIndex number,
                                    int columns = 0) const;
  [[nodiscard]] std::string read_text(const std::string& name) const;
  [[nodiscard]] GlobalIndex integer_attribute(const std::string& name) const;
  [[nodiscard]] std::string text_attribute(const std::string& name) const;

  [[nodiscard]] MPI_Comm comm() const { return comm_; }

 private:
  void require(bool succeeded, const std::string& name) const;
  template <class T>
  void write_rows(hid_t dataset, const std::string& name, const std::vector<T>& values, int columns,
                  GlobalIndex first);
  void set_attribute(const std::string& name, hid_t type, const void* value);

  MPI_Comm comm_;
  Mode mode_;
  MpiFileName name_;
  hid_t file_ = H5I_INVALID_HID;
  H5E_auto2_t error_printer_ = nullptr;
  void* error_context_ = nullptr;
};

/// Whether a file is HDF5 and has a mesh of ours. For one rank.
bool is_our_hdf5(const std::filesystem::path& path);

}  // namespace spdwg
