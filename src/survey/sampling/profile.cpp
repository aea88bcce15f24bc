#include "survey/sampling/profile.hpp"

#include <numeric>

#include "core/boxes.hpp"
#include "survey/sampling/breaks.hpp"
#include "survey/sampling/gauge.hpp"
#include "survey/sampling/weighing.hpp"

namespace spdwg {
namespace {

// The share of a field's scale from which a jump counts. Below it may be a callable's own noise.
constexpr double least_jump = 1e-5;

// A thin barrier acts by its top. In a cell over which its steepest slope would climb by more kT
// than the first of these, every degree steps over that. Beyond the second it is a wall.
constexpr double steepest_climb = 6;
constexpr double walls_climb = 1000;

// A part of a transect that is yet to be judged.
struct Stretch {
  int transect = 0;
  double low = 0;
  double high = 0;
  std::vector<double> inherited = {};  // samples, so that what one has hit is never lost
  int depth = 0;                       // the times that it has been halved
  double width = 0;                    // as those left it
  std::array<double, 6> floors = {};   // of each channel's scale
  std::array<bool, 2> breaks = {};     // whether each end is at one,
  std::array<double, 2> jumps = {};    // and by what share of its scale the field steps there
  // Of the stretch that it is a half of.
  int channel = 0;
  double misfit = 0;
};

// How a stretch fares, in the channel that does worst.
struct Verdict {
  int channel = 0;
  double misfit = 0;
  double scale = 1;
  Interval range;
  std::array<double, 6> scales = {};
  bool is_stiff = false;

  [[nodiscard]] double relative() const { return misfit / scale; }
};

class Profile {
 public:
  Profile(const DistributedMesh& mesh, const Box& whole, Reader& reader,
          const std::vector<Transect>& transects)
      : mesh_(mesh),
        dim_(mesh.local.dim),
        whole_(whole),
        reader_(reader),
        subject_(reader.subject()),
        transects_(transects),
        histories_(transects.size()) {}

  void run(const Density& density) {
    // A generation may hold this many stretches more than the first did.
    constexpr int most_stretches = 8192;
    constexpr int most_generations = 400;
    constexpr int points_in_a_batch = 20000;
    std::vector<Stretch> open;
    for (int i = 0; i < count(transects_); ++i) open.push_back(first_stretch(i, density));
    for (int generation = 0; !open.empty(); ++generation) {
      if (count(open) > most_stretches + 4 * count(transects_) || generation > most_generations)
        return give_up(open);
      for (int first = 0, last = 0; first < count(open); first = last) {
        for (int points = 0; last < count(open) && points < points_in_a_batch; ++last)
          points += 2 * chebyshev_points + count(open[last].inherited);
        judge(std::span(open).subspan(first, last - first));
      }
      settle_breaks();
      open = std::exchange(next_, {});
    }
    settle_stuck();
  }

  // Collective.
  std::vector<Finding> findings() {
    tally_.sum(mesh_.comm);
    std::vector<Finding> found;
    for (Candidate& candidate : candidates_) {
      const int own = candidate.transect;
      if (weigh(candidate, subject_, transects_[own], histories_[own], tally_, whole_))
        found.push_back(candidate.finding);
    }
    return found;
  }

 private:
  // A stretch that has failed, with its rising samples and its share of `breaks_`.
  struct Failed {
    Stretch stretch;
    Verdict verdict;
    int first_break;
    int last_break;
  };

  [[nodiscard]] double extent(const Stretch& stretch) const {
    return extent_of(whole_, transects_[stretch.transect].axis);
  }
  [[nodiscard]] double finest(const Stretch& stretch) const {
    return finest_width(whole_, dim_, transects_[stretch.transect].axis, stretch.low);
  }
  [[nodiscard]] double judged(int channel, double value) const {
    return is_inverted(subject_, channel, dim_) ? inverted(value) : value;
  }

