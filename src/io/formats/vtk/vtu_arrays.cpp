#include "io/formats/vtk/vtu_arrays.hpp"

#include "io/formats/compression.hpp"

namespace spdwg {
namespace {

int sextet(char c) {
  if (c >= 'A' && c <= 'Z') return c - 'A';
  if (c >= 'a' && c <= 'z') return c - 'a' + 26;
  if (c >= '0' && c <= '9') return c - '0' + 52;
  return c == '+' ? 62 : (c == '/' ? 63 : -1);
}

// Hands out bytes, raw or from base64. Writers encode a header with its data or on its own, so
// padding may come anywhere.
class ByteStream {
 public:
  ByteStream(std::string_view data, bool base64) : data_(data), base64_(base64) {}

  std::string take(double wanted) {
    if (!(wanted <= static_cast<double>(data_.size()))) refuse_short();
    const auto size = static_cast<std::size_t>(wanted);
    if (!base64_) return std::string(std::exchange(data_, data_.substr(size)).substr(0, size));
    std::string bytes;
    bytes.reserve(size);
    while (bytes.size() < size) {
      if (data_.empty()) refuse_short();
      const char c = data_[0];
      data_.remove_prefix(1);
      if (const int value = sextet(c); value >= 0) {
        bits_ = (bits_ << 6U) | static_cast<unsigned>(value);
        held_ += 6;
        if (held_ >= 8) bytes += static_cast<char>(bits_ >> (held_ -= 8));
      } else if (c == '=') {
        held_ = 0;
      } else if (!trim({&c, 1}).empty()) {
        refuse("its base64 text is damaged or cut off at {}", excerpt({&c, 1}));
      }
    }
    return bytes;
  }

 private:
  [[noreturn]] static void refuse_short() {
    refuse("it is shorter than its header says; is the file cut off?");
  }

  std::string_view data_;
  bool base64_;
  unsigned bits_ = 0;
  unsigned held_ = 0;
};

}  // namespace

VtuFile::VtuFile(std::string_view bytes) : bytes_(bytes) {
  // Appended data are no XML, so the parser gets the file without them.
  std::string xml;
  if (const std::size_t tag = bytes.find("<AppendedData"); tag != std::string_view::npos) {
    const std::size_t mark = bytes.find('_', bytes.find('>', tag));
    if (mark == std::string_view::npos)
      refuse("line {}: the appended data are missing; is the file cut off?",
             line_at(static_cast<std::ptrdiff_t>(tag)));
    appended_ = bytes.substr(mark + 1);
    xml = fmt::format("{}</AppendedData></VTKFile>", bytes.substr(0, mark));
    bytes = xml;
  }
  const auto parsed = document_.load_buffer(
      bytes.data(), bytes.size(), pugi::parse_default & ~pugi::parse_eol, pugi::encoding_utf8);
  if (!parsed)
    refuse("line {}: the XML is malformed or cut off: {}", line_at(parsed.offset),
           parsed.description());
  const auto attribute = [&](const char* name) {
    return std::string_view(root().attribute(name).value());
  };
  appended_base64_ =
      std::string_view(root().child("AppendedData").attribute("encoding").value()) == "base64";
  if (attribute("byte_order") == "BigEndian") order_ = std::endian::big;
  if (attribute("header_type").ends_with("64")) header_.bytes = 8;
  compressed_ = !attribute("compressor").empty();
}

std::size_t VtuFile::line_at(std::ptrdiff_t offset) const {
  const std::string_view before = bytes_.substr(0, std::max<std::ptrdiff_t>(offset, 0));
  return 1 + std::count(before.begin(), before.end(), '\n');
}

std::string VtuFile::place(const pugi::xml_node& node) const {
  return fmt::format("line {}", line_at(node.offset_debug()));
}

std::optional<NumberType> VtuFile::number_type(const pugi::xml_node& array) {
  const std::string name = lower_case(array.attribute("type").value());
  for (const int bytes : {1, 2, 4, 8}) {
    const std::string bits = std::to_string(8 * bytes);
    if (name == "int" + bits || name == "uint" + bits)
      return NumberType{bytes, false, name[0] == 'i'};
    if (name == "float" + bits && bytes >= 4) return NumberType{bytes, true, true};
  }
  return std::nullopt;
}

bool VtuFile::holds_strings(const pugi::xml_node& array) {
  return lower_case(array.attribute("type").value()) == "string";
}

std::string VtuFile::unpack(std::string_view data, bool base64) const {
  ByteStream stream(data, base64);
  const auto header = [&] {
    const std::string bytes = stream.take(header_.bytes);
    Scanner in(bytes);
    return header_.read(in, order_, "a header");
  };
  if (!compressed_) return stream.take(header());
  static const std::map<std::string_view, Compression> methods = {
      {"vtkZLibDataCompressor", Compression::zlib},
      {"vtkLZ4DataCompressor", Compression::lz4},
      {"vtkLZMADataCompressor", Compression::lzma}};
  const std::string_view compressor = root().attribute("compressor").value();
  if (!methods.contains(compressor))
    refuse("only zlib, LZ4 and LZMA compression are read, not {}", excerpt(compressor));
  const double blocks = header();
  const double block_size = header();
  const double last_size = header();
  std::vector<double> packed_sizes;
  while (static_cast<double>(packed_sizes.size()) < blocks) packed_sizes.push_back(header());
  std::string bytes;
  for (std::size_t block = 0; block < packed_sizes.size(); ++block) {
    const std::string packed = stream.take(packed_sizes[block]);
    const double size = block + 1 == packed_sizes.size() && last_size != 0 ? last_size : block_size;
    unpack_block(methods.at(compressor), packed, size, bytes);
  }
  return bytes;
}

std::vector<double> VtuFile::values(const pugi::xml_node& array) const {
  std::vector<double> values;
  const std::string_view format = array.attribute("format").as_string("ascii");
  if (format == "ascii") {
    for (const pugi::xml_node& text : array.children()) {
      Scanner in(text.value());
      in.set_first_line([&] { return line_at(text.offset_debug()); });
      while (!in.at_end()) values.push_back(in.real("a number"));
    }
    return values;
  }
  try {
    const auto type = holds_strings(array) ? NumberType{1, false, false} : number_type(array);
    if (!type) refuse("its type {} is not a number", excerpt(array.attribute("type").value()));
    if (format != "binary" && format != "appended")
      refuse("its format {} is unknown", excerpt(format));
    const std::size_t offset =
        std::min<std::size_t>(array.attribute("offset").as_ullong(), appended_.size());
    const std::string bytes = format == "binary"
                                  ? unpack(array.text().get(), true)
                                  : unpack(appended_.substr(offset), appended_base64_);
    Scanner in(bytes);
    values.resize(bytes.size() / type->bytes);
    for (double& value : values) value = type->read(in, order_, "a number");
  } catch (const InputError& error) {
    refuse("{}: the array {}: {}", place(array), excerpt(array.attribute("Name").value()),
           message_of(error));
  }
  return values;
}

}  // namespace spdwg
