#include "survey/sampling/hunt.hpp"

#include <queue>

#include "core/boxes.hpp"
#include "mesh/mend/box_tree.hpp"
#include "survey/sampling/gauge.hpp"
#include "survey/sampling/profile.hpp"

namespace spdwg {
namespace {

// A box is clear if its bounds allow under this many times the variation that its samples show.
// Intervals overestimate a smooth formula by a few times, and a thin feature exceeds it by its
// thinness.
constexpr double clear_ratio = 16;
// The steps of interval arithmetic that a hunt may take, and the clues that it may give.
constexpr double most_work = 1e6;
constexpr int most_clues = 512;

class Hunt {
 public:
  Hunt(const Formula& formula, Role role, const Box& whole, int dim, CellData data, double t,
       bool seeks_switches)
      : formula_(formula),
        role_(role),
        whole_(whole),
        dim_(dim),
        arrays_(data.begin(), data.end()),
        t_(t),
        seeks_switches_(seeks_switches) {
    for (int i = 0; i <= 1 << dim; ++i) data_.insert(data_.end(), data.begin(), data.end());
  }

  std::vector<Clue> run() {
    // As many at first as a coarse mesh has cells, so that one large value hides little.
    std::vector<Box> boxes{whole_};
    for (int axis = 0; axis < dim_; ++axis) {
      for (int i = 0; i < 6 - dim_ && (formula_.reads() >> axis & 1) != 0; ++i) {
        for (const Box& box : std::exchange(boxes, {})) {
          for (const Box& half : halves_of(box, axis)) boxes.push_back(half);
        }
      }
    }
    for (const Box& box : boxes) take(look_into(box));
    const double most_looks = std::clamp(most_work / count(formula_.steps()), 512.0, 16384.0);
    for (int looks = 0; looks < most_looks && !open_.empty(); looks += 2) {
      const Look look = open_.top();
      open_.pop();
      if (!is_suspect(look)) continue;  // it has become negligible
      if (extent_of(look.box, look.axis) <
          finest_width(whole_, dim_, look.axis, look.box.lower[look.axis]) / 1024) {
        ends_.push_back(look);
        continue;
      }
      const auto halves = halves_of(look.box, look.axis);
      const std::array pair{look_into(halves[0]), look_into(halves[1])};
      const bool is_last = !is_suspect(pair[0]) && !is_suspect(pair[1]);
      for (const Look& half : pair) {
        take(half);
        if (is_last && half.seen.width() > allowed(half)) cleared_.push_back(half);
      }
    }
    for (; !open_.empty() && count(cleared_) < most_clues; open_.pop())
      cleared_.push_back(open_.top());
    return clues();
  }

 private:
  struct Look {
    Box box;
    Interval seen = Interval::none();
    Point oddest = {};  // the sample that is least like the others
    double bound = 0;   // of the variation
    double rise = 0;    // what the slopes allow along the axis on which that is the most
    int axis = 0;
    bool shows_switch = false;
    bool hides_switch = false;

    bool operator<(const Look& other) const { return bound < other.bound; }
  };

  [[nodiscard]] double allowed(const Look& look) const {
    if (look.seen.is_empty()) return Interval::endless;
    return allowed_misfit * scale_of(role_, look.seen, std::max(allowed_misfit * mean_, 1e-280));
  }

  [[nodiscard]] bool is_suspect(const Look& look) const {
    const double least = allowed(look);
    return look.bound > least &&
           (look.hides_switch || look.rise > clear_ratio * (look.seen.width() + least));
  }

  void take(const Look& look) {
    if (is_suspect(look)) open_.push(look);
    if (look.shows_switch) switching_.push_back(look);
  }

  // Its corners and its middle. They are a little off, so that none is on a face or a wall.
  void sample(Look& look) {
    const int n = (1 << dim_) + 1;
    std::array<Point, 9> points{};
    for (int q = 0; q < n; ++q) {
      for (int i = 0; i < dim_; ++i) {
        const double share = q == n - 1 ? 0.5137 : ((q >> i & 1) != 0 ? 0.99871 : 0.00113);
        points[q][i] = look.box.lower[i] + share * extent_of(look.box, i);
      }
    }
    const Batch batch{std::span(points).first(n), data_, t_};
    std::array<double, 9> values{};
    formula_.evaluate(batch, std::span(values).first(n));
    double sum = 0;
    for (int q = 0; q < n; ++q) {
      if (role_ <= Role::selector) values[q] = std::abs(values[q]) > 0;
      if (!std::isfinite(values[q])) continue;
      look.seen = hull(look.seen, values[q]);
      sum += values[q];
    }
    const double odd =
        2 * sum / n < look.seen.low + look.seen.high ? look.seen.high : look.seen.low;
    look.oddest = points[std::find(values.begin(), values.begin() + n - 1, odd) - values.begin()];
    if (!look.hides_switch) return;
    std::array<std::uint64_t, 9> keys{};
    formula_.add_branches(batch, std::span(keys).first(n), true);
    look.shows_switch = std::count(keys.begin(), keys.begin() + n, keys[0]) < n;
    look.hides_switch = !look.shows_switch;
  }

  Look look_into(const Box& box) {
    const Bounds bounds = bounds_of(formula_.steps(), box, {arrays_, t_});
    Look look{.box = box, .hides_switch = seeks_switches_ && bounds.switches != 0};
    sample(look);
    look.bound = bounds.value.width();
    std::pair<double, double> most{0, 0};
    double share = 1;
    for (int i = 0; i < dim_; ++i) {
      share *= share_of(box, whole_, i);
      const std::pair own{std::fmin(bounds.slopes[i].size() * extent_of(box, i), Box::far),
                          share_of(box, whole_, i)};
      if (own > most) std::tie(most, look.axis) = std::pair{own, i};
    }
    look.rise = most.first;
    if (look.hides_switch) look.axis = longest_axis(box, whole_, bounds.switches);
    if (!look.seen.is_empty()) mean_ = std::max(mean_, share * magnitude(look.seen).low);
    return look;
  }

  // A line that passes close by a singular point would take that for a thin feature.
  std::vector<Clue> clues() {
    std::erase_if(cleared_, [&](const Look& look) {
      const Box near = grown(look.box, look.box, 4);
      return !(look.seen.width() > allowed(look)) ||
             std::any_of(ends_.begin(), ends_.end(),
                         [&](const Look& end) { return meet(near, end.box); });
    });
    std::vector<Clue> found;
    for (const std::vector<Look>* looks : {&cleared_, &switching_, &ends_}) {
      const int stride = count(*looks) / most_clues + 1;
      for (int i = 0; i < count(*looks); i += stride)
        found.push_back({(*looks)[i].oddest, (*looks)[i].box});
    }
    return found;
  }

  const Formula& formula_;
  Role role_;
  const Box& whole_;
  int dim_;
  std::vector<Interval> arrays_;
  std::vector<double> data_;
  double t_;
  bool seeks_switches_;

  double mean_ = 0;  // a lower bound on that of the formula's size
  std::priority_queue<Look> open_;
  std::vector<Look> cleared_;
  std::vector<Look> switching_;
  std::vector<Look> ends_;  // which are too small to halve
};

}  // namespace

std::vector<Clue> hunt(const Formula& formula, Role role, const Box& whole, int dim, CellData data,
                       double t, bool seeks_switches) {
  if ((formula.reads() & any_axis) == 0) return {};
  return Hunt(formula, role, whole, dim, data, t, seeks_switches).run();
}

}  // namespace spdwg
