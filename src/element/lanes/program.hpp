// Linear maps on many cells at once. A row holds one number for each cell of a batch, so that every
// operation is on whole vector registers, whatever the degree and the shape.
#pragma once

#include <memory>

#include "element/lanes/table.hpp"

namespace spdwg::lanes {

/// The cells in a batch. Four AVX2 registers to a row hide the cost of reading a table's entry.
inline constexpr int width = 16;

using Row = std::array<double, width>;

/// Where a batch keeps a number that may differ from cell to cell.
struct Scalar {
  enum Kind : char { zero, one, uniform, varying };
  Kind kind = one;
  int offset = 0;
};

/// The numbers of one batch.
class Scalars {
 public:
  /// Numbers that differ by no more than `slack` times the first are kept as one.
  Scalar add(const Row& numbers, double slack = 0);
  Scalar add_zero() {
    kinds.push_back(Scalar::zero);
    return {Scalar::zero};
  }
  /// The products of two lists of rows. Returns their offset.
  int add_rows(std::span<const double> rows, std::span<const double> weights);
  void clear() {
    values.clear();
    kinds.clear();
  }

  std::vector<double> values;
  /// What has been added. Batches that agree in this can share a Program.
  std::vector<char> kinds;
};

std::vector<Table::Entry> entries_of(const Table::Rows& rows);

/// The same Scalars, with one lane's numbers in all.
std::vector<double> of_one_lane(std::vector<double> values, const std::vector<char>& kinds,
                                int lane);

struct Term {
  int from = 0;  ///< a row of the workspace
  Scalar scalar = {};
  double factor = 1;
};

/// Sets some rows of the workspace, or adds to them.
struct Step {
  enum Kind : char {
    clear,
    one_term,
    two_terms,
    table,  ///< the first term, after the table
    weigh,  ///< the first term's rows, each times its own row of the scalars
  };
  Kind kind = clear;
  bool adds = false;
  int to = 0;
  int rows = 0;
  std::array<Term, 2> terms = {};
  const Table::Rows* matrix = nullptr;
};

struct Program {
  std::vector<Step> steps;
  int rows = 0;  ///< of the workspace that it needs
  double flops = 0;
  std::vector<std::shared_ptr<const Table>> own_tables;
};

/// The addresses of one cell's numbers, for each lane.
template <class T>
using Addresses = std::array<T*, width>;

/// Runs programs, in floats, in doubles or in pairs of doubles. In the workspace a row has all its
/// high parts first; elsewhere the two parts of a number are side by side.
template <class Real>
class Arithmetic {
 public:
  explicit Arithmetic(int reals) : parts(reals) {}
  virtual ~Arithmetic() = default;
  Arithmetic(const Arithmetic&) = delete;
  Arithmetic& operator=(const Arithmetic&) = delete;

  const int parts;

  virtual void run(const Program& program, const double* scalars, Real* workspace) const = 0;
  /// Sets `n` rows from each lane's numbers.
  virtual void gather(const Addresses<const Real>& from, int n, Real* rows) const = 0;
  /// Sets each lane's numbers to the rows plus those at `before`, which may be themselves.
  virtual void scatter(const Real* rows, int n, const Addresses<const Real>& before,
                       const Addresses<Real>& to) const = 0;
  virtual void add(std::span<const Real> from, std::span<Real> to) const = 0;
};

const Arithmetic<float>& in_floats();
const Arithmetic<double>& plain();
const Arithmetic<double>& twice_as_precise();

/// Rows that start on a cache line.
class Workspace {
 public:
  /// Makes room for so many rows, and keeps nothing if it has to grow.
  double* reserve(std::size_t rows) {
    if (lines_.size() < rows) lines_.assign(rows, {});
    return lines_.data()->numbers.data();
  }

 private:
  struct alignas(64) Line {
    Row numbers;
  };
  std::vector<Line> lines_;
};

}  // namespace spdwg::lanes
