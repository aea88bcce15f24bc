#include "solver/smoother.hpp"

#include "solver/packed_inverses.hpp"
#include "solver/sparse_factors.hpp"

namespace spdwg {
namespace {

template <class S>
class SizedSmoother final : public Smoother {
 public:
  SizedSmoother(const LocalSystem& system, Smoothing smoothing)
      : system_(system), nf_(system.nf), rank_(system.rank), owned_(system.mesh.faces.owned) {
    on_each_rank(system.mesh.comm, [&] {
      groups_ = find_patches(system, smoothing);
      invert_groups();
      x_.resize(system.diagonal.size());
      b_ = change_ = x_;
      z_.resize((system.mesh.local.cells.size() + 1) * width_);
    });
    large_patches = reduce_count(system.mesh.comm, large_patches);
    patches = reduce_count(system.mesh.comm, patches);
    signs_.setZero(width_);
    signs_.head(rank_).setOnes();
    signs_.head(system.posed.spaces.n0) *= -1;
  }

  void start(std::span<const double> b) override {
    std::copy(b.begin(), b.end(), b_.begin());
    system_.halo.update(b_);
    std::fill(x_.begin(), x_.end(), 0);
    std::fill(z_.begin(), z_.end(), 0);
  }

  void sweep(bool forward) override {
    const int groups = count(groups_);
    for (int i = 0; i < groups; ++i) relax(forward ? i : groups - 1 - i, forward);
  }

  void synchronise() override {
    const auto first_ghost = static_cast<std::ptrdiff_t>(owned_) * nf_;
    std::copy(x_.begin() + first_ghost, x_.end(), change_.begin() + first_ghost);
    system_.halo.update(x_);
    for (int slot = owned_; slot < count(system_.sides); ++slot) {
      face(change_, slot) = face(x_, slot) - face(change_, slot);
      update_cells(slot, face(change_, slot));
    }
  }

  void residual(std::span<double> r) override {
    for (int slot = 0; slot < owned_; ++slot) face_residual(slot, face(r, slot));
  }

  void correct(std::span<const double> change) override {
    std::copy(change.begin(), change.end(), change_.begin());
    system_.halo.update(change_);
    for (int slot = 0; slot < count(system_.sides); ++slot) {
      face(x_, slot) += face(change_, slot);
      update_cells(slot, face(change_, slot));
    }
  }

  void finish(std::span<double> x) const override { std::copy_n(x_.begin(), x.size(), x.begin()); }

 private:
  // A cell's z is padded with zeros to fill whole vector registers.
  static constexpr int fixed_width = S::cell == any ? any : (S::cell + 3) / 4 * 4;

  template <class Values>
  [[nodiscard]] auto face(Values& values, int slot) const {
    return block_of<S::nf>(values, slot, nf_);
  }
  auto cell(int slot, int side) {
    return block_of<fixed_width>(z_, system_.sides[slot][side], width_);
  }
  // A face's columns of U in one cell, with the padding's rows read from whatever follows them.
  [[nodiscard]] auto columns(int slot, int side) const {
    using Stride = Eigen::OuterStride<S::two_cells>;
    return Eigen::Map<const Matrix<fixed_width, S::nf>, 0, Stride>(
        system_.columns(slot, side).data(), width_, nf_, Stride(2 * rank_));
  }

  // Sets `result` to the face's part of b - A x.
  template <class Result>
  void face_residual(int slot, Result&& result) {
    const auto b = face(b_, slot);
    const auto d = face(system_.diagonal, slot);
    const auto x = face(x_, slot);
    const std::array u{columns(slot, 0), columns(slot, 1)};
    const std::array z{cell(slot, 0), cell(slot, 1)};
    for (int j = 0; j < b.size(); ++j) {
      result[j] = b[j] - d[j] * x[j] -
                  (u[0].col(j).cwiseProduct(z[0]) + u[1].col(j).cwiseProduct(z[1])).sum();
    }
  }

  // Brings z up to date with a change on the face.
  template <class Change>
  void update_cells(int slot, const Change& change) {
    for (int side = 0; side < 2; ++side) {
      if constexpr (fixed_width == any) {
        product_.noalias() = columns(slot, side) * change;
        cell(slot, side) += signs_.cwiseProduct(product_);
      } else {
        Vector<fixed_width> product = change[0] * columns(slot, side).col(0);
        for (int j = 1; j < S::nf; ++j) product += change[j] * columns(slot, side).col(j);
        cell(slot, side) += signs_.cwiseProduct(product);
      }
    }
  }