  [[nodiscard]] Stretch first_stretch(int number, const Density& density) const {
    const Transect& transect = transects_[number];
    Stretch stretch{number, transect.low, transect.high};
    const double length = stretch.width = transect.high - transect.low;
    std::vector<double>& samples = stretch.inherited;
    const int n = static_cast<int>(
        std::ceil((transect.is_dense ? density.dense : density.usual) * length / extent(stretch)));
    samples.resize(n > chebyshev_points ? n : 0);
    for (int i = 0; i < count(samples); ++i) samples[i] = transect.low + (i + 0.5) * (length / n);
    const double ratio = transect.is_dense ? 1.02 : 2;
    for (const int end : {0, 1}) {
      if (!density.nears_walls || !transect.ends_on_wall[end]) continue;
      const double wall = end == 0 ? transect.low : transect.high;
      const double nearest =
          std::max(finest_width(whole_, dim_, transect.axis, wall), 1e-9 * length);
      for (double distance = length / 8; distance > nearest; distance /= ratio)
        samples.push_back(end == 0 ? wall + distance : wall - distance);
    }
    for (const double mark : transect.marks) {
      if (mark > transect.low && mark < transect.high) samples.push_back(mark);
    }
    return stretch;
  }

  // The sizes that one entry of a vector or a tensor sets for the others' rounding.
  [[nodiscard]] double floor_from_others(int channel, const std::array<Interval, 6>& raw) const {
    if (subject_.role == Role::diffusion) {
      const int above = channel - dim_;
      return above < 0 ? 0 : std::sqrt(raw[above / 2].size() * raw[above == 0 ? 1 : 2].size());
    }
    double fastest = 0;
    for (int i = 0; i < subject_.channels && subject_.channels > 1; ++i)
      fastest = std::max(fastest, raw[i].size() / extent_of(whole_, i));
    return 1e-4 * fastest * extent_of(whole_, channel);
  }

  // Of the samples from `first` on, which all have one key.
  Verdict verdict_on(Stretch& stretch, int first, std::span<const double> coordinates) {
    const int n = count(coordinates);
    std::array<Interval, 6> raw;
    for (int channel = 0; channel < subject_.channels; ++channel) {
      const double* values = reader_.values(channel) + first;
      double low = values[0];
      double high = values[0];
#pragma omp simd reduction(min : low) reduction(max : high)
      for (int q = 0; q < n; ++q) {
        low = values[q] < low ? values[q] : low;
        high = values[q] > high ? values[q] : high;
      }
      raw[channel] = {low, high};
    }
    Verdict verdict;
    for (int channel = 0; channel < subject_.channels; ++channel) {
      std::span values(reader_.values(channel) + first, n);
      const Interval range =
          hull(judged(channel, raw[channel].low), judged(channel, raw[channel].high));
      tally_.ranges[channel] = hull(tally_.ranges[channel], range);
      const double middle = std::abs(judged(channel, values[chebyshev_points / 2]));
      if (stretch.depth == 0) stretch.floors[channel] = std::max(stretch.floors[channel], middle);
      const double floor =
          std::max({stretch.floors[channel], floor_from_others(channel, raw),
                    subject_.role == Role::datum ? negligible * tally_.mean(channel) : 0, 1e-280});
      const double scale = verdict.scales[channel] = scale_of(subject_.role, range, floor);
      const bool repeats = channel > 0 && std::equal(values.begin(), values.end(),
                                                     reader_.values(channel - 1) + first);
      if (range.width() == 0 || repeats) continue;
      if (is_inverted(subject_, channel, dim_)) {
        scratch_.resize(n);
        std::transform(values.begin(), values.end(), scratch_.begin(), inverted);
        values = scratch_;
      }
      const double misfit = misfit_of(coordinates, values, subject_.role != Role::datum);
      if (misfit / scale <= verdict.relative()) continue;
      std::tie(verdict.channel, verdict.misfit, verdict.scale) = std::tie(channel, misfit, scale);
      verdict.range = range;
    }
    verdict.is_stiff = is_stiff(stretch, first, coordinates);
    if (verdict.is_stiff && verdict.relative() < 2 * allowed_misfit) {
      verdict.channel = subject_.channels > 1 ? transects_[stretch.transect].axis : 0;
      verdict.scale = verdict.scales[verdict.channel];
      verdict.misfit = 2 * allowed_misfit * verdict.scale;
    }
    return verdict;
  }

