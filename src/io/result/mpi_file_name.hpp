#pragma once

#include <mpi.h>

#include <filesystem>
#include <string>

namespace spdwg {

/// A name for a file that has no colon in its folder, for as long as this lives. ROMIO takes what
/// comes before a colon for a kind of file system. Naming one, as in "ufs:", would give up Lustre's
/// driver, and fails in OMPIO.
class MpiFileName {
 public:
  /// Collective. The file need not exist. It must be closed before this ends.
  MpiFileName(MPI_Comm comm, const std::filesystem::path& path);
  ~MpiFileName();
  MpiFileName(const MpiFileName&) = delete;
  MpiFileName& operator=(const MpiFileName&) = delete;

  [[nodiscard]] const char* c_str() const { return name_.c_str(); }

 private:
  std::filesystem::path name_;
  int folder_ = -1;
};

}  // namespace spdwg
