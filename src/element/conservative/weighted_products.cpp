#include "element/conservative/weighted_products.hpp"

#include <algorithm>

#include "core/vectors.hpp"

namespace spdwg {
namespace {

// Adds the points from `first` to `last` to the upper triangles of some of the sums.
template <int Weights, int Bytes>
void add_products(std::ptrdiff_t points, int first, int last, int n, const double* phi,
                  const double* weights, double* const* sums) {
  using Vector = typename Register<double, Bytes>::Type;
  constexpr int each = Bytes / 8;
  const auto at = [](const double* entry) { return reinterpret_cast<const Vector*>(entry); };
  for (int j = 0; j < n; ++j) {
    for (int i = 0; i <= j; ++i) {
      const double* a = phi + i * points;
      const double* b = phi + j * points;
      Vector own[Weights] = {};
      int q = first;
      for (; q + each <= last; q += each) {
        const Vector product = *at(a + q) * *at(b + q);
#pragma GCC unroll 8
        for (int w = 0; w < Weights; ++w) own[w] += product * *at(weights + w * points + q);
      }
#pragma GCC unroll 8
      for (int w = 0; w < Weights; ++w) {
        double sum = 0;
        for (int lane = 0; lane < each; ++lane) sum += own[w][lane];
        for (int left = q; left < last; ++left)
          sum += a[left] * b[left] * weights[w * points + left];
        sums[w][j * n + i] += sum;
      }
    }
  }
}

}  // namespace

void weighted_products(int points, int n, const double* phi, const double* weights,
                       std::span<double* const> sums) {
  constexpr int run = 192;  // of points, which then stay in the first cache
  for (double* sum : sums) std::fill_n(sum, n * n, 0);
  with_widest_vectors([&](auto bytes) {
    for (int first = 0; first < points; first += run) {
      std::size_t done = 0;
      const auto take = [&](auto number) {
        for (; done + number() <= sums.size(); done += number()) {
          add_products<number(), bytes()>(points, first, std::min(first + run, points), n, phi,
                                          weights + done * points, &sums[done]);
        }
      };
      take(std::integral_constant<int, 6>{});
      take(std::integral_constant<int, 3>{});
      take(std::integral_constant<int, 1>{});
    }
  });
  for (double* sum : sums) {
    for (int j = 0; j < n; ++j) {
      for (int i = 0; i < j; ++i) sum[i * n + j] = sum[j * n + i];
    }
  }
}

}  // namespace spdwg
