#include <hdf5.h>

#include "core/text.hpp"
#include "io/formats/archive/archive.hpp"
#include "io/hdf5_id.hpp"

namespace spdwg {
namespace {

class Hdf5Archive : public Archive {
 public:
  explicit Hdf5Archive(const std::filesystem::path& path)
      : file_(H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT)) {
    if (file_ < 0 || H5Fget_filesize(file_, &size_) < 0)
      refuse("HDF5 cannot open it; is it damaged or cut off, or open in another program?");
  }

  [[nodiscard]] std::optional<Table> find(const std::string& path,
                                          const std::string& attribute) const override {
    const Id object(open(path));
    if (object < 0) return std::nullopt;
    if (attribute.empty()) {
      return read(path, Id(H5Dget_type(object)), Id(H5Dget_space(object)),
                  [&](hid_t type, void* into) {
                    return H5Dread(object, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, into);
                  });
    }
    const Id found(H5Aopen(object, attribute.c_str(), H5P_DEFAULT));
    if (found < 0) return std::nullopt;
    return read(path, Id(H5Aget_type(found)), Id(H5Aget_space(found)),
                [&](hid_t type, void* into) { return H5Aread(found, type, into); });
  }

  [[nodiscard]] std::vector<std::string> children(const std::string& path) const override {
    std::vector<std::string> names;
    const Id group(open(path));
    const auto add = [](hid_t, const char* name, const H5L_info_t*, void* list) {
      static_cast<std::vector<std::string>*>(list)->emplace_back(name);
      return 0;
    };
    if (group >= 0 && H5Literate(group, H5_INDEX_NAME, H5_ITER_INC, nullptr, add, &names) < 0)
      refuse_damaged(path);
    return names;
  }

 private:
  [[noreturn]] static void refuse_damaged(const std::string& path) {
    refuse("HDF5 cannot read {}; is the file damaged?", excerpt(path));
  }

  // Tells what is not there from what is damaged, lest tags go missing in silence.
  [[nodiscard]] hid_t open(const std::string& path) const {
    for (std::size_t end = 0; end < path.size();) {
      end = std::min(path.find('/', end + 1), path.size());
      const htri_t exists = H5Lexists(file_, path.substr(0, end).c_str(), H5P_DEFAULT);
      if (exists < 0) refuse_damaged(path);
      if (exists == 0) return H5I_INVALID_HID;
    }
    const hid_t object = H5Oopen(file_, path.empty() ? "/" : path.c_str(), H5P_DEFAULT);
    if (object < 0) refuse_damaged(path);
    return object;
  }

  template <class Read>
  [[nodiscard]] Table read(const std::string& path, const Id& type, const Id& space,
                           const Read& read_as) const {
    const hssize_t items = H5Sget_simple_extent_npoints(space);
    std::array<hsize_t, H5S_MAX_RANK> shape{};
    const int rank = H5Sget_simple_extent_dims(space, shape.data(), nullptr);
    const std::size_t bytes = H5Tget_size(type);
    if (items < 0 || rank < 0 || bytes == 0) refuse_damaged(path);
    require_room_in_file(path, static_cast<double>(items) * static_cast<double>(bytes),
                         static_cast<double>(size_));
    const H5T_class_t kind = H5Tget_class(type);
    Table table{{}, rank > 1 ? std::max<std::size_t>(shape[rank - 1], 1) : 1, kind != H5T_FLOAT};
    if (items == 0) return table;
    if (kind == H5T_FLOAT || kind == H5T_INTEGER) {
      table.values.resize(items);
      if (bytes > 16 || read_as(H5T_NATIVE_DOUBLE, table.values.data()) < 0) refuse_damaged(path);
      return table;
    }
    const bool is_text = kind == H5T_STRING
                             ? H5Tis_variable_str(type) == 0
                             : kind == H5T_ARRAY && H5Tget_size(Id(H5Tget_super(type))) == 1;
    if (!is_text) refuse("{} holds neither numbers nor text of a fixed length", excerpt(path));
    std::vector<unsigned char> text(items * bytes);
    if (read_as(type, text.data()) < 0) refuse_damaged(path);
    return {{text.begin(), text.end()}, bytes, true};
  }

  QuietHdf5Errors quiet_;
  Id file_;
  hsize_t size_ = 0;
};

}  // namespace

std::unique_ptr<Archive> open_hdf5(const std::filesystem::path& path) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) refuse("there is no such file");
  return std::make_unique<Hdf5Archive>(path);
}

}  // namespace spdwg
