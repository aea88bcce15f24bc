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
      z_.resize((system.mesh.local.cells.size() + 1) * rank_);
    });
    large_patches = reduce_count(system.mesh.comm, large_patches);
    patches = reduce_count(system.mesh.comm, patches);
    signs_.setOnes(rank_);
    signs_.head(system.posed.spaces.n0) *= -1;
    pair_.resize(2 * rank_);
    step_.resize(nf_);
  }

  void start(std::span<const double> b) override {
    std::copy(b.begin(), b.end(), b_.begin());
    system_.halo.update(b_);
    std::fill(x_.begin(), x_.end(), 0);
    std::fill(z_.begin(), z_.end(), 0);
  }

  void sweep(bool forward) override {
    const int groups = count(groups_);
    for (int i = 0; i < groups; ++i) relax(forward ? i : groups - 1 - i);
  }

  void synchronise() override {
    const auto first_ghost = static_cast<std::ptrdiff_t>(owned_) * nf_;
    std::copy(x_.begin() + first_ghost, x_.end(), change_.begin() + first_ghost);
    system_.halo.update(x_);
    for (int slot = owned_; slot < count(system_.sides); ++slot) {
      step_ = face(x_, slot) - face(change_, slot);
      update_cells(slot);
    }
  }

  void residual(std::span<double> r) override {
    for (int slot = 0; slot < owned_; ++slot) {
      face_residual(slot);
      face(r, slot) = step_;
    }
  }

  void correct(std::span<const double> change) override {
    std::copy(change.begin(), change.end(), change_.begin());
    system_.halo.update(change_);
    for (int slot = 0; slot < count(system_.sides); ++slot) {
      step_ = face(change_, slot);
      face(x_, slot) += step_;
      update_cells(slot);
    }
  }

  void finish(std::span<double> x) const override { std::copy_n(x_.begin(), x.size(), x.begin()); }

 private:
  template <class Values>
  [[nodiscard]] auto face(Values& values, int slot) const {
    return block_of<S::nf>(values, slot, nf_);
  }
  auto cell(int slot, int side) { return block_of<S::cell>(z_, system_.sides[slot][side], rank_); }
  [[nodiscard]] auto both_sides(int slot) const {
    return Eigen::Map<const Matrix<S::two_cells, S::nf>>(system_.columns(slot, 0).data(), 2 * rank_,
                                                         nf_);
  }

  // Sets step_ to the face's part of b - A x.
  void face_residual(int slot) {
    pair_.template head<S::cell>(rank_) = cell(slot, 0);
    pair_.template segment<S::cell>(rank_, rank_) = cell(slot, 1);
    step_ = face(b_, slot) - face(system_.diagonal, slot).cwiseProduct(face(x_, slot));
    step_.noalias() -= times(both_sides(slot).transpose(), pair_);
  }

  // Brings z up to date with a change of step_ on the face.
  void update_cells(int slot) {
    pair_.noalias() = times(both_sides(slot), step_);
    cell(slot, 0) += signs_.cwiseProduct(pair_.template head<S::cell>(rank_));
    cell(slot, 1) += signs_.cwiseProduct(pair_.template segment<S::cell>(rank_, rank_));
  }

  [[nodiscard]] bool is_sparse(int group) const { return count(groups_[group]) > most_dense_faces; }

  void relax(int group) {
    const auto slots = groups_[group];
    const int size = count(slots) * nf_;
    for (int i = 0; i < count(slots); ++i) {
      face_residual(slots[i]);
      face(values_, i) = step_;
    }
    if (is_sparse(group)) {
      factors_.solve(group, {values_.data(), static_cast<std::size_t>(size)});
    } else {
      inverses_.apply(group, {values_.data(), static_cast<std::size_t>(size)});
    }
    for (int i = 0; i < count(slots); ++i) {
      step_ = face(values_, i);
      face(x_, slots[i]) += step_;
      update_cells(slots[i]);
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
  int owned_;
  Adjacency groups_;
  PackedInverses inverses_;
  SparseFactors factors_;
  std::vector<double> x_;
  std::vector<double> b_;
  std::vector<double> change_;
  std::vector<double> z_;
  Vector<S::cell> signs_;  // J
  Vector<S::two_cells> pair_;
  Vector<S::nf> step_;
  std::vector<double> values_;
};

}  // namespace

std::unique_ptr<Smoother> Smoother::create(const LocalSystem& system, Smoothing smoothing) {
  return with_sizes(system.posed.spaces, [&]<class S>(S) -> std::unique_ptr<Smoother> {
    return std::make_unique<SizedSmoother<S>>(system, smoothing);
  });
}

}  // namespace spdwg
