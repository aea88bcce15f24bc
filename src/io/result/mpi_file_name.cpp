#include "io/result/mpi_file_name.hpp"

#include <fcntl.h>
#include <unistd.h>

#include "core/collective.hpp"
#include "core/text.hpp"

namespace spdwg {
namespace {

#ifdef O_PATH
constexpr int only_to_name = O_PATH;  // needs no leave to list the folder
#else
constexpr int only_to_name = O_RDONLY;
#endif

}  // namespace

// The name leads through the folder's descriptor, so that MPI-IO can still put files of its own
// beside ours. Without /proc the colon stays, which some MPI-IO can bear.
MpiFileName::MpiFileName(MPI_Comm comm, const std::filesystem::path& path) : name_(path) {
  if (path.parent_path().native().find(':') == std::string::npos) return;
  folder_ = open(path.parent_path().c_str(), only_to_name | O_DIRECTORY | O_CLOEXEC);
  const std::filesystem::path alias = fmt::format("/proc/self/fd/{}", folder_);
  std::error_code ignored;
  if (!any_rank(comm, !std::filesystem::is_directory(alias, ignored)))
    name_ = alias / path.filename();
}

MpiFileName::~MpiFileName() {
  if (folder_ >= 0) close(folder_);
}

}  // namespace spdwg
