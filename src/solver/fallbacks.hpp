#pragma once

#include <string>
#include <vector>

#include "core/text.hpp"

namespace spdwg {

/// The ways to solve a problem, each for when the one before it fails. A Way can `describe` itself.
template <class Way>
class Fallbacks {
 public:
  /// There is at least one.
  Fallbacks(std::vector<Way> ways) : ways_(std::move(ways)) {}

  [[nodiscard]] const Way& now() const { return ways_.front(); }
  [[nodiscard]] bool has_next() const { return ways_.size() > 1; }

  /// Takes the next, which there must be.
  void drop() { ways_.erase(ways_.begin()); }
  /// Takes the next and warns of it, or returns false if there is none.
  bool go_on(const std::string& failure, const Reporter& reporter) {
    if (!has_next()) return false;
    drop();
    reporter.warning(failure + ". Going on with " + now().describe());
    return true;
  }

 private:
  std::vector<Way> ways_;
};

}  // namespace spdwg
