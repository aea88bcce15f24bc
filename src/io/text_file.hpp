// The one place where users' files are read and decoded.
#pragma once

#include <filesystem>
#include <limits>
#include <string>
#include <string_view>

namespace spdwg {

/// A file's bytes, up to `most`. The message of a refusal does not repeat the path.
std::string read_file(const std::filesystem::path& path,
                      std::size_t most = std::numeric_limits<std::size_t>::max());

/// Drops a byte-order mark, turns UTF-16 into UTF-8, and mends lone carriage returns as line ends.
/// Anything else, binary data too, is left as it is.
std::string decode(std::string bytes);

/// A name from a file as UTF-8. If it is not that already, it is taken to be Latin-1.
std::string to_utf8(std::string_view text);

}  // namespace spdwg
