#include "core/vectors.hpp"
#include "preconditioner/cells/factor_blocks.hpp"

namespace spdwg {
namespace {

template <class Entry>
struct Factorisation {
  std::shared_ptr<CellGhosts> ghosts;
  std::unique_ptr<const SweepOrder> order;
  std::optional<FactorBlocks<Entry>> blocks = {};
};

// Its sums are of the type Real. If that is float, it also gives the cycle its residuals.
template <int N, class Entry, class Real>
class SizedSmoother final : public CellSmoother {
 public:
  SizedSmoother(const ShiftedOperator& shifted, Factorisation<Entry> factors)
      : CellSmoother(shifted), factors_(std::move(factors)), work_(order_.cells.size() * size()) {}

  void smooth(std::span<const double> b, std::span<double> x, std::span<double> r, bool from_zero,
              bool leaves_residual) override {
    if (from_zero) {
      std::fill(x.begin(), x.end(), 0);
    } else {
      residual(b, x, r);
    }
    const double unit = load(from_zero ? b : r, true);
    with_widest_vectors([&](auto) { add_correction(unit, x); });
    if (leaves_residual) residual(b, x, r);
  }

  bool multiply_roughly(std::span<const double> x, std::span<double> y) override {
    if constexpr (is_single)
      for_each_product(x, [&](std::size_t i, int /*cell*/, double sum) { y[i] = sum; });
    return is_single;
  }

 private:
  static constexpr bool is_single = std::is_same_v<Real, float>;
  using Sum = std::array<Real, readable_rows<Entry>(N > 0 ? N : largest_block)>;

  [[nodiscard]] std::size_t size() const { return N > 0 ? N : shifted_.op.size; }

  void residual(std::span<const double> b, std::span<const double> x, std::span<double> r) {
    if constexpr (is_single) {
      for_each_product(x, [&](std::size_t i, int cell, double sum) {
        r[i] = b[i] - (shifted_.shift == 0 ? sum : sum + shifted_.on_diagonal(cell) * x[i]);
      });
    } else {
      shifted_.residual(b, x, r);
    }
  }

  // Asks for a block that a sweep which goes `Way` will soon come to. The processor foresees too
  // little of large ones.
  template <int Way>
  [[gnu::always_inline]] void prefetch(std::size_t slot) const {
    if constexpr (constexpr int bytes = N * N * sizeof(Entry), line = 64; N > 4) {
      constexpr std::ptrdiff_t ahead = Way * (2 + 1500 / bytes);
      const auto* block =
          reinterpret_cast<const char*>(blocks_[std::min(slot + ahead, last_slot_)]);
      for (int i = 0; i < bytes; i += line) __builtin_prefetch(block + i);
    }
  }
  template <int Way = 1>
  void add_product(std::size_t slot, const Real* __restrict x, Real* __restrict sum) const {
    const std::size_t n = size();
    prefetch<Way>(slot);
    const Entry* __restrict column = blocks_[slot];
    for (std::size_t j = 0; j < n; ++j, column += n) {
#pragma omp simd simdlen(4)
      for (std::size_t i = 0; i < readable_rows<Entry>(n); ++i) sum[i] += column[i] * x[j];
    }
  }
  template <int Way = 1>
  void add_products(std::size_t slot, std::span<const int> columns, Sum& sum) const {
    for (const int column : columns) add_product<Way>(slot++, &work_[column * size()], sum.data());
  }
  void clear(Sum& sum) const {
    std::fill_n(sum.begin(), readable_rows<Entry>(size()), 0);
  }

  // Puts a vector in the order of the sweep, and if `is_residual` scales it as the rows are.
  // Returns what it has been divided by.
  double load(std::span<const double> values, bool is_residual) {
    const std::size_t n = size();
    const int owned = shifted_.op.mesh.owned_cells;
    const auto ghosts = factors_.ghosts->of(values);
    double unit = 1;
    if (is_single) {
      unit = block_of(values, 0, count(values)).template lpNorm<1>() +
             block_of(ghosts, 0, count(ghosts)).template lpNorm<1>();
      if (is_residual && owned > 0) unit *= blocks_.scale(0);
    }
    // This keeps what dies away from becoming subnormal, which some processors are very slow at.
    constexpr double floor = is_single ? 1e-25 : 0;
    const double inverse = unit > 1e-280 ? 1 / unit : 0;
    for (int row = 0; row < count(order_.cells); ++row) {
      const int cell = order_.cells[row];
      const double* from = cell < owned ? &values[cell * n] : &ghosts[(cell - owned) * n];
      const double scale = is_residual ? inverse * blocks_.scale(row) : inverse;
      for (std::size_t j = 0; j < n; ++j)
        work_[row * n + j] = static_cast<Real>(scale * from[j] + floor);
    }
    return unit;
  }