  [[nodiscard]] bool is_sparse(int group) const { return count(groups_[group]) > most_dense_faces; }

  void relax(int group, bool forward) {
    const auto slots = groups_[group];
    const int size = count(slots) * nf_;
    for (int i = 0; i < count(slots); ++i) face_residual(slots[i], face(values_, i));
    if (is_sparse(group)) {
      factors_.solve(group, {values_.data(), static_cast<std::size_t>(size)});
    } else {
      inverses_.apply(group, {values_.data(), static_cast<std::size_t>(size)}, forward);
    }
    for (int i = 0; i < count(slots); ++i) {
      face(x_, slots[i]) += face(values_, i);
      update_cells(slots[i], face(values_, i));
    }
  }

  // Calls `visit(i, j, add)` for each pair i <= j of a group's faces that a cell joins, where
  // `add(block)` adds that cell's share of A to the block for them.
  template <class Visit>
  void for_each_block(std::span<const int> slots, std::vector<int>& place,
                      const Visit& visit) const {
    const DistributedMesh& mesh = system_.mesh;
    for (int j = 0; j < count(slots); ++j) {
      place[slots[j]] = j;
      visit(j, j, [&](auto&& block) { block.diagonal() += face(system_.diagonal, slots[j]); });
      for (int side = 0; side < 2; ++side) {
        const int shared = system_.sides[slots[j]][side];
        if (shared == count(mesh.local.cells)) continue;
        for (const int other : mesh.local.cell_faces[shared]) {
          const int slot = mesh.faces.slot[other];
          if (place[slot] < 0) continue;
          visit(place[slot], j, [&](auto&& block) {
            system_.add_product<S>(slot, system_.side_of(shared, other), slots[j], side, block);
          });
        }
      }
    }
    for (const int slot : slots) place[slot] = -1;
  }

  void invert_groups() {
    std::vector<int> sizes(groups_.size());
    for (int group = 0; group < count(groups_); ++group) {
      values_.resize(std::max(values_.size(), groups_[group].size() * nf_));
      if (!is_sparse(group)) sizes[group] = count(groups_[group]) * nf_;
      ++(is_sparse(group) ? large_patches : patches);
    }
    inverses_.reserve(sizes);
    std::vector<int> place(system_.sides.size(), -1);
    Table<any> table;
    Matrix<S::nf, S::nf> block(nf_, nf_);
    for (int group = 0; group < count(groups_); ++group) {
      if (is_sparse(group)) {
        for_each_block(groups_[group], place, [&](int i, int j, const auto& add) {
          add(block.setZero());
          factors_.add(i * nf_, j * nf_, nf_, block.data());
        });
        factors_.factor(group, count(groups_[group]) * nf_);
        continue;
      }
      auto matrix = table.resize(sizes[group], sizes[group]);
      matrix.setZero();
      for_each_block(groups_[group], place, [&](int i, int j, const auto& add) {
        add(matrix.template block<S::nf, S::nf>(i * nf_, j * nf_, nf_, nf_));
      });
      inverses_.set(group, matrix);
    }
  }

  static constexpr int most_dense_faces = 16;

  const LocalSystem& system_;
  int nf_;
  int rank_;
  int width_ = fixed_width == any ? rank_ : fixed_width;
  int owned_;
  Adjacency groups_;
  PackedInverses inverses_;
  SparseFactors factors_;
  std::vector<double> x_;
  std::vector<double> b_;
  std::vector<double> change_;
  std::vector<double> z_;
  Vector<fixed_width> signs_;  // J, and 0 in the padding
  Vector<fixed_width> product_;
  std::vector<double> values_;
};

}  // namespace

std::unique_ptr<Smoother> Smoother::create(const LocalSystem& system, Smoothing smoothing) {
  return with_sizes(system.posed.spaces, [&]<class S>(S) -> std::unique_ptr<Smoother> {
    return std::make_unique<SizedSmoother<S>>(system, smoothing);
  });
}

}  // namespace spdwg
