#include "core/wording.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>

namespace spdwg {
namespace {

// A part is its kind as a digit, its name, its value and its text, between control characters that
// `excerpt` lets through from no file.
constexpr char part_start = '\x02';
constexpr char part_end = '\x03';
constexpr char field_end = '\x1f';

std::optional<MessagePart> decoded(std::string_view fields) {
  if (std::count(fields.begin(), fields.end(), field_end) != 3 || fields[1] != field_end ||
      fields[0] < '0' || fields[0] > '0' + static_cast<int>(MessagePart::Kind::value))
    return std::nullopt;
  const std::size_t second = fields.find(field_end, 2);
  const std::size_t third = fields.rfind(field_end);
  return MessagePart{static_cast<MessagePart::Kind>(fields[0] - '0'),
                     std::string(fields.substr(third + 1)),
                     std::string(fields.substr(2, second - 2)),
                     std::string(fields.substr(second + 1, third - second - 1))};
}

}  // namespace

std::string encoded(const MessagePart& part) {
  const std::string marks{part_start, part_end, field_end};
  if (part.kind == MessagePart::Kind::text || part.text.empty() ||
      (part.name + part.value + part.text).find_first_of(marks) != std::string::npos)
    return part.text;
  return fmt::format("{1}{3}{0}{4}{0}{5}{0}{6}{2}", field_end, part_start, part_end,
                     static_cast<int>(part.kind), part.name, part.value, part.text);
}

std::string as_place(std::string_view place) {
  return encoded({MessagePart::Kind::place, std::string(place)});
}

std::string as_key(std::string_view key) {
  return encoded({MessagePart::Kind::key, std::string(key)});
}

std::string as_option(std::string_view name, std::string_view value) {
  return encoded({MessagePart::Kind::option,
                  fmt::format("-{}{}{}", name, value.empty() ? "" : " ", value), std::string(name),
                  std::string(value)});
}

std::string as_switch(std::string_view name) {
  return encoded({MessagePart::Kind::option, fmt::format("-{}", name), std::string(name), "true"});
}

std::string message_of(const std::exception& error) {
  const auto* own = dynamic_cast<const Error*>(&error);
  if (own == nullptr) return error.what();
  std::string message;
  for (const MessagePart& part : own->parts()) message += encoded(part);
  return message;
}

MessageParts parts_of(std::string_view message) {
  MessageParts parts;
  const auto add_text = [&](std::string_view text) {
    if (text.empty()) return;
    if (parts.empty() || parts.back().kind != MessagePart::Kind::text) parts.emplace_back();
    parts.back().text += text;
  };
  for (std::size_t end; (end = message.find(part_end)) != std::string_view::npos;
       message.remove_prefix(end + 1)) {
    const std::size_t start = message.rfind(part_start, end);
    auto part = start == std::string_view::npos
                    ? std::nullopt
                    : decoded(message.substr(start + 1, end - start - 1));
    add_text(message.substr(0, part ? start : end + 1));
    if (part) parts.push_back(std::move(*part));
  }
  add_text(message);
  return parts;
}

std::string plain(const MessageParts& parts) {
  std::string text;
  for (const MessagePart& part : parts) text += part.text;
  return text;
}

std::string plain(std::string_view message) {
  return plain(parts_of(message));
}

Error::Error(const std::string& message) : Error(parts_of(message)) {}

Error::Error(MessageParts message)
    : std::runtime_error(plain(message)),
      parts_(std::make_shared<MessageParts>(std::move(message))) {}

}  // namespace spdwg
