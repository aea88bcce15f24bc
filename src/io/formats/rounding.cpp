#include "io/formats/rounding.hpp"

#include <charconv>

namespace spdwg {
namespace {

constexpr double single_rounding = std::numeric_limits<float>::epsilon() / 2;

// Writers keep at least this many, which is the default of C and C++. Shorter numbers are exact.
constexpr int fewest_digits = 6;

// The fewest significant decimal digits that give this number.
int digits_of(double value) {
  std::array<char, 32> text{};
  char* end = std::to_chars(text.begin(), text.end(), value, std::chars_format::scientific).ptr;
  return static_cast<int>(std::count_if(text.data(), std::find(text.data(), end, 'e'),
                                        [](char c) { return c >= '0' && c <= '9'; }));
}

// Among a sample of the points.
int most_digits(Points points) {
  int digits = 0;
  for (std::size_t v = 0; v < points.size(); v += 1 + points.size() / 1009) {
    for (int i = 0; i < 3; ++i) digits = std::max(digits, digits_of(points[v][i]));
  }
  return digits;
}

}  // namespace

double rounding_of_values(Points points) {
  const auto fits = [](double value, int bits) {
    int exponent = 0;
    const double scaled = std::ldexp(std::frexp(value, &exponent), bits);
    return scaled == std::floor(scaled);
  };
  // Numbers of few bits, such as those of a grid of halves, were not rounded at all.
  bool any_rounded = false;
  for (const Point& point : points) {
    for (int i = 0; i < 3; ++i) {
      if (!fits(point[i], std::numeric_limits<float>::digits)) return 0;
      any_rounded = any_rounded || !fits(point[i], 20);
    }
  }
  return any_rounded ? single_rounding : 0;
}

double apparent_rounding(Points points) {
  const int digits = most_digits(points);
  return digits < fewest_digits ? 0 : 5 * std::pow(10.0, -digits);
}

double rounding_of_text(Points points, bool single) {
  // A double is seldom given fewer than 10 digits, unless it is exact.
  if (most_digits(points) < (single ? fewest_digits : 10)) return 0;
  return std::max(apparent_rounding(points), single ? single_rounding : 0);
}

}  // namespace spdwg
