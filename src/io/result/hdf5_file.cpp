#include "io/result/hdf5_file.hpp"

#include "core/text.hpp"
#include "io/hdf5_id.hpp"
#include "io/text_file.hpp"

namespace spdwg {
namespace {

template <class T>
hid_t type_of() {
  return std::is_same_v<T, double> ? H5T_NATIVE_DOUBLE : H5T_NATIVE_INT64;
}

Id text_type(std::size_t length) {
  Id type(H5Tcopy(H5T_C_S1));
  H5Tset_size(type, std::max<std::size_t>(length, 1));
  H5Tset_cset(type, H5T_CSET_UTF8);
  H5Tset_strpad(type, H5T_STR_NULLPAD);
  return type;
}

Id create_dataset(hid_t file, const std::string& name, hid_t type, hid_t space) {
  const Id links(H5Pcreate(H5P_LINK_CREATE));
  H5Pset_create_intermediate_group(links, 1);
  const Id creation(H5Pcreate(H5P_DATASET_CREATE));
  H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
  H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY);
  H5Pset_obj_track_times(creation, false);
  return Id(H5Dcreate2(file, name.c_str(), type, space, links, creation, H5P_DEFAULT));
}

Id space_of(GlobalIndex rows, int columns) {
  const std::array<hsize_t, 2> size{static_cast<hsize_t>(rows), static_cast<hsize_t>(columns)};
  return Id(H5Screate_simple(columns == 0 ? 1 : 2, size.data(), nullptr));
}

// Selects rows in a dataset's space, and returns the space of those rows in memory.
Id select_rows(hid_t space, GlobalIndex first, GlobalIndex number, int columns) {
  const std::array<hsize_t, 2> start{static_cast<hsize_t>(first), 0};
  const std::array<hsize_t, 2> size{static_cast<hsize_t>(number), static_cast<hsize_t>(columns)};
  Id memory = space_of(number, columns);
  if (number > 0) {
    H5Sselect_hyperslab(space, H5S_SELECT_SET, start.data(), nullptr, size.data(), nullptr);
  } else {
    H5Sselect_none(space);
    H5Sselect_none(memory);
  }
  return memory;
}

// Rows and columns (0 for one dimension), or rows of -1 for anything else.
std::array<GlobalIndex, 2> shape_of(hid_t space) {
  std::array<hsize_t, 2> size{};
  const int dimensions = H5Sget_simple_extent_ndims(space);
  if (dimensions < 1 || dimensions > 2 ||
      H5Sget_simple_extent_dims(space, size.data(), nullptr) < 0)
    return {-1, 0};
  return {static_cast<GlobalIndex>(size[0]), static_cast<GlobalIndex>(size[1])};
}

// Whether a file can hold this many bytes of data, were they compressed as well as zlib can.
bool can_hold(hid_t file, double bytes) {
  hsize_t size = 0;
  return H5Fget_filesize(file, &size) >= 0 && bytes <= 1032 * static_cast<double>(size);
}

// Reads one string of fixed length with `read(type, buffer)`.
template <class Read>
bool read_string(hid_t file, const Id& type, const Id& space, std::string& text, const Read& read) {
  if (H5Tget_class(type) != H5T_STRING || H5Tis_variable_str(type) != 0 ||
      H5Sget_simple_extent_npoints(space) != 1 ||
      !can_hold(file, 1032 * static_cast<double>(H5Tget_size(type)))) {
    return false;
  }
  text.resize(H5Tget_size(type));
  const bool succeeded = read(type, text.data()) >= 0;
  text.resize(std::min(text.size(), text.find('\0')));
  return succeeded;
}

}  // namespace

Hdf5File::Hdf5File(MPI_Comm comm, const std::filesystem::path& path, Mode mode)
    : comm_(comm), mode_(mode), name_(comm, path) {
  H5Eget_auto2(H5E_DEFAULT, &error_printer_, &error_context_);
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  const Id access(H5Pcreate(H5P_FILE_ACCESS));
  // Ranks read their slices independently, and one rank writes faster without MPI-IO.
  if (size_of(comm) > 1 && mode == Mode::create) H5Pset_fapl_mpio(access, comm, MPI_INFO_NULL);
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0))
  H5Pset_file_locking(access, false, true);
