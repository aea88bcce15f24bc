#include "io/result/staged_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <random>

#include "core/text.hpp"

namespace spdwg {
namespace {

namespace fs = std::filesystem;

// Opens a file, runs `work` on it, and closes it. Returns the first errno met, or 0.
template <class Work>
int with_file(const fs::path& path, int flags, const Work& work) {
  const int file = open(path.c_str(), flags, 0666);
  if (file < 0) return errno;
  const int error = work(file) ? 0 : errno;
  return close(file) != 0 && error == 0 ? errno : error;
}

}  // namespace

StagedFile::StagedFile(const fs::path& target) : target_(target), temporary_(target) {
  std::error_code ignored;
  const fs::file_status status = fs::status(target, ignored);
  if (fs::is_directory(status) || !target.has_filename())
    refuse("cannot write {}: it is a folder", target.string());
  if (fs::exists(status) && access(target.c_str(), W_OK) != 0)
    refuse("cannot write {}: {}", target.string(), std::strerror(errno));
  if (fs::is_other(status) || target.string().starts_with("/dev/std")) return;
  if (fs::is_symlink(target, ignored) && fs::exists(status)) target_ = fs::canonical(target);
  temporary_ = target_.parent_path() / fmt::format(".{}.{:08x}.partial",
                                                   target_.filename().string().substr(0, 200),
                                                   std::random_device()());
  if (const int error =
          with_file(temporary_, O_WRONLY | O_CREAT | O_EXCL, [](int) { return true; })) {
    refuse("cannot write {}: {}", target.string(),
           error == ENOENT ? "its folder does not exist" : std::strerror(error));
  }
}

StagedFile::~StagedFile() {
  if (!committed_ && !is_stream()) unlink(temporary_.c_str());
}

void StagedFile::fail(int error) const {
  throw Error(fmt::format("cannot write {}: {}. Any earlier file of that name is unchanged",
                          target_.string(), std::strerror(error)));
}

void StagedFile::write(std::string_view text) const {
  const int error = with_file(temporary_, O_WRONLY | O_APPEND, [&](int file) {
    while (!text.empty()) {
      const ssize_t written = ::write(file, text.data(), text.size());
      if (written < 0 && errno != EINTR) return false;
      text.remove_prefix(std::max<ssize_t>(written, 0));
    }
    return true;
  });
  if (error != 0) fail(error);
}

void StagedFile::require_space(double bytes) const {
#ifdef __linux__
  // A trial allocation knows of quotas and size limits too, where the file system offers it.
  const int error = with_file(temporary_, O_WRONLY, [&](int file) {
    return fallocate(file, 0, 0, static_cast<off_t>(bytes)) == 0 && ftruncate(file, 0) == 0;
  });
  if (error == 0) return;
  if (error == ENOSPC || error == EDQUOT || error == EFBIG) fail(error);
#endif
  std::error_code unknown;
  if (static_cast<double>(fs::space(temporary_, unknown).available) < bytes) fail(ENOSPC);
}

void StagedFile::commit() {
  if (is_stream()) return;
  if (const int error = with_file(temporary_, O_WRONLY,
                                  [](int file) { return fsync(file) == 0 || errno == EINVAL; }))
    fail(error);
  if (rename(temporary_.c_str(), target_.c_str()) != 0) fail(errno);
  committed_ = true;
}

// Blanks claim the room first, so that the write which matters cannot fall short.
bool insert_before_end(const fs::path& path, std::string_view end, std::string_view text) {
  bool is_done = false;
  const int error = with_file(path, O_RDWR, [&](int file) {
    const auto put = [file](const std::string& bytes, off_t at) {
      return pwrite(file, bytes.data(), bytes.size(), at) == std::ssize(bytes);
    };
    const off_t size = lseek(file, 0, SEEK_END);
    const off_t at = size - std::ssize(end);
    std::string found(end.size(), 0);
    if (pread(file, found.data(), found.size(), at) != std::ssize(end) || found != end)
      return false;
    is_done = put(std::string(text.size(), ' '), size) && put(std::string(text).append(end), at);
    return is_done || ftruncate(file, size) == 0;
  });
  return is_done && error == 0;
}

}  // namespace spdwg
