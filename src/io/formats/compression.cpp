#include "io/formats/compression.hpp"

#include <zlib.h>
#ifdef SPDWG_HAVE_LZ4
#include <lz4.h>
#endif
#ifdef SPDWG_HAVE_LZMA
#include <lzma.h>
#endif

#include <memory>
#include <span>

#include "core/text.hpp"
#include "io/formats/formats.hpp"

namespace spdwg {
namespace {

// Each returns whether it filled `out` exactly.
bool from_zlib(std::string_view packed, std::span<char> out) {
  uLongf length = out.size();
  return uncompress(reinterpret_cast<Bytef*>(out.data()), &length,
                    reinterpret_cast<const Bytef*>(packed.data()), packed.size()) == Z_OK &&
         length == out.size();
}

bool from_lz4([[maybe_unused]] std::string_view packed, [[maybe_unused]] std::span<char> out) {
#ifdef SPDWG_HAVE_LZ4
  return LZ4_decompress_safe(packed.data(), out.data(), count(packed), count(out)) == count(out);
#else
  refuse_without("LZ4", "liblz4-dev");
#endif
}

bool from_lzma([[maybe_unused]] std::string_view packed, [[maybe_unused]] std::span<char> out) {
#ifdef SPDWG_HAVE_LZMA
  std::uint64_t most_memory = 1U << 28U;  // the strongest preset needs a quarter of this
  std::size_t taken = 0;
  std::size_t given = 0;
  return lzma_stream_buffer_decode(&most_memory, 0, nullptr,
                                   reinterpret_cast<const std::uint8_t*>(packed.data()), &taken,
                                   packed.size(), reinterpret_cast<std::uint8_t*>(out.data()),
                                   &given, out.size()) == LZMA_OK &&
         given == out.size();
#else
  refuse_without("LZMA", "liblzma-dev");
#endif
}

}  // namespace

void unpack_block(Compression method, std::string_view packed, double size, std::string& bytes) {
  constexpr std::array best_ratios{1032.0, 255.0, 7100.0};
  constexpr std::array unpackers{from_zlib, from_lz4, from_lzma};
  const auto which = static_cast<std::size_t>(method);
  if (size > best_ratios[which] * static_cast<double>(packed.size()) ||
      (method == Compression::lz4 && std::max(size, static_cast<double>(packed.size())) > 2e9)) {
    refuse("a compressed block of {} bytes cannot hold the {} that its header says", packed.size(),
           size);
  }
  const std::size_t first = bytes.size();
  bytes.resize(first + static_cast<std::size_t>(size));
  if (!unpackers[which](packed, std::span(bytes).subspan(first)))
    refuse("its compressed data are damaged");
}

std::string gunzip(std::string bytes) {
  if (!bytes.starts_with("\x1f\x8b")) return bytes;
  z_stream stream{};
  constexpr int gzip_header = 16;
  if (inflateInit2(&stream, MAX_WBITS + gzip_header) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> ender(&stream, inflateEnd);
  std::string content;
  std::array<char, 1U << 16U> buffer{};
  stream.next_in = reinterpret_cast<Bytef*>(bytes.data());
  for (int status = Z_OK; status != Z_STREAM_END;) {
    stream.avail_in = std::min<std::size_t>(bytes.size() - stream.total_in, 1U << 30U);
    stream.next_out = reinterpret_cast<Bytef*>(buffer.data());
    stream.avail_out = buffer.size();
    status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) refuse("its gzip data are damaged or cut off");
    content.append(buffer.data(), buffer.size() - stream.avail_out);
  }
  return content;
}

}  // namespace spdwg
