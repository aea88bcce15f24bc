#include "preconditioner/cells/block_inverses.hpp"

#include <petscblaslapack.h>

#include <numeric>

#include "core/vectors.hpp"

namespace spdwg {
namespace {

constexpr int panel = 8;              // rows, which fill a register
constexpr std::size_t together = 10;  // cells, whose sums stay in the other registers
constexpr std::size_t cell_stride = largest_block + panel;
using Panel = Register<float, 4 * panel>::Type;

void invert_in_place(Matrix<any, any>& block) {
  auto n = static_cast<PetscBLASInt>(block.rows());
  std::vector<PetscBLASInt> pivots(n);
  PetscBLASInt room = std::min<PetscBLASInt>(n, 64) * n;
  std::vector<double> work(room);
  PetscBLASInt failed = 0;
  LAPACKgetrf_(&n, &n, block.data(), &n, pivots.data(), &failed);
  if (failed == 0) LAPACKgetri_(&n, block.data(), &n, pivots.data(), work.data(), &room, &failed);
  if (failed != 0) block.setIdentity();
}

}  // namespace

BlockInverses::BlockInverses(const ShiftedOperator& shifted, std::shared_ptr<const CellKinds> kinds)
    : cells_(std::move(kinds)),
      n_(shifted.op.size),
      kinds_(cells_->cells.size()),
      in_(together * cell_stride),
      out_(together * cell_stride) {
  std::vector<int> firsts;
  std::vector<int> kind_of(shifted.op.mesh.owned_cells);
  for (int kind = 0; kind < count(kinds_); ++kind) {
    firsts.push_back(cells_->cells[kind][0]);
    kind_of[firsts.back()] = kind;
  }
  entries_.reserve(kinds_.size() * n_ * (n_ + panel));
  Matrix<any, any> block(n_, n_);
  shifted.op.own_blocks(firsts, [&](int cell, const double* given) {
    std::copy_n(given, block.size(), block.data());
    block.diagonal().array() += shifted.on_diagonal(cell);
    add(kind_of[cell], block, cells_->scales[cell]);
  });
}

BlockInverses::Split BlockInverses::split_of(const Matrix<any, any>& block) const {
  constexpr int smallest = 35;   // below this, sorting the unknowns costs what it saves
  constexpr double weak = 1e-4;  // of a coupling, relative to the diagonal
  Split split;
  if (n_ < smallest) return {{}, {n_}};
  std::vector<bool> is_taken(n_);
  for (int seed = 0; seed < n_; ++seed) {
    if (is_taken[seed]) continue;
    const int first = count(split.order);
    split.order.push_back(seed);
    is_taken[seed] = true;
    for (int next = first; next < count(split.order); ++next) {
      const int j = split.order[next];
      for (int i = seed; i < n_; ++i) {
        const double coupling = std::max(std::abs(block(i, j)), std::abs(block(j, i)));
        if (is_taken[i] || coupling * coupling <= weak * weak * std::abs(block(i, i) * block(j, j)))
          continue;
        is_taken[i] = true;
        split.order.push_back(i);
      }
    }
    std::sort(split.order.begin() + first, split.order.end());
    split.sizes.push_back(count(split.order) - first);
  }
  if (split.sizes.size() == 1) split.order.clear();
  return split;
}

void BlockInverses::add(int kind, Matrix<any, any>& block, double scale) {
  // A cell that is alone between walls that reflect has no equation for its mean.
  const double largest = block.diagonal().cwiseAbs().maxCoeff();
  if (std::abs(block(0, 0)) < 1e-9 * largest) block(0, 0) = largest;
  block /= largest;
  const Split& split = *splits_.insert(split_of(block)).first;
  kinds_[kind] = {&split, entries_.size(), scale / largest};
  int first = 0;
  for (const int n : split.sizes) {
    const auto unknown = [&](int i) { return split.order.empty() ? i : split.order[first + i]; };
    Matrix<any, any> part(n, n);
    for (int j = 0; j < n; ++j) {
      for (int i = 0; i < n; ++i) part(i, j) = block(unknown(i), unknown(j));
    }
    invert_in_place(part);
    for (int top = 0; top < n; top += panel) {
      for (int j = 0; j < n; ++j) {
        for (int i = top; i < top + panel; ++i)
          entries_.push_back(i < n ? static_cast<float>(part(i, j)) : 0);
      }
    }
    first += n;
  }
}

template <std::size_t Cells>
inline void BlockInverses::multiply(const Kind& kind) {
  const auto* column = reinterpret_cast<const Panel*>(&entries_[kind.first]);
  const float* group = in_.data();
  float* out = out_.data();
  for (const int n : kind.split->sizes) {
    for (int top = 0; top < n; top += panel) {
      Panel sums[Cells] = {};
      for (const float* in = group; in != group + n; ++in, ++column) {
#pragma GCC unroll 16
        for (std::size_t c = 0; c < Cells; ++c) sums[c] += in[c * cell_stride] * *column;
      }
#pragma GCC unroll 16
      for (std::size_t c = 0; c < Cells; ++c)
        *reinterpret_cast<Panel*>(out + c * cell_stride + top) = sums[c];
    }
    group += n;
    out += n;
  }
}

double BlockInverses::weighed_square(std::span<const double> x) const {
  double sum = 0;
  for (int kind = 0; kind < count(kinds_); ++kind) {
    for (const int cell : cells_->cells[kind]) {
      const double largest = cells_->scales[cell] / kinds_[kind].factor;
      sum += (largest * block_of(x, cell, n_)).squaredNorm();
    }
  }
  return sum;
}

void BlockInverses::step(float kept, double factor, const float* r, float* d, double unit,
                         double* x) {
  const std::size_t n = n_;
  std::array<float, largest_block> sorted;
  const auto sort = [&](const float* from, const std::vector<int>& order, float* to) {
    if (order.empty()) std::copy_n(from, n, to);
    for (std::size_t i = 0; i < order.size(); ++i) to[i] = from[order[i]];
  };
  const auto update = [&](std::size_t cell, float scale, const std::vector<int>& order,
                          const float* found) {
    for (std::size_t i = 0; i < order.size(); ++i) sorted[order[i]] = found[i];
    if (!order.empty()) found = sorted.data();
    float* change = d + cell * n;
    double* own = x + cell * n;
#pragma omp simd
    for (std::size_t i = 0; i < n; ++i) {
      change[i] = (kept == 0 ? 0 : kept * change[i]) + scale * found[i];
      own[i] += unit * change[i];
    }
  };
  with_widest_vectors([&](auto) {
    for (int number = 0; number < count(kinds_); ++number) {
      const Kind& kind = kinds_[number];
      std::span<const int> cells = cells_->cells[number];
      const auto take = [&]<std::size_t Cells>(std::integral_constant<std::size_t, Cells>) {
        for (; cells.size() >= Cells; cells = cells.subspan(Cells)) {
#pragma GCC unroll 1
          for (std::size_t c = 0; c < Cells; ++c)
            sort(r + cells[c] * n, kind.split->order, &in_[c * cell_stride]);
          multiply<Cells>(kind);
#pragma GCC unroll 1
          for (std::size_t c = 0; c < Cells; ++c) {
            update(cells[c], static_cast<float>(factor * kind.factor / cells_->scales[cells[c]]),
                   kind.split->order, &out_[c * cell_stride]);
          }
        }
      };
      take(std::integral_constant<std::size_t, together>{});
      take(std::integral_constant<std::size_t, 4>{});
      take(std::integral_constant<std::size_t, 1>{});
    }
  });
}

}  // namespace spdwg