  // Whether a potential or a drift is too steep for a thin stretch, or in a small part of a cell.
  [[nodiscard]] bool is_stiff(const Stretch& stretch, int first,
                              std::span<const double> coordinates) const {
    const bool is_drift = subject_.role == Role::rate && subject_.diffusion;
    const double width = stretch.high - stretch.low;
    if (!(is_drift || subject_.role == Role::potential) || 4 * width > extent(stretch))
      return false;
    const Transect& transect = transects_[stretch.transect];
    const double* values = reader_.values(is_drift ? transect.axis : 0) + first;
    std::pair<double, double> steepest{0, 0};
    double whole = 0;
    for (int q = 0; q + 1 < chebyshev_points; ++q) {
      const double gap = coordinates[q + 1] - coordinates[q];
      const double slope =
          std::abs(is_drift ? (values[q + 1] + values[q]) / 2 : (values[q + 1] - values[q]) / gap);
      steepest = std::max(steepest, {slope, coordinates[q] + gap / 2});
      whole += slope * gap;
    }
    const bool is_piece =
        (stretch.breaks[0] || stretch.breaks[1]) && 2 * width < transect.high - transect.low;
    double climb = steepest.first * width;
    if (climb == 0 || !(stretch.depth > 0 || is_piece || climb > 2.5 * whole)) return false;
    if (is_drift) climb *= 2 / reader_.diffusion_at(transect, steepest.second);
    return climb > steepest_climb && climb < walls_climb;
  }

  void judge(std::span<Stretch> stretches) {
    reader_.clear();
    coordinates_.clear();
    std::vector<int> starts;
    for (const Stretch& stretch : stretches) {
      starts.push_back(count(coordinates_));
      add_chebyshev_points(stretch.low, stretch.high, coordinates_);
      coordinates_.insert(coordinates_.end(), stretch.inherited.begin(), stretch.inherited.end());
      reader_.add(transects_[stretch.transect], std::span(coordinates_).subspan(starts.back()));
    }
    starts.push_back(count(coordinates_));
    reader_.read();
    for (int i = 0; i < count(stretches); ++i) {
      Stretch& stretch = stretches[i];
      const int first = starts[i];
      const auto coordinates = std::span(coordinates_).subspan(first, starts[i + 1] - first);
      const std::uint64_t* keys = reader_.keys() + first;
      const bool is_one_piece = std::equal(keys + 1, keys + coordinates.size(), keys);
      if (is_one_piece && keys[0] <= Reader::no_value) continue;
      const Verdict verdict = is_one_piece && !subject_.is_condition()
                                  ? verdict_on(stretch, first, coordinates)
                                  : Verdict{};
      if (is_one_piece) take_piece(stretch, first, verdict);
      const double limit = subject_.anatomy.has_callables ? least_jump / 4 : allowed_misfit;
      if (is_one_piece && verdict.relative() <= limit) {
        accept(stretch, verdict);
      } else {
        take_failed(std::move(stretch), verdict, first, coordinates);
      }
    }
  }

  // Adds to the field's mean, and notes a thin piece beside a break.
  void take_piece(const Stretch& stretch, int first, const Verdict& verdict) {
    const double width = stretch.high - stretch.low;
    const auto value = [&](int channel, int point) {
      return judged(channel, reader_.values(channel)[first + point]);
    };
    if (verdict.relative() <= allowed_misfit) {
      const double share = width / extent(stretch);
      for (int channel = 0; channel < subject_.channels; ++channel) {
        const double size = std::abs(value(channel, chebyshev_points / 2));
        tally_.sums[channel] += share * size;
        if (size == 0) continue;
        tally_.logarithms[channel] += share * std::log(size);
        tally_.logarithms[6 + channel] += share;
      }
      tally_.sums.back() += share;
    }
    const Transect& transect = transects_[stretch.transect];
    const bool is_layer = std::ranges::min(stretch.jumps) > 0;
    const bool is_thin =
        (stretch.breaks[0] || stretch.breaks[1]) && 2 * width < transect.high - transect.low;
    if (!is_layer && !is_thin) return;
    for (int channel = 0; channel < subject_.channels; ++channel) {
      const Interval range = hull(hull(value(channel, 0), value(channel, chebyshev_points - 1)),
                                  value(channel, chebyshev_points / 2));
      if (!is_layer && range.width() <= allowed_misfit * verdict.scales[channel]) continue;
      note(Finding::Kind::sliver, stretch, (stretch.low + stretch.high) / 2, width, channel,
           is_layer ? Box::far : range.width())
          .is_named = stretch.breaks[0] && stretch.breaks[1];
      return;
    }
  }

