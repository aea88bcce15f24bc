// The steps of a Program, for any kind of number.
#pragma once

#include "core/vectors.hpp"
#include "element/lanes/program.hpp"

namespace spdwg::lanes {

/// A row in registers.
template <class Real, int Bytes>
struct Pack {
  using Vector = typename Register<Real, Bytes>::Type;
  static constexpr int each = Bytes / sizeof(Real);
  static constexpr int vectors = width / each;

  Vector v[vectors];

  template <class Visit>
  static void for_each(const Visit& visit) {
#pragma GCC unroll 8
    for (int i = 0; i < vectors; ++i) visit(i);
  }
  static const Vector* at(const Real* row) {
    return reinterpret_cast<const Vector*>(row);
  }

  void load(const Real* row) {
    for_each([&](int i) { v[i] = at(row)[i]; });
  }
  /// To a row of a Workspace.
  void store(Real* row) const {
    auto* aligned = static_cast<Vector*>(__builtin_assume_aligned(row, 64));
    for_each([&](int i) { aligned[i] = v[i]; });
  }
  void fill(Real value) {
    for_each([&](int i) { v[i] = value - Vector{}; });
  }
  /// To a multiple of a row of scalars.
  void set(double factor, const double* scalars) {
    const auto* row = reinterpret_cast<const typename Register<double, 8 * each>::Type*>(scalars);
    for_each(
        [&](int i) { v[i] = static_cast<Real>(factor) * __builtin_convertvector(row[i], Vector); });
  }
  void set(const Term& term, const double* scalars) {
    if (term.scalar.kind == Scalar::varying) return set(term.factor, scalars + term.scalar.offset);
    fill(static_cast<Real>(term.factor *
                           (term.scalar.kind == Scalar::one ? 1 : scalars[term.scalar.offset])));
  }
};

/// `Sum` is a row of numbers in registers. It has `clear()`, `load(row)`, `store(row)`, and
/// `add(scale, x)` for a Real or a Pack times a row in memory or another Sum.
template <class Sum, int Bytes>
class Interpreter {
 public:
  using Real = typename Sum::Real;

  Interpreter(const double* scalars, Real* workspace) : scalars_(scalars), rows_(workspace) {}

  void run(const Program& program) const {
    for (const Step& step : program.steps) {
      if (step.adds) {
        take<true>(step);
      } else {
        take<false>(step);
      }
    }
  }

 private:
  static constexpr std::ptrdiff_t stride = width * Sum::parts;

  // Starts the sum of a row, lets `add` work on it, and stores it.
  template <bool Adds, class Add>
  static void update(Real* row, const Add& add) {
    Sum sum;
    if constexpr (Adds) {
      sum.load(row);
    } else {
      sum.clear();
    }
    add(sum);
    sum.store(row);
  }

  template <bool Adds>
  void take(const Step& step) const {
    Real* const to = rows_ + step.to * stride;
    const Real* const first = rows_ + step.terms[0].from * stride;
    const Real* const second = rows_ + step.terms[1].from * stride;
    const int rows = step.rows;
    const auto for_each_row = [&](const auto& add) {
      for (std::ptrdiff_t i = 0; i < rows; ++i)
        update<Adds>(to + i * stride, [&](Sum& sum) { add(sum, i); });
    };
    Pack<Real, Bytes> a;
    Pack<Real, Bytes> b;
    switch (step.kind) {
      case Step::clear:
        return for_each_row([](Sum&, std::ptrdiff_t) {});
      case Step::one_term:
        a.set(step.terms[0], scalars_);
        return for_each_row([&](Sum& sum, std::ptrdiff_t i) { sum.add(a, first + i * stride); });
      case Step::two_terms:
        a.set(step.terms[0], scalars_);
        b.set(step.terms[1], scalars_);
        return for_each_row([&](Sum& sum, std::ptrdiff_t i) {
          sum.add(a, first + i * stride);
          sum.add(b, second + i * stride);
        });
      case Step::weigh:
        return for_each_row(
            [&, weights = scalars_ + step.terms[0].scalar.offset](Sum& sum, std::ptrdiff_t i) {
              a.set(1, weights + i * width);
              sum.add(a, first + i * stride);
            });
      case Step::table:
        a.set(step.terms[0], scalars_);
        return multiply<Adds>(*step.matrix, a, first, to);
    }
  }

  template <bool Adds>
  static void multiply(const Table::Rows& matrix, const Pack<Real, Bytes>& scale, const Real* from,
                       Real* to) {
    const int* row = matrix.rows.data();
    const int* column = matrix.columns.data();
    const Real* value = nullptr;
    if constexpr (std::is_same_v<Real, float>) {
      value = matrix.rounded.data();
    } else {
      value = matrix.values.data();
    }
    for (const auto [length, number] : matrix.runs) {
      if (Adds && length == 0) {
        row += number;
        continue;
      }
      const auto take_rows = [&, number = number](auto entries) {
        for (const int* const last = row + number; row != last; ++row) {
          Sum product;
          product.clear();
          for (int k = 0; k < entries; ++k) product.add(value[k], from + column[k] * stride);
          column += entries;
          value += entries;
          update<Adds>(to + *row * stride, [&](Sum& sum) { sum.add(scale, product); });
        }
      };
      with_length<Sum::parts == 1 ? longest_unrolled : 0>(length, take_rows);
    }
  }

  // Most rows are so short that the end of a loop over one would cost as much as its entries.
  static constexpr int longest_unrolled = 6;
  template <int Longest, class Work>
  static void with_length(int length, const Work& work) {
    if constexpr (Longest == 0) {
      work(length);
    } else if (length == Longest) {
      work(std::integral_constant<int, Longest>{});
    } else {
      with_length<Longest - 1>(length, work);
    }
  }

  const double* scalars_;
  Real* rows_;
};

}  // namespace spdwg::lanes
