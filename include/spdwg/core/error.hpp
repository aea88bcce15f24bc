#pragma once

#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

namespace spdwg {

/// A piece of a message. A front that has names of its own for places, keys and options words the
/// message from these; the texts, one after the other, are the program's wording.
struct MessagePart {
  enum class Kind {
    text,    ///< of the cause
    place,   ///< a file, a line such as "case.toml:12", or any other `origin`
    key,     ///< of a case
    option,  ///< its `name` without the dash, and the `value` to give it, if the message says one
    value,   ///< what the key `name` came to, with the `value` as JSON
  };
  Kind kind = Kind::text;
  std::string text;
  std::string name = {};
  std::string value = {};
};
using MessageParts = std::vector<MessagePart>;

/// The base of all that spdwg throws.
class Error : public std::runtime_error {
 public:
  explicit Error(const std::string& message);
  explicit Error(const char* message) : Error(std::string(message)) {}
  explicit Error(MessageParts message);

  /// Those of `what()`.
  [[nodiscard]] const MessageParts& parts() const { return *parts_; }

 private:
  std::shared_ptr<const MessageParts> parts_;  // so that a copy cannot throw
};

/// A mesh, case or option is wrong. The message names the place and the cause.
class InputError : public Error {
 public:
  using Error::Error;
};

/// The linear solver stopped short of its tolerance.
class ConvergenceError : public Error {
 public:
  using Error::Error;
};

}  // namespace spdwg
