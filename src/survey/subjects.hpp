// A problem's fields, as the survey sees them.
#pragma once

#include "partition/distributed_mesh.hpp"
#include "problem/anatomy.hpp"

namespace spdwg {

/// It decides what a variation is measured against.
enum class Role {
  shape,      ///< `inside`, or a target
  selector,   ///< a `where`
  potential,  ///< in kT
  diffusion,  ///< by its ratios
  rate,       ///< a drift, killing, or a wall's rate
  datum,      ///< a source, start, integrand or wall's value
  reference   ///< an exact answer, which no mesh is made for
};

/// What must hold, or must not, where a field counts.
struct Guard {
  std::optional<Field<double>> where;
  std::vector<bool> has_tag;  ///< for each tag set; empty for all
  bool must_hold = true;
};

/// A field that is no constant.
struct Subject {
  std::string name;
  std::string origin;
  Role role = Role::datum;
  bool is_on_walls = false;
  int region = -1;  ///< whose field or `where` it is
  bool uses_time = false;
  Anatomy anatomy = {};
  std::vector<Guard> guards = {};
  /// Its entries: a vector's, or a tensor's diagonal and then those above it. A condition is 0
  /// or 1.
  int channels = 1;
  /// Sets all points' values of the first channel, then those of the second, and so on.
  std::function<void(const Batch&, std::span<double>)> sample = {};

  /// For a drift, the diffusion that it acts against.
  std::optional<Field<Tensor>> diffusion = {};

  [[nodiscard]] bool is_condition() const { return role <= Role::selector; }
  /// The start of a message about it.
  [[nodiscard]] std::string title() const;
};

/// `inside` and the targets come first, and those on walls last.
std::vector<Subject> subjects_of(const Mesh& mesh, const Problem& problem);

/// Some of a batch's points.
class Subset {
 public:
  /// At first, all.
  explicit Subset(const Batch& batch) : batch_(batch) {}
  Subset(const Subset& other) { *this = other; }
  Subset& operator=(const Subset& other);

  [[nodiscard]] const Batch& batch() const { return batch_; }
  [[nodiscard]] std::size_t size() const { return batch_.points.size(); }
  /// A point's number in the first batch.
  [[nodiscard]] std::size_t operator[](std::size_t i) const { return is_whole_ ? i : numbers_[i]; }

  /// Whether a condition holds at each point.
  [[nodiscard]] std::vector<char> test(const Field<double>& condition) const;
  void keep(const std::vector<char>& marks, bool wanted);
  /// `tags` has the tag set of each of the first batch's points.
  void keep(const Guard& guard, std::span<const int> tags);

 private:
  Batch batch_;
  bool is_whole_ = true;
  std::vector<std::size_t> numbers_;
  std::vector<Point> points_;
  std::vector<double> data_;
};

}  // namespace spdwg