  void accept(const Stretch& stretch, const Verdict& verdict) {
    if (stretch.depth == 0) return;
    auto& last = histories_[stretch.transect].last_gain;
    last = std::max(last, {stretch.depth, verdict.misfit / stretch.misfit});
    note(Finding::Kind::narrow, stretch, (stretch.low + stretch.high) / 2, stretch.width,
         stretch.channel, stretch.misfit);
  }

  void take_failed(Stretch stretch, const Verdict& verdict, int first,
                   std::span<const double> coordinates) {
    std::vector<int> order(coordinates.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](int a, int b) { return coordinates[a] < coordinates[b]; });
    order.erase(std::unique(order.begin(), order.end(),
                            [&](int a, int b) { return coordinates[a] == coordinates[b]; }),
                order.end());
    std::vector<double>& rising = stretch.inherited;
    rising.clear();
    for (const int q : order) rising.push_back(coordinates[q]);
    const int first_break = count(breaks_);
    const auto add_break = [&](int i, double slope) {
      breaks_.push_back(
          {&transects_[stretch.transect], sample_of(reader_, first + order[i], rising[i]),
           sample_of(reader_, first + order[i + 1], rising[i + 1]), verdict.channel, slope,
           1e-5 * finest_width(whole_, dim_, transects_[stretch.transect].axis, rising[i])});
    };
    for (int i = 0; i + 1 < count(order); ++i) {
      if (reader_.keys()[first + order[i]] != reader_.keys()[first + order[i + 1]]) add_break(i, 0);
    }
    // A formula has few jumps that it does not name, so those are sought only now and then.
    if (count(breaks_) == first_break &&
        (subject_.anatomy.has_callables || stretch.depth % 8 == 7)) {
      scratch_.clear();
      for (const int q : order) scratch_.push_back(reader_.values(verdict.channel)[first + q]);
      // A field that counts by its inverse jumps by a share of its own value.
      const bool is_relative = is_inverted(subject_, verdict.channel, dim_);
      const double least = least_jump * (is_relative ? 1 / verdict.scale : verdict.scale);
      for (const auto& [i, slope] :
           find_leaps(rising, scratch_, least, is_relative ? least_jump : 0))
        add_break(i, slope);
    }
    failed_.push_back({std::move(stretch), verdict, first_break, count(breaks_)});
  }

  void settle_breaks() {
    close_in(reader_, breaks_);
    for (const auto& [stretch, verdict, first, last] : failed_) {
      Stretch rest = part_of(stretch, stretch.low, stretch.high);
      bool is_broken = false;
      for (const Break& gap : std::span(breaks_).subspan(first, last - first)) {
        if (!gap.is_real) continue;
        is_broken = true;
        const double jump = note_step(stretch, gap);

        Stretch piece = part_of(rest, rest.low, gap.before.at - gap.margin);
        rest = part_of(rest, gap.after.at + gap.margin, rest.high);
        piece.breaks[1] = rest.breaks[0] = true;
        piece.jumps[1] = rest.jumps[0] = jump;
        pass_on(std::move(piece));
      }
      if (is_broken) {
        pass_on(std::move(rest));
      } else if (verdict.relative() <= allowed_misfit) {
        accept(stretch, verdict);
      } else {
        halve(stretch, verdict);
      }
    }
    breaks_.clear();
    failed_.clear();
  }

