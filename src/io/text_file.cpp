#include "io/text_file.hpp"

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>

#include "core/text.hpp"

namespace spdwg {
namespace {

void append_utf8(std::string& text, unsigned code) {
  const unsigned more = code < 0x80 ? 0 : (code < 0x800 ? 1 : (code < 0x10000 ? 2 : 3));
  constexpr std::array<unsigned, 4> lead{0, 0xc0, 0xe0, 0xf0};
  text += static_cast<char>(lead[more] | (code >> (6 * more)));
  for (unsigned i = more; i > 0; --i)
    text += static_cast<char>(0x80U | ((code >> (6 * (i - 1))) & 0x3fU));
}

std::string from_utf16(std::string_view bytes, bool big_endian) {
  const auto unit = [&](std::size_t at) {
    return 256U * static_cast<unsigned char>(bytes[big_endian ? at : at + 1]) +
           static_cast<unsigned char>(bytes[big_endian ? at + 1 : at]);
  };
  std::string text;
  for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) {
    unsigned code = unit(at);
    if (code >= 0xd800 && code < 0xdc00 && at + 3 < bytes.size()) {
      at += 2;
      code = 0x10000 + ((code & 0x3ffU) << 10U) + (unit(at) & 0x3ffU);
    }
    append_utf8(text, code);
  }
  return text;
}

}  // namespace

std::string read_file(const std::filesystem::path& path, std::size_t most) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"),
                                                             std::fclose);
  if (!file) refuse("cannot open it: {}", std::strerror(errno));
  std::string bytes;
  std::error_code unknown_size;
  if (const auto size = std::filesystem::file_size(path, unknown_size); !unknown_size)
    bytes.reserve(std::min<std::size_t>(size, most));
  std::array<char, 1U << 16U> buffer{};
  while (const std::size_t got = std::fread(
             buffer.data(), 1, std::min(buffer.size(), most - bytes.size()), file.get())) {
    bytes.append(buffer.data(), got);
  }
  if (std::ferror(file.get()) != 0) refuse("cannot read it: {}", std::strerror(errno));
  return bytes;
}

std::string decode(std::string bytes) {
  if (bytes.size() >= 4) {
    // Without a mark, UTF-16 shows in the zero bytes of its first two letters.
    const auto zeros_at = [&](int i) {
      return bytes[i] == 0 && bytes[i + 2] == 0 && bytes[1 - i] != 0 && bytes[3 - i] != 0;
    };
    if (bytes.starts_with(std::string_view("\xff\xfe\0\0", 4)) ||
        bytes.starts_with(std::string_view("\0\0\xfe\xff", 4))) {
      refuse("it is in UTF-32; save it as UTF-8");
    }
    if (bytes.starts_with("\xff\xfe") || zeros_at(1)) {
      bytes = from_utf16(bytes, false);
    } else if (bytes.starts_with("\xfe\xff") || zeros_at(0)) {
      bytes = from_utf16(bytes, true);
    }
  }
  while (bytes.starts_with("\xef\xbb\xbf")) bytes.erase(0, 3);
  if (bytes.find('\n') == std::string::npos && bytes.find('\0') == std::string::npos)
    std::replace(bytes.begin(), bytes.end(), '\r', '\n');
  return bytes;
}

std::string to_utf8(std::string_view text) {
  if (valid_utf8(text) == text.size()) return std::string(text);
  std::string result;
  for (const char byte : text) append_utf8(result, static_cast<unsigned char>(byte));
  return result;
}

}  // namespace spdwg
