#include "preconditioner/cells/cell_smoother.hpp"

#include <Eigen/LU>
#include <unordered_map>

#include "core/sorted.hpp"
#include "element/dense.hpp"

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

// With the rows divided by D, a sweep each way reads each factor once, in order.
template <int N, class Real>
class SizedSmoother final : public CellSmoother {
 public:
  SizedSmoother(const BlockMatrix& matrix, const OverlappedRows& rows)
      : matrix_(matrix), n_(matrix.size), order_(elimination_order(matrix.mesh)) {
    using Block = Matrix<(N == 4 ? 4 : any), (N == 4 ? 4 : any)>;
    const int cells = count(order_);
    std::vector<int> position(cells);
    std::size_t links = 0;
    for (int i = 0; i < cells; ++i) {
      position[order_[i]] = i;
      links += rows.columns(order_[i]).size() - 1;
    }
    const std::size_t entries = n_ * n_;
    lower_.reserve((links / 2 + cells) * entries);
    upper_.reserve(links / 2 * entries);
    work_.resize(cells * n_);
    std::vector<double> inverses(cells * entries);
    const auto block = [&](int row, int column) {
      return Eigen::Map<const Block>(rows.block(row, column), n_, n_);
    };
    const auto inverse = [&](int i) { return Eigen::Map<Block>(&inverses[i * entries], n_, n_); };
    Block pivot;
    Block product;
    for (int i = 0; i < cells; ++i) {
      const int row = order_[i];
      pivot = block(row, row);
      for (const int column : rows.columns(row)) {
        if (position[column] >= i) continue;
        product.noalias() = times(inverse(position[column]), block(column, row));
        pivot.noalias() -= times(block(row, column), product);
      }
      inverse(i) = pivot.inverse();
      scales_.push_back(inverse(i).cwiseAbs().maxCoeff());
      product = inverse(i) / scales_.back();
      lower_.insert(lower_.end(), product.data(), product.data() + entries);
      for (const int column : rows.columns(row)) {
        if (column == row) continue;
        product.noalias() = times(inverse(i), block(row, column));
        const bool before = position[column] < i;
        (before ? lower_columns_ : upper_columns_).push(position[column]);
        std::vector<Real>& values = before ? lower_ : upper_;
        values.insert(values.end(), product.data(), product.data() + entries);
      }
      lower_columns_.end_row();
      upper_columns_.end_row();
    }
  }

  void add_correction(std::span<const double> r, std::span<double> x) override {
    const std::size_t n = N > 0 ? N : n_;
    const int owned = matrix_.mesh.owned_cells;
    const auto ghosts = matrix_.ghosts_of(r);
    using Sum = std::array<double, (N > 0 ? N : largest_block)>;
    const Real* block = lower_.data();
    for (int i = 0; i < count(order_); ++i) {
      const int cell = order_[i];
      Sum sum{};
      add_block_product<N>(n_, scales_[i], block,
                           cell < owned ? &r[cell * n] : &ghosts[(cell - owned) * n], sum.data());
      block += n * n;
      for (const int column : lower_columns_[i]) {
        add_block_product<N>(n_, -1, block, &work_[column * n], sum.data());
        block += n * n;
      }
      std::copy_n(sum.data(), n, &work_[i * n]);
    }
    for (int i = count(order_) - 1; i >= 0; --i) {
      Sum sum;
      std::copy_n(&work_[i * n], n, sum.data());
      block = upper_.data() + upper_columns_.offset(i) * n * n;
      for (const int column : upper_columns_[i]) {
        add_block_product<N>(n_, -1, block, &work_[column * n], sum.data());
        block += n * n;
      }
      std::copy_n(sum.data(), n, &work_[i * n]);
      for (std::size_t j = 0; j < n && order_[i] < owned; ++j) x[order_[i] * n + j] += sum[j];
    }
  }

 private:
  const BlockMatrix& matrix_;
  std::size_t n_;
  std::vector<int> order_;
  std::vector<double> scales_;  // of D^-1, whose units may be beyond the range of floats
  Adjacency lower_columns_;
  Adjacency upper_columns_;
  std::vector<Real> lower_;  // for each row D^-1, and then D^-1 L
  std::vector<Real> upper_;
  std::vector<double> work_;
};

}  // namespace

std::unique_ptr<CellSmoother> CellSmoother::create(const BlockMatrix& matrix) {
  const OverlappedRows rows(matrix);
  std::unique_ptr<CellSmoother> smoother;
  on_each_rank(matrix.mesh.comm, [&] {
    with_block_size(matrix.size, [&](auto fixed) {
      smoother = std::make_unique<SizedSmoother<fixed(), float>>(matrix, rows);
    });
  });
  return smoother;
}

}  // namespace spdwg
