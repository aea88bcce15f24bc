#include "survey/sampling/breaks.hpp"

namespace spdwg {
namespace {

template <std::size_t N>
double median_of(std::array<double, N> values, int n) {
  std::nth_element(values.begin(), values.begin() + n / 2, values.begin() + n);
  return values[n / 2];
}

double leap_of(const Break& gap, const Sample& a, const Sample& b) {
  return std::abs(b.values[gap.channel] - a.values[gap.channel] - gap.slope * (b.at - a.at));
}

bool is_closed(const Break& gap) {
  const double width = gap.after.at - gap.before.at;
  return std::nextafter(gap.before.at, Box::far) >= gap.after.at ||
         width < 1e-19 * (gap.transect->high - gap.transect->low);
}

void sample_beside(Reader& reader, std::span<Break> breaks) {
  reader.clear();
  for (const Break& gap : breaks) {
    std::array places{gap.before.at - gap.margin, gap.before.at - 1e3 * gap.margin,
                      gap.after.at + gap.margin, gap.after.at + 1e3 * gap.margin};
    for (double& at : places) at = std::clamp(at, gap.transect->low, gap.transect->high);
    if (gap.is_real) reader.add(*gap.transect, places);
  }
  reader.read();
  int point = 0;
  for (Break& gap : breaks) {
    for (int side = 0; side < 2 && gap.is_real; ++side, point += 2) {
      Sample& near = side == 0 ? gap.before : gap.after;
      near = sample_of(reader, point, near.at);
      const Sample far = sample_of(reader, point + 1, 0);
      for (int i = 0; i < count(gap.blur) && far.key == near.key; ++i)
        gap.blur[i] = std::max(gap.blur[i], std::abs(far.values[i] - near.values[i]));
    }
  }
}

}  // namespace

Sample sample_of(const Reader& reader, int point, double coordinate) {
  Sample sample{coordinate, reader.keys()[point]};
  for (int channel = 0; channel < reader.subject().channels; ++channel)
    sample.values[channel] = reader.values(channel)[point];
  return sample;
}

std::vector<std::pair<int, double>> find_leaps(std::span<const double> coordinates,
                                               std::span<const double> values, double least,
                                               double share) {
  // The median of seven slopes is not upset by the two of a layer that one sample has hit.
  constexpr int window = 7;
  constexpr double outlying = 8;
  const int gaps = count(values) - 1;
  const auto width = [&](int i) { return coordinates[i + 1] - coordinates[i]; };
  std::vector<double> slopes(std::max(gaps, 0));
  for (int i = 0; i < gaps; ++i) slopes[i] = (values[i + 1] - values[i]) / width(i);
  std::vector<std::pair<int, double>> leaps;
  for (int i = 0; i < gaps && gaps >= window; ++i) {
    const double to_last = std::abs(slopes[i] - slopes[std::max(i - 1, 0)]);
    const double to_next = std::abs(slopes[i] - slopes[std::min(i + 1, gaps - 1)]);
    if (std::max(to_last, to_next) * width(i) < least) continue;
    std::array<double, window> near{};
    std::copy_n(&slopes[std::clamp(i - window / 2, 0, gaps - window)], window, near.begin());
    const double usual = median_of(near, window);
    for (double& slope : near) slope = std::abs(slope - usual);
    const double excess = std::abs(slopes[i] - usual);
    const double own = share * std::min(std::abs(values[i]), std::abs(values[i + 1]));
    if (excess * width(i) > std::max(least, own) && excess > outlying * median_of(near, window))
      leaps.emplace_back(i, usual);
  }
  return leaps;
}

void close_in(Reader& reader, std::span<Break> breaks) {
  // A call to a callable costs as much as a few thousand points do.
  constexpr int points_in_a_call = 1024;
  std::vector<std::pair<Break*, double>> open;
  for (Break& gap : breaks) open.emplace_back(&gap, leap_of(gap, gap.before, gap.after));
  std::vector<double> coordinates;
  while (true) {
    std::erase_if(open, [](auto& one) { return !one.first->is_real || is_closed(*one.first); });
    if (open.empty()) return sample_beside(reader, breaks);
    const int most = reader.subject().anatomy.has_callables ? 63 : 7;
    const int inner = std::clamp(points_in_a_call / count(open), 1, most);
    reader.clear();
    coordinates.clear();
    for (const auto& [gap, unused] : open) {
      for (int i = 1; i <= inner; ++i)
        coordinates.push_back(gap->before.at + (gap->after.at - gap->before.at) * i / (inner + 1));
      reader.add(*gap->transect, std::span(coordinates).last(inner));
    }
    reader.read();
    for (int j = 0; j < count(open); ++j) {
      const auto [gap, first_leap] = open[j];
      const Sample end = gap->after;
      Sample last = gap->before;
      double largest = -1;
      for (int i = 0; i <= inner && largest < Box::far; ++i) {
        const int point = j * inner + i;
        const Sample next = i < inner ? sample_of(reader, point, coordinates[point]) : end;
        const double leap = next.key != last.key ? Box::far : leap_of(*gap, last, next);
        if (leap > largest) std::tie(largest, gap->before, gap->after) = std::tie(leap, last, next);
        last = next;
      }
      // A jump keeps its height. A steep slope loses it, and a pole gains.
      gap->is_real = largest == Box::far || (largest > first_leap / 4 && largest < 16 * first_leap);
    }
  }
}

}  // namespace spdwg
