#include "io/formats/vtk/legacy_input.hpp"

#include <charconv>

namespace spdwg {
namespace {

// Names have %20 for a blank, and the like.
std::string unescape(std::string_view word) {
  std::string name;
  for (std::size_t i = 0; i < word.size(); ++i) {
    unsigned code = 0;
    const bool escaped =
        word[i] == '%' && i + 2 < word.size() &&
        std::from_chars(&word[i + 1], &word[i + 2] + 1, code, 16).ptr == &word[i + 2] + 1;
    name += escaped ? static_cast<char>(code) : word[i];
    i += escaped ? 2 : 0;
  }
  return clean_name(name);
}

}  // namespace

LegacyInput::LegacyInput(std::string_view bytes) : in_(bytes) {
  in_.peek();
  in_.line();
  in_.line();  // the title
  const std::string encoding = keyword();
  if (encoding != "ascii" && encoding != "binary")
    in_.fail("expected ASCII or BINARY, but found {}", excerpt(encoding));
  binary_ = encoding == "binary";
}

std::string LegacyInput::array_name() {
  return unescape(in_.word("an array's name"));
}

NumberType LegacyInput::number_type() {
  return type_named(keyword());
}

NumberType LegacyInput::type_named(const std::string& written) const {
  static const std::map<std::string, NumberType> types = {{"char", {1}},
                                                          {"signed_char", {1}},
                                                          {"short", {2}},
                                                          {"int", {4}},
                                                          {"long", {8}},
                                                          {"vtkidtype", {4}},
                                                          {"vtktypeint8", {1}},
                                                          {"vtktypeint16", {2}},
                                                          {"vtktypeint32", {4}},
                                                          {"vtktypeint64", {8}},
                                                          {"float", {4, true}},
                                                          {"double", {8, true}},
                                                          {"vtktypefloat32", {4, true}},
                                                          {"vtktypefloat64", {8, true}}};
  std::string name = written;
  if (name.starts_with("unsigned_")) name.erase(0, 9);
  if (name.starts_with("vtktypeu")) name.erase(7, 1);
  const auto found = types.find(name);
  if (found == types.end()) in_.fail("the data type {} is not read", excerpt(written));
  return {found->second.bytes, found->second.is_real, name == written};
}

std::vector<double> LegacyInput::values(long long number, const NumberType& type, int components) {
  if (binary_) in_.line();
  std::vector<double> result(in_.fitting(number, binary_ ? type.bytes : 2, "the number of values"));
  for (double& value : result)
    value = binary_ ? type.read(in_, std::endian::big, "a number") : in_.real("a number");
  skip_metadata(components);
  return result;
}

CellArray LegacyInput::array(std::string name, int components, long long tuples,
                             const std::string& type) {
  CellArray result{std::move(name), components, true};
  const long long number = tuples * components;
  if (type.ends_with("string")) {
    in_.line();
    for (int left = in_.fitting(number, 1, "the number of strings"); left > 0; --left)
      result.add_word(binary_ ? std::string(binary_string()) : unescape(in_.line()));
    skip_metadata(components);
  } else if (type == "bit" && binary_) {
    const std::vector<double> bytes = values((number + 7) / 8, {1, false, false}, components);
    for (long long i = 0; i < number; ++i)
      result.values.push_back((static_cast<unsigned>(bytes[i / 8]) >> (7 - i % 8)) & 1U);
  } else {
    const NumberType numbers = type_named(type == "bit" ? "char" : type);
    result.is_integer = !numbers.is_real;
    result.values = values(number, numbers, components);
  }
  return result;
}

// The top two bits of a string's length tell whether that has 8, 4, 2 or 1 bytes.
std::string_view LegacyInput::binary_string() {
  const auto byte = [&] { return in_.raw<std::uint8_t>(std::endian::big, "a string's length"); };
  const unsigned first = byte();
  std::size_t length = first & 0x3fU;
  for (unsigned left = (8U >> (first >> 6U)) - 1; left > 0; --left)
    length = (length << 8U) | byte();
  return in_.bytes(length, "a string");
}

void LegacyInput::skip_metadata(int components) {
  if (lower_case(in_.peek().substr(0, 9)) != "metadata") return;
  in_.line();
  for (auto line = in_.line(); !line.empty(); line = in_.line()) {
    // A component without a name has an empty line, which does not end the block.
    for (int i = 0; line == "COMPONENT_NAMES" && i < components && in_.remaining() > 0; ++i)
      in_.line();
  }
}

}  // namespace spdwg
