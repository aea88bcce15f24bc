#include "solver/smoother.hpp"

#include "solver/packed_inverses.hpp"

namespace spdwg {
namespace {

template <class S>
class SizedSmoother final : public Smoother {
 public:
  SizedSmoother(const LocalSystem& system, Smoothing smoothing)
      : system_(system), nf_(system.nf), rank_(system.rank), owned_(system.mesh.faces.owned) {
    on_each_rank(system.mesh.comm, [&] {
      groups_ = find_patches(system.mesh, smoothing);
      invert_groups();
      x_.resize(system.diagonal.size());
      b_ = change_ = x_;
      z_.resize((system.mesh.local.cells.size() + 1) * rank_);
    });
    single_faces = reduce_count(system.mesh.comm, single_faces);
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
    return Eigen::Map<const Matrix<S::two_cells, S::nf>>(system_.columns(slot, 0).data(), 2 * rank_, nf_);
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

  void relax(int group) {
    const auto slots = groups_[group];
    const int size = count(slots) * nf_;
    const auto part = [&](int i) { return Eigen::Map<Eigen::Matrix<float, S::nf, 1>>(values_.data() + i * nf_, nf_); };
    std::fill_n(values_.begin() + size, PackedInverses::tile, 0.0F);
    for (int i = 0; i < count(slots); ++i) {
      face_residual(slots[i]);
      part(i) = step_.template cast<float>();
    }
    inverses_.apply(group, size, values_.data(), scratch_.data());
    for (int i = 0; i < count(slots); ++i) {
      step_ = part(i).template cast<double>();
      face(x_, slots[i]) += step_;
      update_cells(slots[i]);
    }
  }

  void invert_groups() {
    std::vector<int> sizes(groups_.size());
    for (int group = 0; group < count(groups_); ++group) {
      sizes[group] = count(groups_[group]) * nf_;
      ++(sizes[group] == nf_ ? single_faces : patches);
      values_.resize(std::max(count(values_), sizes[group] + PackedInverses::tile));
    }
    scratch_ = values_;
    inverses_.reserve(sizes);
    Table<any> table;
    for (int group = 0; group < count(groups_); ++group) {
      const auto slots = groups_[group];
      auto matrix = table.resize(sizes[group], sizes[group]);
      matrix.setZero();
      for (int j = 0; j < count(slots); ++j) {
        matrix.diagonal().segment(j * nf_, nf_) = face(system_.diagonal, slots[j]);
        for (int i = 0; i <= j; ++i) add_block(slots[i], slots[j], matrix.template block<S::nf, S::nf>(i * nf_, j * nf_, nf_, nf_));
      }
      inverses_.set(group, matrix);
    }
  }

  template <class Block>
  void add_block(int a, int b, Block block) const {
    for (int side_a = 0; side_a < 2; ++side_a) {
      const int shared = system_.sides[a][side_a];
      for (int side_b = 0; side_b < 2; ++side_b) {
        if (shared == system_.sides[b][side_b] && shared < count(system_.mesh.local.cells)) {
          system_.add_product<S>(a, side_a, b, side_b, block);
        }
      }
    }
  }

  const LocalSystem& system_;
  int nf_;
  int rank_;
  int owned_;
  Adjacency groups_;
  PackedInverses inverses_;
  std::vector<double> x_;
  std::vector<double> b_;
  std::vector<double> change_;
  std::vector<double> z_;
  Vector<S::cell> signs_;  // J
  Vector<S::two_cells> pair_;
  Vector<S::nf> step_;
  std::vector<float> values_;
  std::vector<float> scratch_;
};

}  // namespace

std::unique_ptr<Smoother> Smoother::create(const LocalSystem& system, Smoothing smoothing) {
  return with_sizes(system.posed.spaces, [&]<class S>(S) -> std::unique_ptr<Smoother> {
    return std::make_unique<SizedSmoother<S>>(system, smoothing);
  });
}

}  // namespace spdwg
