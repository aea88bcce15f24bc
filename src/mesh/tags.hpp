#pragma once

#include <array>
#include <limits>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "core/message.hpp"

namespace spdwg {

/// A physical group, or one value of an integer cell array.
struct Tag {
  static constexpr long long no_number = std::numeric_limits<long long>::min();

  long long number = no_number;
  std::string name;  ///< may be empty

  /// The name, or else the number.
  [[nodiscard]] std::string label() const { return name.empty() ? std::to_string(number) : name; }
  bool operator==(const Tag&) const = default;
  bool operator<(const Tag& other) const {
    return number != other.number ? number < other.number : name < other.name;
  }
};

/// The combinations of tags in use. A cell or face holds the index of its set; set 0 is empty.
class TagSets {
 public:
  TagSets() { add({}); }

  /// The index of this combination, which is added if it is new.
  int add(std::vector<Tag> tags);
  /// The index of the union of two sets.
  int unite(int a, int b);

  [[nodiscard]] std::size_t size() const { return sets_.size(); }
  const std::vector<Tag>& operator[](int set) const { return sets_[set]; }
  /// Each tag once, in order.
  [[nodiscard]] std::vector<Tag> all() const;
  /// The labels of the tags in these sets, each once.
  [[nodiscard]] std::vector<std::string> labels(std::vector<int> sets) const;

 private:
  std::vector<std::vector<Tag>> sets_;
  std::map<std::vector<Tag>, int> index_;
};

struct CurvedFaces;

/// The last three cell arrays of a mesh that has been cut along surfaces. They are each cell's
/// anchor: a point that is on the cell's side of every surface, which its flat faces only come
/// near.
inline constexpr std::array anchor_arrays{"(anchor x)", "(anchor y)", "(anchor z)"};

/// The number of these cell arrays that are the user's.
inline std::size_t own_arrays(const std::vector<std::string>& arrays) {
  const bool has_anchors = !arrays.empty() && arrays.back() == anchor_arrays.back();
  return arrays.size() - (has_anchors ? anchor_arrays.size() : 0);
}

/// The names that go with a mesh. They are the same on every rank.
struct Legend {
  TagSets cell_tags;
  TagSets face_tags;
  std::vector<std::string> arrays;  ///< the names of the scalar cell arrays
  /// What a high-order mesh says of its faces' true shapes; null for any other.
  std::shared_ptr<const CurvedFaces> curved;

  [[nodiscard]] bool has_anchors() const { return own_arrays(arrays) < arrays.size(); }

  [[nodiscard]] Message pack() const;
  static Legend unpack(Message message);
};

}  // namespace spdwg