  // A piece that is too thin to be judged is still a layer, if the field jumps at both its ends by
  // far more than rounding does where a diffusion vanishes.
  void pass_on(Stretch piece) {
    constexpr double notable_jump = 0.1;
    // Two formulas for one surface may differ by this share of the finest width, through rounding.
    constexpr double same_within = 1e-3;
    const double width = piece.high - piece.low;
    if (width > finest(piece)) {
      next_.push_back(std::move(piece));
    } else if (std::ranges::min(piece.jumps) > notable_jump &&
               width > same_within * finest(piece)) {
      note(Finding::Kind::sliver, piece, piece.low + width / 2, width, 0, Box::far).is_named = true;
    }
  }

  static Stretch part_of(const Stretch& stretch, double low, double high) {
    Stretch part = stretch;
    std::erase_if(part.inherited, [&](double at) { return at <= low || at >= high; });
    std::tie(part.low, part.high) = std::tie(low, high);
    return part;
  }

  // A thin feature is missed by much, or by as much when the stretch is halved again and again. The
  // misfit at a kink or a root is small, and falls.
  void halve(const Stretch& stretch, const Verdict& verdict) {
    const double width = stretch.high - stretch.low;
    Descent& history = histories_[stretch.transect];
    if (stretch.depth == 0) history.first_misfit = verdict.misfit;
    history.is_hidden = history.is_hidden ||
                        (stretch.depth == 0 && verdict.misfit > 0.25 * verdict.range.width()) ||
                        (stretch.depth >= 3 && verdict.misfit > 0.6 * history.first_misfit);
    history.may_be_tail =
        history.may_be_tail || magnitude(verdict.range).low <= 1e-9 * verdict.range.size();
    history.is_stiff = history.is_stiff || (verdict.is_stiff && stretch.depth == 0);
    history.steepest = std::max(history.steepest, verdict.misfit / width);
    if (width < finest(stretch)) {
      stuck_.push_back(stretch);
      stuck_.back().channel = verdict.channel;
      stuck_.back().misfit = std::max(verdict.misfit, verdict.range.width());
      return;
    }
    const double middle = (stretch.low + stretch.high) / 2;
    for (const int side : {0, 1}) {
      Stretch& half = next_.emplace_back(side == 0 ? part_of(stretch, stretch.low, middle)
                                                   : part_of(stretch, middle, stretch.high));
      ++half.depth;
      half.width = width / 2;
      half.breaks = {};
      half.jumps = {};
      half.channel = verdict.channel;
      half.misfit = verdict.misfit;
      // Where a bump comes down to zero, it is judged by its top. A pole's top would hide too much.
      if (subject_.role == Role::datum || magnitude(verdict.range).low == 0)
        half.floors[verdict.channel] =
            std::max(half.floors[verdict.channel], verdict.range.size() / 10);
    }
  }

  // A singular field still changes far from the point. A spike or a layer does not.
  void settle_stuck() {
    constexpr std::array distances{-1e4, -1e2, 1e2, 1e4};
    if (stuck_.empty()) return;
    reader_.clear();
    for (const Stretch& stretch : stuck_) {
      const Transect& transect = transects_[stretch.transect];
      std::array<double, 4> places = distances;
      for (double& at : places)
        at = std::clamp(stretch.low + at * finest(stretch), transect.low, transect.high);
      reader_.add(transect, places);
    }
    reader_.read();
    for (int i = 0; i < count(stuck_); ++i) {
      const Stretch& stretch = stuck_[i];
      bool changes = false;
      for (const int q : {4 * i, 4 * i + 2}) {
        const double* values = reader_.values(stretch.channel) + q;
        const Interval range =
            hull(judged(stretch.channel, values[0]), judged(stretch.channel, values[1]));
        changes = changes || reader_.keys()[q] == Reader::no_value ||
                  range.width() > allowed_misfit * scale_of(subject_.role, range, 1e-280);
      }
      const double middle = (stretch.low + stretch.high) / 2;
      histories_[stretch.transect].poles.push_back(middle);
      note(changes ? Finding::Kind::singular : Finding::Kind::unresolved, stretch, middle,
           stretch.high - stretch.low, stretch.channel, changes ? Box::far : stretch.misfit);
    }
  }

