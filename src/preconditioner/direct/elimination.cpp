#include "preconditioner/direct/elimination.hpp"

#include <Eigen/LU>
#include <numeric>

#include "core/interrupt.hpp"
#include "core/sorted.hpp"
#include "preconditioner/direct/whole_operator.hpp"

namespace spdwg {

Elimination::Elimination(const Operator& op, double shift)
    : op_(op), shift_(shift), n_(op.size), pivot_work_(n_) {
  poll_interrupt(op.mesh.comm);
  WholeOperator whole(op, shift);
  on_each_rank(op.mesh.comm, [&] {
    // Each pivot passes over its front's own rows and columns, which should stay in the cache.
    constexpr int widest_front = 256;
    const std::vector<int> order =
        op.mesh.local.dim == 1 ? sorting_order(whole.abscissas) : dissection_order(whole.graph);
    fronts_ = fronts_of(whole.graph, order, widest_front / op.size);
    std::vector<Dense> remainders(fronts_.size());
    std::vector<int> places(whole.graph.size(), -1);
    factors_.reserve(fronts_.size());
    for (int number = 0; number < count(fronts_); ++number) {
      Dense dense = assembled(whole, number, places, remainders);
      eliminate(fronts_[number], dense, whole.leaks);
      const Eigen::Index own = fronts_[number].pivots * n_;
      const Eigen::Index border = dense.rows() - own;
      const Factors& found =
          factors_.emplace_back(Factors{dense.leftCols(own), dense.topRightCorner(own, border)});
      remainders[number] = dense.bottomRightCorner(border, border);
      remainders[number].noalias() -= found.columns.bottomRows(border) * found.rows;
      if (dense.rows() > work_.size()) work_.resize(dense.rows());
    }
  });
  ids_ = std::move(whole.ids);
  counts_ = std::move(whole.counts);
}

// `places` is -1 for all cells, before and after.
Elimination::Dense Elimination::assembled(const WholeOperator& whole, int number,
                                          std::vector<int>& places,
                                          std::vector<Dense>& remainders) const {
  const Supernode& front = fronts_[number];
  Dense dense = Dense::Zero(count(front.cells) * n_, count(front.cells) * n_);
  const auto block = [&](int row, int column) {
    return dense.block(places[row] * n_, places[column] * n_, n_, n_);
  };
  for (int i = 0; i < count(front.cells); ++i) places[front.cells[i]] = i;
  for (const int pivot : std::span(front.cells).first(front.pivots)) {
    for (int i = 0; i < count(whole.graph[pivot]); ++i) {
      const int other = whole.graph[pivot][i];
      if (places[other] >= 0) block(pivot, other) = whole.block(pivot, i);
      if (places[other] >= front.pivots)
        block(other, pivot) = whole.block(other, find_sorted(whole.graph[other], pivot));
    }
  }
  for (const int child : front.children) {
    const Dense remainder = std::move(remainders[child]);
    const auto border = std::span(fronts_[child].cells).subspan(fronts_[child].pivots);
    for (int j = 0; j < count(border); ++j) {
      for (int i = 0; i < count(border); ++i)
        block(border[i], border[j]) += remainder.block(i * n_, j * n_, n_, n_);
    }
  }
  for (const int cell : front.cells) places[cell] = -1;
  return dense;
}

// It leaves the border's own corner as it is.
void Elimination::eliminate(const Supernode& front, Dense& dense, Vector<any>& leaks) const {
  const Eigen::Index own = front.pivots * n_;
  const Eigen::Index border = dense.rows() - own;
  Dense pivot(n_, n_);
  Dense rows;
  Eigen::PartialPivLU<Dense> lu(n_);
  for (int number = 0; number < front.pivots; ++number) {
    const Eigen::Index at = number * n_;
    const Eigen::Index rest = dense.rows() - at - n_;
    const auto leak = leaks.segment(front.cells[number] * n_, n_);
    pivot = dense.block(at, at, n_, n_);
    pivot.row(0) = leak.transpose();
    for (Eigen::Index row = at + n_; row < dense.rows(); row += n_)
      pivot.row(0) -= dense.row(row).segment(at, n_);
    // The last cell of a closed domain has nowhere to lose mass. Its mean is pinned instead.
    if (rest == 0 && pivot.row(0).isZero(0)) pivot(0, 0) = 1;
    pivot_work_ = pivot.cwiseAbs().rowwise().maxCoeff().cwiseInverse();
    lu.compute(pivot_work_.asDiagonal() * pivot);
    pivot = lu.inverse();
    dense.block(at, at, n_, n_) = pivot = pivot * pivot_work_.asDiagonal();

    rows.noalias() = pivot * dense.block(at, at + n_, n_, rest);
    dense.block(at, at + n_, n_, rest) = rows;
    for (int later = number + 1; later < count(front.cells); ++later) {
      leaks.segment(front.cells[later] * n_, n_) -=
          rows.middleCols((later - number - 1) * n_, n_).transpose().lazyProduct(leak);
    }
    const Eigen::Index left = rest - border;
    if (left == 0) return;
    dense.block(at + n_, at + n_, rest, left).noalias() -=
        dense.block(at + n_, at, rest, n_) * rows.leftCols(left);
    dense.block(at + n_, own, left, border).noalias() -=
        dense.block(at + n_, at, left, n_) * rows.rightCols(border);
  }
}

// Calls `step(factors, own)` with the front's part of x.
template <class Step>
void Elimination::on_front(int number, Vector<any>& x, const Step& step) const {
  const std::vector<int>& cells = fronts_[number].cells;
  for (int i = 0; i < count(cells); ++i) work_.segment(i * n_, n_) = x.segment(cells[i] * n_, n_);
  step(factors_[number], work_.head(count(cells) * n_));
  for (int i = 0; i < count(cells); ++i) x.segment(cells[i] * n_, n_) = work_.segment(i * n_, n_);
}

void Elimination::solve_whole(Vector<any>& x) const {
  for (int number = 0; number < count(fronts_); ++number) {
    on_front(number, x, [&](const Factors& f, auto own) {
      for (Eigen::Index at = 0; at < f.columns.cols(); at += n_) {
        const Eigen::Index rest = own.size() - at - n_;
        pivot_work_.noalias() = f.columns.block(at, at, n_, n_) * own.segment(at, n_);
        own.segment(at, n_) = pivot_work_;
        own.tail(rest).noalias() -= f.columns.block(at + n_, at, rest, n_) * pivot_work_;
      }
    });
  }
  for (int number = count(fronts_) - 1; number >= 0; --number) {
    on_front(number, x, [&](const Factors& f, auto own) {
      own.head(f.rows.rows()).noalias() -= f.rows * own.tail(f.rows.cols());
      for (Eigen::Index at = f.columns.cols() - n_; at > 0; at -= n_)
        own.head(at).noalias() -= f.columns.block(0, at, at, n_) * own.segment(at, n_);
    });
  }
}

void Elimination::solve_transposed(Vector<any>& x) const {
  for (int number = 0; number < count(fronts_); ++number) {
    on_front(number, x, [&](const Factors& f, auto own) {
      for (Eigen::Index at = n_; at < f.columns.cols(); at += n_)
        own.segment(at, n_).noalias() -= f.columns.block(0, at, at, n_).transpose() * own.head(at);
      own.tail(f.rows.cols()).noalias() -= f.rows.transpose() * own.head(f.rows.rows());
    });
  }
  for (int number = count(fronts_) - 1; number >= 0; --number) {
    on_front(number, x, [&](const Factors& f, auto own) {
      for (Eigen::Index at = f.columns.cols() - n_; at >= 0; at -= n_) {
        const Eigen::Index rest = own.size() - at - n_;
        pivot_work_ = own.segment(at, n_);
        pivot_work_.noalias() -=
            f.columns.block(at + n_, at, rest, n_).transpose() * own.tail(rest);
        own.segment(at, n_).noalias() = f.columns.block(at, at, n_, n_).transpose() * pivot_work_;
      }
    });
  }
}

void Elimination::take_own(const Vector<any>& whole, std::span<double> own) const {
  for (int cell = 0; cell < op_.mesh.owned_cells; ++cell)
    block_of(own, cell, op_.size) = whole.segment(op_.mesh.local.cell_ids[cell] * n_, n_);
}

void Elimination::solve(std::span<double> x) const {
  std::vector<double> by_rank;
  if (counts_.size() > 1) {
    by_rank.resize(ids_.size() * n_);
    std::vector<int> firsts(counts_.size());
    std::exclusive_scan(counts_.begin(), counts_.end(), firsts.begin(), 0);
    MPI_Allgatherv(x.data(), count(x), MPI_DOUBLE, by_rank.data(), counts_.data(), firsts.data(),
                   MPI_DOUBLE, op_.mesh.comm);
  }
  const std::span<double> given = by_rank.empty() ? x : by_rank;
  Vector<any> whole(given.size());
  for (int i = 0; i < count(ids_); ++i)
    whole.segment(ids_[i] * n_, n_) = block_of(given, i, op_.size);
  if (op_.backward) {
    solve_transposed(whole);
  } else {
    solve_whole(whole);
  }
  take_own(whole, x);
}

std::vector<double> Elimination::null_vector() const {
  Vector<any> whole = Vector<any>::Unit(count(ids_) * n_, fronts_.back().cells.back() * n_);
  solve_whole(whole);
  std::vector<double> own(op_.rows());
  take_own(whole / whole.cwiseAbs().maxCoeff(), own);
  return own;
}

double Elimination::backward_error(std::span<const double> b, std::span<const double> x) const {
  constexpr double underflow = 1e-290;
  const auto matrix = op_.entries();
  const int owned = op_.mesh.owned_cells;
  const auto ghosts = matrix->ghosts_of(x);
  double worst = 0;
  for (int cell = 0; cell < owned; ++cell) {
    pivot_work_ = block_of(b, cell, op_.size) -
                  shift_ * op_.mesh.local.cells[cell].measure * block_of(x, cell, op_.size);
    double size = underflow + block_of(b, cell, op_.size).lpNorm<Eigen::Infinity>();
    std::size_t place = matrix->pattern().offset(cell);
    for (const int other : matrix->pattern()[cell]) {
      const Eigen::Map<const Dense> block(matrix->block(place++), n_, n_);
      const auto u =
          block_of(other < owned ? x : ghosts, other < owned ? other : other - owned, op_.size);
      pivot_work_.noalias() -= block * u;
      size += block.lpNorm<Eigen::Infinity>() * u.lpNorm<Eigen::Infinity>();
    }
    size += shift_ * op_.mesh.local.cells[cell].measure *
            block_of(x, cell, op_.size).lpNorm<Eigen::Infinity>();
    const double error = pivot_work_.lpNorm<1>() / (static_cast<double>(n_) * size);
    worst = std::max(worst, std::isfinite(error) ? error : 1);
  }
  return reduce(op_.mesh.comm, worst, MPI_MAX);
}

}  // namespace spdwg
