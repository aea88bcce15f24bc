// Programs in pairs of doubles. This file is compiled without contraction.
#include <algorithm>
#include <cmath>

#include "core/two_sum.hpp"
#include "element/lanes/interpreter.hpp"

namespace spdwg::lanes {
namespace {

struct PreciseSum {
  using Real = double;
  static constexpr int parts = 2;
  std::array<double, std::size_t{2} * width> row;

  void clear() { row.fill(0); }
  void load(const double* from) { std::copy_n(from, row.size(), row.data()); }
  void store(double* to) const { std::copy_n(row.data(), row.size(), to); }

  template <class Scale>
  void add_each(const Scale& scale, const double* x) {
#pragma omp simd
    for (int i = 0; i < width; ++i) {
      const double product = scale(i) * x[i];
      row[width + i] += std::fma(scale(i), x[width + i], std::fma(scale(i), x[i], -product));
      accumulate(row[i], row[width + i], product);
    }
  }
  void add(double scale, const double* x) {
    add_each([scale](int) { return scale; }, x);
  }
  template <int Bytes>
  void add(const Pack<double, Bytes>& scale, const double* x) {
    alignas(64) Row each;
    scale.store(each.data());
    add_each([&](int i) { return each[i]; }, x);
  }
  template <int Bytes>
  void add(const Pack<double, Bytes>& scale, const PreciseSum& other) {
    add(scale, other.row.data());
  }
};

void add_pair(const double* a, double high, double low, double* sum) {
  low += a[1];
  accumulate(high, low, a[0]);
  sum[0] = high;
  sum[1] = low;
}

class Precise final : public Arithmetic<double> {
 public:
  Precise() : Arithmetic(2) {}

  void run(const Program& program, const double* scalars, double* workspace) const override {
    with_widest_vectors(
        [&](auto bytes) { Interpreter<PreciseSum, bytes()>(scalars, workspace).run(program); });
  }

  void gather(const Addresses<const double>& from, int n, double* rows) const override {
    plain().gather(from, 2 * n, rows);
  }

  void scatter(const double* rows, int n, const Addresses<const double>& before,
               const Addresses<double>& to) const override {
    for (int lane = 0; lane < width; ++lane) {
      for (std::ptrdiff_t i = 0; i < 2 * std::ptrdiff_t{n}; i += 2)
        add_pair(before[lane] + i, rows[i * width + lane], rows[(i + 1) * width + lane],
                 to[lane] + i);
    }
  }

  void add(std::span<const double> from, std::span<double> to) const override {
    for (std::size_t i = 0; i < from.size(); i += 2) add_pair(&to[i], from[i], from[i + 1], &to[i]);
  }
};

}  // namespace

const Arithmetic<double>& twice_as_precise() {
  static const Precise arithmetic;
  return arithmetic;
}

}  // namespace spdwg::lanes
