// The entries of an operator that keeps none, from its products with unit vectors.
#include "core/sorted.hpp"
#include "system/conservative/free/free_operator.hpp"

namespace spdwg {
namespace {

// Adds a' b, where both have n columns of `height` entries.
void add_inner_products(int n, int height, const double* a, const double* b,
                        std::span<double> block) {
  const auto add = [&]<int N, int Height>(std::integral_constant<int, N>,
                                          std::integral_constant<int, Height>) {
    using Factor = Eigen::Map<const Matrix<Height, N>>;
    const Matrix<N, Height> rows = Factor(a, height, n).transpose();
    Eigen::Map<Matrix<N, N>>(block.data(), n, n).noalias() += times(rows, Factor(b, height, n));
  };
  if (n == 4 && height == 6)
    return add(std::integral_constant<int, 4>{}, std::integral_constant<int, 6>{});
  if (n == 10 && height == 12)
    return add(std::integral_constant<int, 10>{}, std::integral_constant<int, 12>{});
  add(std::integral_constant<int, any>{}, std::integral_constant<int, any>{});
}

}  // namespace

void FreeOperator::set_units(int first, int step) const {
  std::fill(row(RowLayout::x), row(RowLayout::x + size), 0);
  for (int lane = 0; lane < lanes::width && first + step * lane < size; ++lane)
    row(RowLayout::x + first + step * lane)[lane] = 1;
}

void FreeOperator::multiply_alone(const Formulas& formulas,
                                  const std::vector<double>& numbers) const {
  const std::size_t n = static_cast<std::size_t>(size) * lanes::width;
  double* x = row(RowLayout::x);
  double* y = row(layout_.y());
  if (backward) std::copy_n(x, n, y);
  run(backward ? formulas.tests[1] : formulas.trials[0], numbers);
  run(backward ? formulas.trials[1] : formulas.tests[0], numbers);
  if (!backward) lanes::plain().add({y, n}, {x, n});
}

void FreeOperator::own_blocks(std::span<const int> cells, const TakeBlock& take) const {
  const std::size_t n = size;
  std::vector<double> blocks(n * n);
  const auto hand_over = [&](int cell, double* block) {
    if (const double* stored = rest_ ? rest_->own_block(cell) : nullptr)
      lanes::plain().add({stored, n * n}, {block, n * n});
    take(cell, block);
  };
  const auto read = [&](int lane, double* column) {
    const double* x = row(RowLayout::x) + lane;
    for (std::size_t i = 0; i < n; ++i) column[i] = x[i * lanes::width];
  };
  const Adjacency wanted = Adjacency::group(count(bound_), [&](const auto& emit) {
    for (const int cell : cells) {
      if (batches_->places[cell] >= 0) emit(batches_->places[cell] / lanes::width, cell);
    }
  });
  for (const int cell : cells) {
    if (batches_->places[cell] < 0) take(cell, rest_->own_block(cell));
  }
  for (int number = 0; number < count(bound_); ++number) {
    const Bound& bound = bound_[number];
    const auto lane_of = [&](int cell) { return batches_->places[cell] % lanes::width; };
    // The lanes are the batch's cells, or where few of those are wanted, one cell's columns.
    if (count(wanted[number]) * ((size + lanes::width - 1) / lanes::width) >= size) {
      blocks.resize(lanes::width * n * n);
      for (int j = 0; j < size; ++j) {
        set_units(j, 0);
        multiply_alone(*bound.formulas, bound.numbers);
        for (const int cell : wanted[number])
          read(lane_of(cell), &blocks[(lane_of(cell) * n + j) * n]);
      }
      for (const int cell : wanted[number]) hand_over(cell, &blocks[lane_of(cell) * n * n]);
      continue;
    }
    for (const int cell : wanted[number]) {
      const std::vector<double> numbers =
          lanes::of_one_lane(bound.numbers, *bound.kinds, lane_of(cell));
      for (int j = 0; j < size; ++j) {
        if (j % lanes::width == 0) {
          set_units(j, 1);
          multiply_alone(*bound.formulas, numbers);
        }
        read(j % lanes::width, &blocks[j * n]);
      }
      hand_over(cell, blocks.data());
    }
  }
}

// From the mean, and the highest power of each coordinate.
Operator::Diagonal FreeOperator::diagonal(int cell) const {
  if (diagonals_.empty()) {
    const int dim = mesh.local.dim;
    const Monomials monomials(dim, posed.spaces.s);
    diagonals_.resize(mesh.owned_cells);
    for (int j = 0; j < size; ++j) {
      if (j > 0 && std::ranges::max(monomials.exponents[j]) < posed.spaces.s) continue;
      const auto note = [&](int own, double entry) {
        const double* stored = rest_ ? rest_->own_block(own) : nullptr;
        entry = std::abs(entry + (stored != nullptr ? stored[j * size + j] : 0));
        Diagonal& found = diagonals_[own];
        if (j == 0) found.first = entry;
        found.mean += entry / (dim + 1);
        found.largest = std::max(found.largest, entry);
      };
      for (int number = 0; number < count(bound_); ++number) {
        const Batches::Batch& batch = batches_->batches[number];
        set_units(j, 0);
        multiply_alone(*bound_[number].formulas, bound_[number].numbers);
        for (int lane = 0; lane < batch.size; ++lane)
          note(batch.cells[lane], row(RowLayout::x + j)[lane]);
      }
    }
  }
  return batches_->places[cell] < 0 ? rest_->diagonal(cell) : diagonals_[cell];
}

void FreeOperator::for_each_row(const Adjacency& pattern, const TakeBlock& take) const {
  const std::size_t n = size;
  const int height = 2 * layout_.modes;
  const int part = height * size;
  std::vector<double> nothing(2 * part);
  const std::vector<double> zeros(height);
  lanes::Addresses<const double> before;
  before.fill(zeros.data());
  std::vector<lanes::Addresses<double>> to;
  std::vector<std::vector<double>> insides(bound_.size());  // of the batches that wait
  // Each face gets the trials of its first cell, then that one's tests, and so for its second.
  const auto give = [&](int number) {
    const Batches::Batch& batch = batches_->batches[number];
    const Bound& bound = bound_[number];
    to.resize(batch.sides);
    for (int i = 0; i < batch.sides; ++i) {
      for (int lane = 0; lane < lanes::width; ++lane) {
        const int face = batches_->sides[batch.first_side + i].faces[lane];
        double* both = sums_->place(batch.first_side + i, lane);
        const bool is_second =
            both != nullptr && !mesh.is_outer(face) && side_of(mesh, batch.cells[lane], face) == 1;
        to[i][lane] = both == nullptr ? nothing.data() : both + (is_second ? 2 * part : 0);
      }
    }
    insides[number].reserve(n * n * lanes::width);
    for (std::size_t j = 0; j < n; ++j) {
      set_units(static_cast<int>(j), 0);
      for (const bool of_tests : {false, true}) {
        run(of_tests ? bound.formulas->tests[1] : bound.formulas->trials[0], bound.numbers);
        for (int i = 0; i < batch.sides; ++i) {
          lanes::Addresses<double> column = to[i];
          for (double*& first : column) first += j * height + (of_tests ? part : 0);
          lanes::plain().scatter(row(layout_.side(i)), height, before, column);
        }
      }
      insides[number].insert(insides[number].end(), row(layout_.y()), row(layout_.y() + size));
    }
  };
  std::vector<double> blocks;
  const auto block = [&](int cell, int column) {
    return std::span(blocks).subspan(find_sorted(pattern[cell], column) * n * n, n * n);
  };
  const auto start_row = [&](int cell) {
    blocks.assign(pattern[cell].size() * n * n, 0);
    if (!rest_) return;
    const BlockMatrix& stored = *rest_->entries();
    for (const int column : stored.pattern()[cell])
      lanes::plain().add({stored.block(stored.place(cell, column)), n * n}, block(cell, column));
  };
  sums_->run(lanes::plain(), 4 * part, give, [&](int number) {
    const Batches::Batch& batch = batches_->batches[number];
    const std::vector<double> inside = std::move(insides[number]);
    for (int lane = 0; lane < batch.size; ++lane) {
      const int cell = batch.cells[lane];
      start_row(cell);
      const std::span<double> own = block(cell, cell);
      for (std::size_t j = 0; j < n; ++j) {
        for (std::size_t i = 0; i < n; ++i)
          own[backward ? i * n + j : j * n + i] += inside[(j * n + i) * lanes::width + lane];
      }
      for (int i = batch.first_side; i < batch.first_side + batch.sides; ++i) {
        const double* both = sums_->sums(i, lane);
        if (both == nullptr) continue;
        const int face = batches_->sides[i].faces[lane];
        const bool is_wall = mesh.is_outer(face);
        const std::ptrdiff_t side = is_wall ? 0 : side_of(mesh, cell, face);
        for (std::ptrdiff_t other = 0; other < (is_wall ? 1 : 2); ++other) {
          add_inner_products(size, height, both + (2 * side + (backward ? 0 : 1)) * part,
                             both + (2 * other + (backward ? 1 : 0)) * part,
                             other == side ? own : block(cell, mesh.across(cell, face)));
        }
      }
      take(cell, blocks.data());
    }
  });
  sums_->release();
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    if (batches_->places[cell] >= 0) continue;
    start_row(cell);
    take(cell, blocks.data());
  }
}

std::shared_ptr<const BlockMatrix> FreeOperator::entries() const {
  const auto matrix = std::make_shared<BlockMatrix>(mesh, size, space_.neighbours());
  for_each_row(matrix->pattern(), [&](int cell, const double* blocks) {
    const auto columns = matrix->pattern()[cell];
    std::copy_n(blocks, columns.size() * size * size, matrix->at(cell, columns[0]));
  });
  return matrix;
}

}  // namespace spdwg
