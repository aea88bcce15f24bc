// Programs in floats and in doubles.
#include <cmath>

#include "element/lanes/interpreter.hpp"

namespace spdwg::lanes {
namespace {

template <class Number, int Bytes>
struct PlainSum : Pack<Number, Bytes> {
  using Real = Number;
  using Base = Pack<Real, Bytes>;
  static constexpr int parts = 1;

  void clear() { this->fill(0); }
  void add(Real scale, const Real* row) {
    Base::for_each([&](int i) { this->v[i] += scale * Base::at(row)[i]; });
  }
  void add(const Base& scale, const Real* row) {
    Base::for_each([&](int i) { this->v[i] += scale.v[i] * Base::at(row)[i]; });
  }
  void add(const Base& scale, const PlainSum& other) {
    Base::for_each([&](int i) { this->v[i] += scale.v[i] * other.v[i]; });
  }
};

template <class Real>
struct Square {
  using Four = typename Register<Real, 4 * sizeof(Real)>::Type;

  Four a, b, c, d;

  void transpose() {
    const Four ab_even = __builtin_shufflevector(a, b, 0, 4, 2, 6);
    const Four ab_odd = __builtin_shufflevector(a, b, 1, 5, 3, 7);
    const Four cd_even = __builtin_shufflevector(c, d, 0, 4, 2, 6);
    const Four cd_odd = __builtin_shufflevector(c, d, 1, 5, 3, 7);
    a = __builtin_shufflevector(ab_even, cd_even, 0, 1, 4, 5);
    b = __builtin_shufflevector(ab_odd, cd_odd, 0, 1, 4, 5);
    c = __builtin_shufflevector(ab_even, cd_even, 2, 3, 6, 7);
    d = __builtin_shufflevector(ab_odd, cd_odd, 2, 3, 6, 7);
  }
};

template <class Real>
class Plain final : public Arithmetic<Real> {
  using Four = typename Register<Real, 4 * sizeof(Real)>::Type;

  static const Four* four(const Real* first) { return reinterpret_cast<const Four*>(first); }
  static Four* four(Real* first) { return reinterpret_cast<Four*>(first); }

 public:
  Plain() : Arithmetic<Real>(1) {}

  void run(const Program& program, const double* scalars, Real* workspace) const override {
    with_widest_vectors([&](auto bytes) {
      Interpreter<PlainSum<Real, bytes()>, bytes()>(scalars, workspace).run(program);
    });
  }

  void gather(const Addresses<const Real>& from, int n, Real* rows) const override {
    with_widest_vectors([&, n, rows](auto) {
      for (int lane = 0; lane < width; lane += 4) {
        const std::array p{from[lane], from[lane + 1], from[lane + 2], from[lane + 3]};
        Real* row = rows + lane;
        int i = 0;
        for (; i + 4 <= n; i += 4) {
          Square<Real> s{*four(p[0] + i), *four(p[1] + i), *four(p[2] + i), *four(p[3] + i)};
          s.transpose();
          for (const Four* part : {&s.a, &s.b, &s.c, &s.d}) {
            *four(row) = *part;
            row += width;
          }
        }
        for (; i < n; ++i, row += width) *four(row) = Four{p[0][i], p[1][i], p[2][i], p[3][i]};
      }
    });
  }

  void scatter(const Real* rows, int n, const Addresses<const Real>& before,
               const Addresses<Real>& to) const override {
    with_widest_vectors([&, n, rows](auto) {
      constexpr std::ptrdiff_t w = width;
      for (int lane = 0; lane < width; lane += 4) {
        const std::array p{before[lane], before[lane + 1], before[lane + 2], before[lane + 3]};
        const std::array q{to[lane], to[lane + 1], to[lane + 2], to[lane + 3]};
        const Real* row = rows + lane;
        int i = 0;
        for (; i + 4 <= n; i += 4, row += 4 * w) {
          Square<Real> s{*four(row), *four(row + w), *four(row + 2 * w), *four(row + 3 * w)};
          s.transpose();
          *four(q[0] + i) = *four(p[0] + i) + s.a;
          *four(q[1] + i) = *four(p[1] + i) + s.b;
          *four(q[2] + i) = *four(p[2] + i) + s.c;
          *four(q[3] + i) = *four(p[3] + i) + s.d;
        }
        for (; i < n; ++i, row += w) {
          for (int j = 0; j < 4; ++j) q[j][i] = p[j][i] + row[j];
        }
      }
    });
  }

  void add(std::span<const Real> from, std::span<Real> to) const override {
    for (std::size_t i = 0; i < from.size(); ++i) to[i] += from[i];
  }
};

}  // namespace

const Arithmetic<float>& in_floats() {
  static const Plain<float> arithmetic;
  return arithmetic;
}

const Arithmetic<double>& plain() {
  static const Plain<double> arithmetic;
  return arithmetic;
}

Scalar Scalars::add(const Row& numbers, double slack) {
  int notable = 0;
  int different = 0;
  for (int lane = 0; lane < width; ++lane) {
    notable += numbers[lane] == 0 ? 0 : 1;
    different += std::abs(numbers[lane] - numbers[0]) <= slack * std::abs(numbers[0]) ? 0 : 1;
  }
  Scalar scalar{Scalar::varying, static_cast<int>(values.size())};
  if (notable == 0) {
    scalar.kind = Scalar::zero;
  } else if (different > 0) {
    values.insert(values.end(), numbers.begin(), numbers.end());
  } else if (numbers[0] == 1) {
    scalar.kind = Scalar::one;
  } else {
    scalar.kind = Scalar::uniform;
    values.push_back(numbers[0]);
  }
  kinds.push_back(scalar.kind);
  return scalar;
}

int Scalars::add_rows(std::span<const double> rows, std::span<const double> weights) {
  const std::size_t first = values.size();
  kinds.insert(kinds.end(), rows.size() / width, Scalar::varying);
  values.resize(first + rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) values[first + i] = rows[i] * weights[i];
  return static_cast<int>(first);
}

std::vector<double> of_one_lane(std::vector<double> values, const std::vector<char>& kinds,
                                int lane) {
  double* next = values.data();
  for (const char kind : kinds) {
    if (kind == Scalar::uniform) ++next;
    if (kind == Scalar::varying) next = std::fill_n(next, width, double{next[lane]});
  }
  return values;
}

}  // namespace spdwg::lanes
