#pragma once

#include <filesystem>
#include <string_view>

namespace spdwg {

/// A file that is written under a temporary name beside its target and renamed once whole, so that
/// a killed run or a full disk never damages an earlier one. For use on one rank.
class StagedFile {
 public:
  /// Creates the temporary file, or refuses a target that cannot be written.
  explicit StagedFile(const std::filesystem::path& target);
  /// Removes the temporary file, unless it was committed.
  ~StagedFile();
  StagedFile(const StagedFile&) = delete;
  StagedFile& operator=(const StagedFile&) = delete;

  [[nodiscard]] const std::filesystem::path& temporary() const { return temporary_; }
  /// Whether the target is a device or pipe, such as /dev/stdout, which is written directly.
  [[nodiscard]] bool is_stream() const { return temporary_ == target_; }

  void write(std::string_view text) const;
  /// Throws unless the disk has room for this many bytes.
  void require_space(double bytes) const;
  /// Flushes the file to the disk and gives it its name.
  void commit();

 private:
  [[noreturn]] void fail(int error) const;

  std::filesystem::path target_;
  std::filesystem::path temporary_;
  bool committed_ = false;
};

/// Puts text before the last bytes of a file, which are `end`, in place and by one write. Returns
/// false, and leaves the file's text as it was, if it ends otherwise or the disk has no room.
bool insert_before_end(const std::filesystem::path& path, std::string_view end,
                       std::string_view text);

}  // namespace spdwg
