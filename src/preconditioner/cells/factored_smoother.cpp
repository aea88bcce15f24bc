#include <Eigen/LU>
#include <unordered_map>

#include "core/sorted.hpp"
#include "core/vectors.hpp"
#include "preconditioner/cells/smoother.hpp"

namespace spdwg {
namespace {

// The matrix's rows for all local cells. The ghosts' come from their owners, less the columns that
// are not here.
class OverlappedRows {
 public:
  explicit OverlappedRows(const BlockMatrix& matrix)
      : matrix_(matrix), owned_(matrix.mesh.owned_cells), entries_(matrix.size * matrix.size) {
    const std::vector<GlobalIndex>& global = matrix.cells().global;
    std::unordered_map<GlobalIndex, int> ghosts;
    for (int cell = owned_; cell < count(global); ++cell) ghosts[global[cell]] = cell;
    std::vector<double> block(entries_);
    matrix.mesh.update_ghosts(
        [&](int cell, Message& message) {
          message.put(matrix.pattern()[cell].size());
          for (const int column : matrix.pattern()[cell]) {
            message.put(global[column]);
            message.put_values<double>({this->block(cell, column), entries_});
          }
        },
        [&](int /*cell*/, Message& message) {
          for (auto left = message.take<std::size_t>(); left > 0; --left) {
            const auto column = message.take<GlobalIndex>();
            message.take_values<double>(block);
            const GlobalIndex own = column - matrix.cells().first;
            const auto ghost = ghosts.find(column);
            if ((own < 0 || own >= owned_) && ghost == ghosts.end()) continue;
            pattern_.push(ghost != ghosts.end() ? ghost->second : static_cast<int>(own));
            values_.insert(values_.end(), block.begin(), block.end());
          }
          pattern_.end_row();
        });
  }

  [[nodiscard]] std::span<const int> columns(int row) const {
    return row < owned_ ? matrix_.pattern()[row] : pattern_[row - owned_];
  }
  [[nodiscard]] const double* block(int row, int column) const {
    if (row < owned_) return matrix_.block(matrix_.place(row, column));
    const auto listed = columns(row);
    const auto at = std::find(listed.begin(), listed.end(), column) - listed.begin();
    return &values_[(pattern_.offset(row - owned_) + at) * entries_];
  }

 private:
  const BlockMatrix& matrix_;
  int owned_;
  std::size_t entries_;
  Adjacency pattern_;
  std::vector<double> values_;
};

// A front that sweeps the whole domain, whatever the partition. On a box it gives the same factors
// as the natural order.
std::vector<int> elimination_order(const DistributedMesh& mesh) {
  std::vector<double> keys;
  for (const CellGeometry& cell : mesh.local.cells)
    keys.push_back(dot(cell.centroid, {1, 1.1, 1.2}));
  return sorting_order(keys);
}

// The factors in floats, with the rows divided by D. A sweep each way reads each once, in order.
struct RoundedFactors {
  // With `for_products`, it also keeps what gives the operator back.
  RoundedFactors(const ShiftedOperator& shifted, const BlockMatrix& matrix, bool for_products)
      : n(matrix.size), order(elimination_order(matrix.mesh)) {
    const OverlappedRows rows(matrix);
    on_each_rank(matrix.mesh.comm, [&] {
      if (n == 4) return factor<4>(shifted, rows, for_products);
      factor<any>(shifted, rows, for_products);
    });
  }