#endif
  file_ = mode == Mode::read ? H5Fopen(name_.c_str(), H5F_ACC_RDONLY, access)
                             : H5Fcreate(name_.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access);
  if (any_rank(comm, file_ < 0)) {
    if (file_ >= 0 && mode == Mode::read) H5Fclose(file_);
    H5Eset_auto2(H5E_DEFAULT, error_printer_, error_context_);
    require(false, "the file");
  }
}

Hdf5File::~Hdf5File() {
  if (file_ >= 0) H5Fclose(file_);
  H5Eset_auto2(H5E_DEFAULT, error_printer_, error_context_);
}

void Hdf5File::close() {
  require(H5Fclose(std::exchange(file_, H5I_INVALID_HID)) >= 0, "the end of the file");
}

void Hdf5File::require(bool succeeded, const std::string& name) const {
  if (!any_rank(comm_, !succeeded)) return;
  if (mode_ == Mode::read) refuse("{} is missing, damaged or cut off", name);
  throw Error(fmt::format("HDF5 could not write {}; is the disk full?", name));
}

template <class T>
void Hdf5File::write_rows(hid_t dataset, const std::string& name, const std::vector<T>& values,
                          int columns, GlobalIndex first) {
  const auto mine = static_cast<GlobalIndex>(values.size()) / std::max(columns, 1);
  const Id space(H5Dget_space(dataset));
  const Id memory = select_rows(space, first + sum_below(comm_, mine), mine, columns);
  const Id transfer(H5Pcreate(H5P_DATASET_XFER));
  if (size_of(comm_) > 1) H5Pset_dxpl_mpio(transfer, H5FD_MPIO_COLLECTIVE);
  const T nothing{};
  require(H5Dwrite(dataset, type_of<T>(), memory, space, transfer,
                   values.empty() ? &nothing : values.data()) >= 0,
          name);
}

template <class T>
GlobalIndex Hdf5File::write(const std::string& name, const std::vector<T>& values, int columns) {
  const GlobalIndex total =
      reduce_count(comm_, static_cast<GlobalIndex>(values.size()) / std::max(columns, 1));
  const Id dataset = create_dataset(file_, name, type_of<T>(), space_of(total, columns));
  require(dataset >= 0, name);
  if (total > 0) write_rows(dataset, name, values, columns, 0);
  return total;
}

void Hdf5File::reserve(const std::string& name, GlobalIndex rows, int columns) {
  require(create_dataset(file_, name, H5T_NATIVE_DOUBLE, space_of(rows, columns)) >= 0, name);
}

void Hdf5File::fill(const std::string& name, const std::vector<double>& values, int columns,
                    GlobalIndex first) {
  const Id dataset(H5Dopen2(file_, name.c_str(), H5P_DEFAULT));
  require(dataset >= 0, name);
  write_rows(dataset, name, values, columns, first);
}

void Hdf5File::flush() {
  require(H5Fflush(file_, H5F_SCOPE_LOCAL) >= 0, "the file");
}

void Hdf5File::write_text(const std::string& name, const std::string& text) {
  std::string same = text;
  broadcast(comm_, same);
  const Id type = text_type(same.size());
  const Id dataset = create_dataset(file_, name, type, Id(H5Screate(H5S_SCALAR)));
  require(dataset >= 0 && (rank_of(comm_) != 0 || H5Dwrite(dataset, type, H5S_ALL, H5S_ALL,
                                                           H5P_DEFAULT, same.c_str()) >= 0),
          name);
}

void Hdf5File::set_attribute(const std::string& name, hid_t type, const void* value) {
  const Id attribute(
      H5Acreate2(file_, name.c_str(), type, Id(H5Screate(H5S_SCALAR)), H5P_DEFAULT, H5P_DEFAULT));
  require(H5Awrite(attribute, type, value) >= 0, name);
}