  // Data that are rough all over, as rounding's noise is, hide nothing from a quadrature.
  void give_up(const std::vector<Stretch>& open) {
    double length = 0;
    for (const Stretch& stretch : open) length += (stretch.high - stretch.low) / extent(stretch);
    if (subject_.role == Role::datum && length > tally_.sums.back()) return candidates_.clear();
    int last = -1;
    for (const Stretch& stretch : open) {
      if (std::exchange(last, stretch.transect) == stretch.transect) continue;
      note(Finding::Kind::unresolved, stretch, stretch.low, stretch.width, stretch.channel,
           Box::far);
    }
  }

  // Returns by what share of its scale the field jumps there, or 0.
  double note_step(const Stretch& stretch, const Break& gap) {
    if (std::min(gap.before.key, gap.after.key) <= Reader::no_value) return 0;
    std::array<Interval, 6> raw;
    for (int i = 0; i < subject_.channels; ++i)
      raw[i] = hull(gap.before.values[i], gap.after.values[i]);
    int channel = -1;
    double highest = least_jump;
    double height = 0;
    for (int i = 0; i < subject_.channels; ++i) {
      const Interval range = hull(judged(i, raw[i].low), judged(i, raw[i].high));
      const double floor = std::max({stretch.floors[i], floor_from_others(i, raw), 1e-280});
      const double jump = range.width() / scale_of(subject_.role, range, floor);
      if (jump > highest && raw[i].width() > 2 * gap.blur[i])
        std::tie(channel, highest, height) = std::tuple{i, jump, range.width()};
    }
    if (channel < 0) return 0;
    const double at = gap.before.at < 0 && gap.after.at > 0 ? 0 : gap.after.at;
    Finding& step = note(Finding::Kind::step, stretch, at, 0, channel, height);
    step.before = gap.before.values[channel];
    step.after = gap.after.values[channel];
    step.is_named =
        subject_.is_condition() ? !subject_.anatomy.has_callables : gap.before.key != gap.after.key;
    return highest;
  }

  Finding& note(Finding::Kind kind, const Stretch& stretch, double at, double width, int channel,
                double height) {
    const Transect& transect = transects_[stretch.transect];
    const auto own =
        std::lower_bound(transect.cells.begin(), transect.cells.end() - 1, std::pair{at, 0});
    const double start = own == transect.cells.begin() ? transect.low : own[-1].first;
    if (kind == Finding::Kind::step) width = std::min(at - start, own->first - at);
    candidates_.push_back({{kind, 0, transect.axis, transect.line, transect.at(at), reader_.t(),
                            mesh_.local.cell_ids[own->second], own->first - start, width, channel},
                           stretch.transect,
                           height});
    return candidates_.back().finding;
  }

  const DistributedMesh& mesh_;
  int dim_;
  const Box& whole_;
  Reader& reader_;
  const Subject& subject_;
  const std::vector<Transect>& transects_;

  std::vector<Descent> histories_;
  Tally tally_;
  std::vector<Candidate> candidates_;
  std::vector<Stretch> next_;
  std::vector<Stretch> stuck_;
  std::vector<Failed> failed_;
  std::vector<Break> breaks_;
  std::vector<double> coordinates_;
  std::vector<double> scratch_;
};

}  // namespace

double finest_width(const Box& whole, int dim, int axis, double coordinate) {
  // A cell needs six digits of its own. One with other axes must also not be too flat for its
  // faces.
  return std::max(1e-10 * std::abs(coordinate), (dim == 1 ? 1e-15 : 1e-9) * extent_of(whole, axis));
}

std::vector<Finding> follow(const DistributedMesh& mesh, const Box& whole, Reader& reader,
                            const std::vector<Transect>& transects, const Density& density) {
  Profile profile(mesh, whole, reader, transects);
  on_each_rank(mesh.comm, [&] { profile.run(density); });
  return profile.findings();
}

}  // namespace spdwg