  template <int N>
  void factor(const ShiftedOperator& shifted, const OverlappedRows& rows, bool for_products) {
    using Block = Matrix<N, N>;
    const int cells = count(order);
    std::vector<int> position(cells);
    for (int i = 0; i < cells; ++i) position[order[i]] = i;
    for (int i = 0; i < cells; ++i) {
      for (const int column : rows.columns(order[i])) {
        if (position[column] != i)
          (position[column] < i ? lower_columns : upper_columns).push(position[column]);
      }
      lower_columns.end_row();
      upper_columns.end_row();
    }
    const std::size_t entries = n * n;
    lower.resize((lower_columns.values().size() + cells) * entries + overread);
    upper.resize(upper_columns.values().size() * entries + overread);
    own.resize(for_products ? 2 * entries * cells + overread : 0);
    std::array next{lower.data(), upper.data(), own.data()};
    const auto keep = [&](int list, const Block& kept) {
      next[list] = std::copy_n(kept.data(), entries, next[list]);
    };
    const auto block = [&](int row, int column) {
      return Eigen::Map<const Block>(rows.block(row, column), n, n);
    };
    // Each row takes from the pivots of those after it, which are held only along the front.
    std::vector<std::unique_ptr<Block>> taken(cells);
    Block diagonal;
    Block pivot;
    Block inverse;
    Block product;
    for (int i = 0; i < cells; ++i) {
      const int row = order[i];
      diagonal = block(row, row);
      diagonal.diagonal().array() += shifted.on_diagonal(row);
      pivot = diagonal;
      if (const auto earlier = std::move(taken[i])) pivot -= *earlier;
      inverse = pivot.inverse();
      const double scale = scales.emplace_back(inverse.cwiseAbs().maxCoeff());
      keep(0, product = inverse / scale);
      if (for_products) {
        keep(2, diagonal *= scale);
        keep(2, pivot *= scale);
      }
      for (const int column : rows.columns(row)) {
        if (column == row) continue;
        product.noalias() = times(inverse, block(row, column));
        keep(position[column] < i ? 0 : 1, product);
        if (position[column] < i) continue;
        auto& later = taken[position[column]];
        if (!later) later = std::make_unique<Block>(Block::Zero(n, n));
        later->noalias() += times(block(column, row), product);
      }
    }
  }

  static constexpr std::size_t overread = 3;  // a column is read in whole fours

  std::size_t n;
  std::vector<int> order;
  std::vector<double> scales;  // of D^-1, whose units may be beyond the range of floats
  Adjacency lower_columns;
  Adjacency upper_columns;
  std::vector<float> lower;  // for each row D^-1, and then D^-1 L
  std::vector<float> upper;
  std::vector<float> own;  // for each row the operator's diagonal block, and D
};

// Its sums are of the type Real. If that is float, it also gives the cycle its residuals.
template <int N, class Real>
class SizedSmoother final : public CellSmoother {
 public:
  SizedSmoother(const ShiftedOperator& shifted, const BlockMatrix& matrix)
      : CellSmoother(shifted),
        ghosts_(matrix.ghosts()),
        factors_(shifted, matrix, is_single),
        work_(factors_.order.size() * factors_.n) {}

  void smooth(std::span<const double> b, std::span<double> x, std::span<double> r,
              bool from_zero) override {
    if (from_zero) {
      std::fill(x.begin(), x.end(), 0);
    } else {
      residual(b, x, r);
      b = r;
    }
    const double unit = load(b, true);
    with_widest_vectors([&](auto) { add_correction(unit, x); });
  }

  void residual(std::span<const double> b, std::span<const double> x,
                std::span<double> r) override {
    if constexpr (is_single) {
      const double unit = load(x, false);
      with_widest_vectors([&](auto) { subtract_product(unit, b, r); });
    } else {
      shifted_.residual(b, x, r);
    }
  }

 private:
  static constexpr bool is_single = std::is_same_v<Real, float>;
  static constexpr std::size_t in_fours(std::size_t n) { return (n + 3) / 4 * 4; }
  using Sum = std::array<Real, in_fours(N > 0 ? N : largest_block)>;

  [[nodiscard]] std::size_t size() const { return N > 0 ? N : factors_.n; }

  // Adds a block times x to the sum, and moves on to the next block.
  void add_product(const float*& block, const Real* __restrict x, Real* __restrict sum) const {
    const std::size_t n = size();
    for (std::size_t j = 0; j < n; ++j, block += n) {
      const float* __restrict column = block;
#pragma omp simd simdlen(4)
      for (std::size_t i = 0; i < in_fours(n); ++i) sum[i] += column[i] * x[j];
    }
  }
  void add_products(const float*& block, std::span<const int> columns, Sum& sum) const {
    for (const int column : columns) add_product(block, &work_[column * size()], sum.data());
  }
  void clear(Sum& sum) const {
    std::fill_n(sum.begin(), in_fours(size()), 0);
  }