void Hdf5File::set_attribute(const std::string& name, GlobalIndex value) {
  set_attribute(name, H5T_NATIVE_INT64, &value);
}

void Hdf5File::set_attribute(const std::string& name, const std::string& value) {
  set_attribute(name, text_type(value.size()), value.c_str());
}

bool Hdf5File::has(const std::string& name) const {
  return !any_rank(comm_, Id(H5Oopen(file_, name.c_str(), H5P_DEFAULT)) < 0);
}

bool Hdf5File::has_attribute(const std::string& name) const {
  return !any_rank(comm_, H5Aexists(file_, name.c_str()) <= 0);
}

GlobalIndex Hdf5File::rows(const std::string& name) const {
  const auto shape = shape_of(Id(H5Dget_space(Id(H5Dopen2(file_, name.c_str(), H5P_DEFAULT)))));
  require(shape[0] >= 0 && can_hold(file_, 8 * static_cast<double>(shape[0]) *
                                               std::max(1.0, static_cast<double>(shape[1]))),
          name);
  return shape[0];
}

template <class T>
std::vector<T> Hdf5File::read(const std::string& name, GlobalIndex first, GlobalIndex number,
                              int columns) const {
  const GlobalIndex total = rows(name);
  const Id dataset(H5Dopen2(file_, name.c_str(), H5P_DEFAULT));
  const Id space(H5Dget_space(dataset));
  require(shape_of(space)[1] == columns && first >= 0 && number >= 0 && first <= total &&
              number <= total - first,
          name);
  std::vector<T> values;
  on_each_rank(comm_, [&] { values.resize(number * std::max(columns, 1)); });
  const Id memory = select_rows(space, first, number, columns);
  require(
      number == 0 || H5Dread(dataset, type_of<T>(), memory, space, H5P_DEFAULT, values.data()) >= 0,
      name);
  return values;
}

template GlobalIndex Hdf5File::write(const std::string&, const std::vector<double>&, int);
template GlobalIndex Hdf5File::write(const std::string&, const std::vector<GlobalIndex>&, int);
template std::vector<double> Hdf5File::read(const std::string&, GlobalIndex, GlobalIndex,
                                            int) const;
template std::vector<GlobalIndex> Hdf5File::read(const std::string&, GlobalIndex, GlobalIndex,
                                                 int) const;

std::string Hdf5File::read_text(const std::string& name) const {
  const Id dataset(H5Dopen2(file_, name.c_str(), H5P_DEFAULT));
  std::string text;
  require(read_string(file_, Id(H5Dget_type(dataset)), Id(H5Dget_space(dataset)), text,
                      [&](hid_t type, char* buffer) {
                        return H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, buffer);
                      }),
          name);
  return text;
}

GlobalIndex Hdf5File::integer_attribute(const std::string& name) const {
  const Id attribute(H5Aopen(file_, name.c_str(), H5P_DEFAULT));
  GlobalIndex value = 0;
  require(H5Sget_simple_extent_npoints(Id(H5Aget_space(attribute))) == 1 &&
              H5Aread(attribute, H5T_NATIVE_INT64, &value) >= 0,
          "the attribute " + name);
  return value;
}

std::string Hdf5File::text_attribute(const std::string& name) const {
  const Id attribute(H5Aopen(file_, name.c_str(), H5P_DEFAULT));
  std::string text;
  require(read_string(file_, Id(H5Aget_type(attribute)), Id(H5Aget_space(attribute)), text,
                      [&](hid_t type, char* buffer) { return H5Aread(attribute, type, buffer); }),
          "the attribute " + name);
  return text;
}

bool is_our_hdf5(const std::filesystem::path& path) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return false;
  return at_place(path.string(), [&] {
    if (read_file(path, 4) != "\x89HDF") return false;
    return Hdf5File(MPI_COMM_SELF, path, Hdf5File::Mode::read).has("/mesh/legend");
  });
}

}  // namespace spdwg