  void add_correction(double unit, std::span<double> x) {
    const std::size_t n = size();
    const int owned = shifted_.op.mesh.owned_cells;
    Sum sum;
    Sum others;
    for (int row = 0; row < count(order_.cells); ++row) {
      clear(sum);
      clear(others);
      add_products(order_.lower_slot(row), order_.lower[row], others);
      for (std::size_t j = 0; j < n; ++j) others[j] = work_[row * n + j] - others[j];
      add_product(order_.pivot_slot(row), others.data(), sum.data());
      std::copy_n(sum.begin(), n, &work_[row * n]);
    }
    for (int row = count(order_.cells) - 1; row >= 0; --row) {
      clear(sum);
      clear(others);
      add_products<-1>(order_.upper_slot(row), order_.upper[row], others);
      add_product<-1>(order_.pivot_slot(row), others.data(), sum.data());
      for (std::size_t j = 0; j < n; ++j) work_[row * n + j] -= sum[j];
      const int cell = order_.cells[row];
      if (cell >= owned) continue;
      for (std::size_t j = 0; j < n; ++j) x[cell * n + j] += unit * work_[row * n + j];
    }
  }

  // Calls `take(i, cell, sum)` with each entry of L x.
  template <class Take>
  void for_each_product(std::span<const double> x, const Take& take) {
    const double unit = load(x, false);
    with_widest_vectors([&](auto) {
      const std::size_t n = size();
      Sum sum;
      for (int row = 0; row < count(order_.cells); ++row) {
        const int cell = order_.cells[row];
        if (cell >= shifted_.op.mesh.owned_cells) continue;
        clear(sum);
        add_products(order_.lower_slot(row), order_.lower[row], sum);
        add_products(order_.upper_slot(row), order_.upper[row], sum);
        add_product(order_.diagonal_slot(row), &work_[row * n], sum.data());
        const double scale = unit / blocks_.scale(row);
        for (std::size_t j = 0; j < n; ++j) take(cell * n + j, cell, scale * sum[j]);
      }
    });
  }

  Factorisation<Entry> factors_;
  const SweepOrder& order_ = *factors_.order;
  const FactorBlocks<Entry>& blocks_ = *factors_.blocks;
  std::size_t last_slot_ = order_.slots() - 1;
  std::vector<Real> work_;
};

// Rounding in a cycle's residual comes back in the outer one, times the condition number. Below the
// limit, that is a few percent. Only a large problem has anything to gain.
bool suits_floats(const ShiftedOperator& shifted, const FactorBlocks<float>& blocks) {
  constexpr double most_condition = 5e6;
  constexpr GlobalIndex fewest_unknowns = 20000;
  const DistributedMesh& mesh = shifted.op.mesh;
  if (shifted.op.posed.primal_unknowns() < fewest_unknowns) return false;
  std::array largest{0.0, -Box::far};  // the fastest rate, and minus the slowest
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    const int row = blocks.order().positions[cell];
    const double fast = std::abs(*blocks[blocks.order().diagonal_slot(row)]) / blocks.scale(row) /
                        mesh.local.cells[cell].measure;
    const double slow = shifted.op.means()[cell].alpha / (mesh.size() * mesh.size());
    largest = {std::max(largest[0], fast), std::max(largest[1], -slow)};
  }
  reduce(mesh.comm, largest, MPI_MAX);
  return largest[0] < most_condition * (shifted.shift - largest[1]);
}

// On polyhedra of many faces the blocks are most of the memory, and a steady solve's sweeps are
// little of the time. So a rounded copy of them does not pay.
bool borrows_blocks(const Operator& op) {
  constexpr GlobalIndex most_faces = 4;  // for each cell; hexahedra have 3, Voronoi cells 7
  return is_steady(op.posed.problem.type) && op.mesh.local.dim == 3 && op.posed.spaces.s > 1 &&
         op.mesh.faces.total > most_faces * op.mesh.total_cells;
}

template <class Real, class Entry>
std::unique_ptr<CellSmoother> sized_smoother(const ShiftedOperator& shifted,
                                             Factorisation<Entry> factors) {
  return with_block_size(shifted.op.size, [&](auto fixed) -> std::unique_ptr<CellSmoother> {
    return std::make_unique<SizedSmoother<fixed(), Entry, Real>>(shifted, std::move(factors));
  });
}

}  // namespace

std::unique_ptr<CellSmoother> factored_smoother(const ShiftedOperator& shifted) {
  const Operator& op = shifted.op;
  Factorisation<float> rounded;
  if (op.storage() == Storage::stored) {
    const BlockMatrix& matrix = *op.entries();
    Factorisation<double> exact{
        matrix.ghosts(), std::make_unique<SweepOrder>(op.mesh, matrix.cells(), matrix.pattern())};
    exact.blocks.emplace(shifted, *exact.order, matrix);
    if (borrows_blocks(op)) return sized_smoother<double>(shifted, std::move(exact));
    on_each_rank(op.mesh.comm, [&] { rounded.blocks.emplace(shifted, *exact.blocks); });
    rounded.ghosts = std::move(exact.ghosts);
    rounded.order = std::move(exact.order);
  } else {
    const Adjacency pattern = op.space().neighbours();
    rounded.ghosts = std::make_shared<CellGhosts>(op.mesh, op.size);
    rounded.order = std::make_unique<SweepOrder>(op.mesh, rounded.ghosts->cells, pattern);
    rounded.blocks.emplace(shifted, *rounded.order, pattern);
  }
  if (suits_floats(shifted, *rounded.blocks))
    return sized_smoother<float>(shifted, std::move(rounded));
  return sized_smoother<double>(shifted, std::move(rounded));
}

}  // namespace spdwg
