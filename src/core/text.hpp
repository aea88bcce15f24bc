// Helpers for messages.
#pragma once

#include <fmt/format.h>

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "core/wording.hpp"
#include "spdwg/core/types.hpp"

namespace spdwg {

/// Throws an InputError with a formatted message.
template <class... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> format, Args&&... args) {
  throw InputError(fmt::format(format, std::forward<Args>(args)...));
}

/// Text with a ? for each control character, and for each byte that is not UTF-8. A message
/// keeps its parts.
std::string printable(std::string_view text);

/// Runs `work`, and puts `place` in front of the message of any InputError that it throws.
template <class Work>
auto at_place(const std::string& place, const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    if (place.empty()) throw;
    throw InputError(as_place(printable(place)) + ": " + message_of(error));
  }
}

/// Where a run's progress and warnings go. Only rank 0's calls need to be shown. The texts
/// have their parts encoded.
struct Reporter {
  std::function<void(const std::string&)> progress = [](const std::string&) {};
  std::function<void(const std::string&)> warning = [](const std::string&) {};
  /// What must be said now, even in a quiet run, and is no part of the result.
  std::function<void(const std::string&)> notice = [](const std::string&) {};
};

std::string lower_case(std::string_view text);
std::string_view trim(std::string_view text);
std::string join(const std::vector<std::string>& words, std::string_view separator = ", ");

/// "(1, 2)" or "(1, 2, 3)".
std::string describe(const Point& point, int dim);

/// The length of the longest start of `text` that is valid UTF-8.
std::size_t valid_utf8(std::string_view text);

/// Text from a file in quotes, cut short and printable.
std::string excerpt(std::string_view text);

/// "a, b, c and 5 more".
std::string some_of(std::vector<std::string> names);

/// A hint for a misspelt word: the list of the valid ones, and the nearest if it is near.
std::string suggest(std::string_view word, const std::vector<std::string>& valid);

/// The position of `word` among `names`, whatever its case. Refuses any other word as an unknown
/// `what`.
int choose(std::string_view what, std::string_view word, const std::vector<std::string>& names);

}  // namespace spdwg