  // Puts a vector in the order of elimination, and if `is_residual` in the units of the solution.
  // Returns what it has been divided by.
  double load(std::span<const double> values, bool is_residual) {
    const std::size_t n = size();
    const int owned = shifted_.op.mesh.owned_cells;
    const auto ghosts = ghosts_->of(values);
    double unit = 1;
    if (is_single) {
      unit = block_of(values, 0, count(values)).template lpNorm<1>() +
             block_of(ghosts, 0, count(ghosts)).template lpNorm<1>();
      if (is_residual && owned > 0) unit *= factors_.scales[0];
    }
    // This keeps what dies away from becoming subnormal, which some processors are very slow at.
    constexpr double floor = is_single ? 1e-25 : 0;
    const double inverse = unit > 1e-280 ? 1 / unit : 0;
    for (int i = 0; i < count(factors_.order); ++i) {
      const int cell = factors_.order[i];
      const double* from = cell < owned ? &values[cell * n] : &ghosts[(cell - owned) * n];
      const double scale = is_residual ? inverse * factors_.scales[i] : inverse;
      for (std::size_t j = 0; j < n; ++j)
        work_[i * n + j] = static_cast<Real>(scale * from[j] + floor);
    }
    return unit;
  }

  void add_correction(double unit, std::span<double> x) {
    const std::size_t n = size();
    const RoundedFactors& f = factors_;
    const int owned = shifted_.op.mesh.owned_cells;
    Sum sum;
    Sum others;
    const float* block = f.lower.data();
    for (int i = 0; i < count(f.order); ++i) {
      clear(sum);
      clear(others);
      add_product(block, &work_[i * n], sum.data());
      add_products(block, f.lower_columns[i], others);
      for (std::size_t j = 0; j < n; ++j) work_[i * n + j] = sum[j] - others[j];
    }
    for (int i = count(f.order) - 1; i >= 0; --i) {
      clear(others);
      block = f.upper.data() + f.upper_columns.offset(i) * n * n;
      add_products(block, f.upper_columns[i], others);
      for (std::size_t j = 0; j < n; ++j) work_[i * n + j] -= others[j];
      for (std::size_t j = 0; j < n && f.order[i] < owned; ++j)
        x[f.order[i] * n + j] += unit * work_[i * n + j];
    }
  }

  void subtract_product(double unit, std::span<const double> b, std::span<double> r) const {
    const std::size_t n = size();
    const RoundedFactors& f = factors_;
    Sum sum;
    Sum others;
    for (int i = 0; i < count(f.order); ++i) {
      if (f.order[i] >= shifted_.op.mesh.owned_cells) continue;
      clear(sum);
      clear(others);
      const float* block = f.lower.data() + (f.lower_columns.offset(i) + i + 1) * n * n;
      add_products(block, f.lower_columns[i], others);
      block = f.upper.data() + f.upper_columns.offset(i) * n * n;
      add_products(block, f.upper_columns[i], others);
      block = f.own.data() + 2 * n * n * i;
      add_product(block, &work_[i * n], sum.data());
      add_product(block, others.data(), sum.data());
      const double scale = unit / f.scales[i];
      const std::size_t first = f.order[i] * n;
      for (std::size_t j = 0; j < n; ++j) r[first + j] = b[first + j] - scale * sum[j];
    }
  }

  std::shared_ptr<CellGhosts> ghosts_;
  RoundedFactors factors_;
  std::vector<Real> work_;
};

// Rounding in a cycle's residual comes back in the outer one, times the condition number. Below the
// limit, that is a few percent. Only a large problem has anything to gain.
bool suits_floats(const ShiftedOperator& shifted, const BlockMatrix& entries) {
  constexpr double most_condition = 5e6;
  constexpr GlobalIndex fewest_unknowns = 20000;
  const DistributedMesh& mesh = entries.mesh;
  if (shifted.op.posed.primal_unknowns() < fewest_unknowns) return false;
  std::array largest{0.0, -Box::far};  // the fastest rate, and minus the slowest
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    const double fast =
        std::abs(*entries.block(entries.place(cell, cell))) / mesh.local.cells[cell].measure;
    const double slow = shifted.op.means()[cell].alpha / (mesh.size() * mesh.size());
    largest = {std::max(largest[0], fast), std::max(largest[1], -slow)};
  }
  reduce(mesh.comm, largest, MPI_MAX);
  return largest[0] < most_condition * (shifted.shift - largest[1]);
}

}  // namespace

std::unique_ptr<CellSmoother> factored_smoother(const ShiftedOperator& shifted,
                                                const BlockMatrix& entries) {
  const bool in_floats = suits_floats(shifted, entries);
  return with_block_size(entries.size, [&](auto fixed) -> std::unique_ptr<CellSmoother> {
    if (in_floats) return std::make_unique<SizedSmoother<fixed(), float>>(shifted, entries);
    return std::make_unique<SizedSmoother<fixed(), double>>(shifted, entries);
  });
}

}  // namespace spdwg
