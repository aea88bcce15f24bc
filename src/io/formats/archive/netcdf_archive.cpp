#ifdef SPDWG_HAVE_NETCDF
#include <netcdf.h>
#include <netcdf_mem.h>
#endif

#include "core/text.hpp"
#include "io/formats/archive/archive.hpp"
#include "io/hdf5_id.hpp"
#include "io/text_file.hpp"

namespace spdwg {

#ifdef SPDWG_HAVE_NETCDF
namespace {

class NetcdfArchive : public Archive {
 public:
  explicit NetcdfArchive(const std::filesystem::path& path)
      : size_(static_cast<double>(std::filesystem::file_size(path))) {
    if (read_file(path, 3) != "CDF") {
      check(nc_open(std::filesystem::canonical(path).c_str(), NC_NOWRITE, &file_), "it");
      return;
    }
    // Past the end of a classic file the library reads zeros, but past that of memory it fails. It
    // also reads the header in blocks, so the end is padded with what no header has.
    image_ = read_file(path) + std::string(padding, '\xff');
    check(nc_open_mem("mesh", NC_NOWRITE, image_.size(), image_.data(), &file_), "it");
  }
  ~NetcdfArchive() override { nc_close(file_); }

  [[nodiscard]] std::optional<Table> find(const std::string& path,
                                          const std::string& attribute) const override {
    int variable = 0;
    if (nc_inq_varid(file_, path.c_str(), &variable) != NC_NOERR) return std::nullopt;
    nc_type type = NC_NAT;
    if (!attribute.empty()) {
      std::size_t length = 0;
      if (nc_inq_att(file_, variable, attribute.c_str(), &type, &length) != NC_NOERR)
        return std::nullopt;
      require_room_in_file(path, static_cast<double>(length), size_);
      std::vector<char> text(length + 1);
      check(nc_get_att_text(file_, variable, attribute.c_str(), text.data()), path);
      return Table{{text.begin(), text.end()}, text.size(), true};
    }
    int rank = 0;
    check(nc_inq_var(file_, variable, nullptr, &type, &rank, nullptr, nullptr), path);
    std::vector<int> dimensions(rank);
    check(nc_inq_vardimid(file_, variable, dimensions.data()), path);
    double items = 1;
    std::size_t last = 1;
    std::vector<std::size_t> end;  // the index of the last value
    for (const int dimension : dimensions) {
      check(nc_inq_dimlen(file_, dimension, &last), path);
      items *= static_cast<double>(last);
      end.push_back(last - 1);
    }
    require_room_in_file(path, items * (image_.empty() ? 4 : 1032), size_);
    Table table{std::vector<double>(static_cast<std::size_t>(items)),
                rank > 1 ? std::max<std::size_t>(last, 1) : 1,
                type != NC_FLOAT && type != NC_DOUBLE};
    if (table.values.empty()) return table;
    if (type == NC_CHAR) {
      std::vector<char> text(table.values.size());
      check(nc_get_var_text(file_, variable, text.data()), path);
      table.values.assign(text.begin(), text.end());
    } else {
      check(nc_get_var_double(file_, variable, table.values.data()), path);
    }
    if (!image_.empty() && is_in_padding(variable, end))
      refuse("the file ends within the array {}; is it cut off?", excerpt(path));
    return table;
  }

  [[nodiscard]] std::vector<std::string> children(const std::string& /*path*/) const override {
    return {};  // Exodus has no groups
  }

  [[nodiscard]] std::size_t dimension(const std::string& name) const override {
    int id = 0;
    std::size_t length = 0;
    if (nc_inq_dimid(file_, name.c_str(), &id) == NC_NOERR)
      check(nc_inq_dimlen(file_, id, &length), name);
    return length;
  }

 private:
  static constexpr std::size_t padding = 1U << 14U;

  // Any bytes can be a true value, but only those of the padding change with it.
  [[nodiscard]] bool is_in_padding(int variable, const std::vector<std::size_t>& index) const {
    std::array<std::uint64_t, 2> values{};
    for (std::size_t i = 0; i < 2; ++i) {
      std::fill(image_.end() - padding, image_.end(), i == 0 ? '\0' : '\xff');
      check(nc_get_var1(file_, variable, index.data(), &values[i]), "an array's last value");
    }
    return values[0] != values[1];
  }

  static void check(int status, const std::string& what) {
    if (status != NC_NOERR)
      refuse("netCDF cannot read {} ({}); is the file damaged or cut off?", what,
             nc_strerror(status));
  }

  QuietHdf5Errors quiet_;
  double size_;
  mutable std::string image_;  // which the library reads in place
  int file_ = -1;
};

}  // namespace

std::unique_ptr<Archive> open_netcdf(const std::filesystem::path& path) {
  return std::make_unique<NetcdfArchive>(path);
}
#else
std::unique_ptr<Archive> open_netcdf(const std::filesystem::path& /*path*/) {
  refuse_without("netCDF", "libnetcdf-mpi-dev");
}
#endif

}  // namespace spdwg
