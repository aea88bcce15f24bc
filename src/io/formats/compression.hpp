#pragma once

#include <string>
#include <string_view>

namespace spdwg {

enum class Compression { zlib, lz4, lzma };

/// Appends a block that unpacks to exactly `size` bytes. Refuses one that is damaged, a size that
/// the method cannot reach, and a method whose library was missing when spdwg was built.
void unpack_block(Compression method, std::string_view packed, double size, std::string& bytes);

/// The content of a gzip file; any other bytes as they are.
std::string gunzip(std::string bytes);

}  // namespace spdwg
