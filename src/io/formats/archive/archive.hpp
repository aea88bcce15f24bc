// Files that are a tree of named arrays, which a library reads, and the mesh formats that use them.
#pragma once

#include <memory>

#include "io/formats/formats.hpp"

namespace spdwg {

/// An array from an archive. Text is held as the codes of its bytes.
struct Table {
  std::vector<double> values;
  std::size_t columns = 1;  ///< the length of its last dimension, if it has several; never 0
  bool is_integer = false;

  [[nodiscard]] std::size_t rows() const { return values.size() / columns; }
  /// A row as a name; empty beyond the last row.
  [[nodiscard]] std::string name(std::size_t row) const;
  /// A value that must be a whole number.
  [[nodiscard]] long long integer(std::size_t i, const char* what) const;
};

class Archive {
 public:
  Archive() = default;
  Archive(const Archive&) = delete;
  Archive& operator=(const Archive&) = delete;
  virtual ~Archive() = default;

  /// The array at `path`, or its attribute of this name. Refuses one that is there but cannot be
  /// read, or that claims to be larger than the file could hold.
  [[nodiscard]] virtual std::optional<Table> find(const std::string& path,
                                                  const std::string& attribute) const = 0;
  /// The names in a group, in order; none if there is no such group.
  [[nodiscard]] virtual std::vector<std::string> children(const std::string& path) const = 0;
  /// The length of one of netCDF's named dimensions; 0 if there is none.
  [[nodiscard]] virtual std::size_t dimension(const std::string& /*name*/) const { return 0; }

  /// An empty table if there is none.
  [[nodiscard]] Table optional(const std::string& path, const std::string& attribute = "") const;
  [[nodiscard]] Table required(const std::string& path, const std::string& attribute = "") const;
};

/// Refuses an array that is larger than a file could hold, were it compressed as well as zlib can.
void require_room_in_file(const std::string& path, double bytes, double file_bytes);

std::unique_ptr<Archive> open_hdf5(const std::filesystem::path& path);
std::unique_ptr<Archive> open_netcdf(const std::filesystem::path& path);

/// Opens an archive by its path from the file being read.
using OpenArchive = std::function<std::unique_ptr<Archive>(const std::string&)>;

Draft read_xdmf(std::string_view bytes, const Companions& companions, const OpenArchive& open);
/// The files of an Exodus mesh: one, or pieces of one body, which are opened in turn.
Draft read_exodus(const std::vector<std::string>& names, const OpenArchive& open);
/// An Exodus file; or if it is one of Nemesis's pieces, NAME.N.I, all of those that are beside it.
Draft read_exodus(const std::filesystem::path& path);
/// The first of the pieces that stand for a file NAME or NAME.N, if there are any.
std::optional<std::filesystem::path> first_nemesis_piece(const std::filesystem::path& path);
Draft read_med(const Archive& archive);

}  // namespace spdwg
