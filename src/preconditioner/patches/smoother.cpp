#include "preconditioner/patches/smoother.hpp"

#include "preconditioner/patches/patch_solver.hpp"

namespace spdwg {
namespace {

// For each patch, the local cells that have one of its faces.
Adjacency cells_of(const LocalSystem& system, const Adjacency& patches) {
  const int cells = count(system.mesh.local.cells);
  Adjacency result;
  std::vector<int> last(cells, -1);
  for (int patch = 0; patch < count(patches); ++patch) {
    for (const int slot : patches[patch]) {
      for (const int cell : system.sides()[slot]) {
        if (cell < cells && std::exchange(last[cell], patch) != patch) result.push(cell);
      }
    }
    result.end_row();
  }
  return result;
}

template <class Real>
std::vector<Real> rounded(std::vector<double>&& values) {
  std::vector<double> taken = std::move(values);
  if constexpr (std::is_same_v<Real, double>) {
    return taken;
  } else {
    return {taken.begin(), taken.end()};
  }
}

template <class S, class Real>
class SizedSmoother final : public Smoother {
 public:
  SizedSmoother(const LocalSystem& system, std::vector<double> coupling,
                std::vector<double> diagonal, std::unique_ptr<PatchSolver> patches)
      : system_(system),
        patches_(std::move(patches)),
        coupling_(rounded<Real>(std::move(coupling))),
        diagonal_(rounded<Real>(std::move(diagonal))) {
    x_.resize(diagonal_.size());
    b_ = x_;
    z_.resize((system.mesh.local.cells.size() + 1) * width_);
    signs_.setZero(width_);
    signs_.head(rank_).setOnes();
    signs_.head(system.posed.spaces.n0) *= -1;
  }

  // Extends the relaxation to u. Collective.
  void take_in_cells(const Factors& factors) {
    const DistributedMesh& mesh = system_.mesh;
    cell_halo_.emplace(mesh.comm, number_cells(mesh), ns_);
    patch_cells_ = cells_of(system_, patches_->faces);
    std::vector<int> visits(mesh.local.cells.size());
    for (const int cell : patch_cells_.values()) ++visits[cell];
    u_.resize(visits.size() * ns_);
    g_ = u_;
    mixing_.resize(u_.size() * width_);
    steps_.resize(visits.size());
    for (int cell = 0; cell < mesh.owned_cells; ++cell) {
      mixing(cell).topRows(rank_) = factors.mixing_of(cell).transpose().template cast<Real>();
      steps_[cell] = {static_cast<Real>(1.0 / std::max(visits[cell], 2)),
                      static_cast<Real>(system_.compliance(cell))};
    }
    mesh.update_ghosts(steps_);
    const auto record = [&](int cell) { return std::span(mixing(cell).data(), ns_ * width_); };
    mesh.update_ghosts(
        [&](int cell, Message& message) { message.put_values<Real>(record(cell)); },
        [&](int cell, Message& message) { message.take_values<Real>(record(cell)); });
  }

  void start(std::span<const double> b, double scale) override {
    // Where b is zero, x would fade into subnormal floats, which are many times slower.
    constexpr double floor = std::is_same_v<Real, float> ? 1e-14 : 0;
    const auto scaled = [&](double value) { return static_cast<Real>(scale * value + floor); };
    const auto cells = b.begin() + static_cast<std::ptrdiff_t>(owned_) * nf_;
    std::transform(b.begin(), cells, b_.begin(), scaled);
    system_.halo.update(std::span(b_));
    std::fill(x_.begin(), x_.end(), 0);
    std::fill(z_.begin(), z_.end(), 0);
    if (!cell_halo_) return;
    std::transform(cells, b.end(), g_.begin(), scaled);
    cell_halo_->update(std::span(g_));
    std::fill(u_.begin(), u_.end(), 0);
  }

  void sweep(bool forward) override {
    const int patches = count(patches_->faces);
    const auto at = [&](int i) { return forward ? i : patches - 1 - i; };
    for (int i = 0; i < patches; ++i) {
      if (constexpr int ahead = 3; i + ahead < patches) prefetch(at(i + ahead));
      relax(at(i), forward);
    }
  }

  void synchronise() override {
    take_owners_values(system_.halo, x_, owned_, nf_,
                       [&](int slot, int ghost) { update_cells(slot, face(change_, ghost)); });
    if (!cell_halo_) return;
    take_owners_values(*cell_halo_, u_, system_.mesh.owned_cells, ns_,
                       [&](int cell, int ghost) { add_mixed(cell, primal(change_, ghost)); });
  }

  void residual(std::span<double> faces, std::span<double> cells) override {
    for (int cell = 0; cell < count(steps_); ++cell) {
      auto&& values = scratch<S::ns>(cell_step_);
      cell_residual(cell, values);
      add_mixed(cell, values);
      if (cell < system_.mesh.owned_cells) primal(cells, cell) = values.template cast<double>();
    }
    for (int slot = 0; slot < owned_; ++slot) face_residual(slot, face(faces, slot));
  }

  void correct(std::span<const double> change) override {
    change_.resize(x_.size());
    std::copy(change.begin(), change.end(), change_.begin());
    system_.halo.update(std::span(change_));
    for (int slot = 0; slot < count(system_.sides()); ++slot) {
      face(x_, slot) += face(change_, slot);
      update_cells(slot, face(change_, slot));
    }
  }

  void finish(std::span<const double> faces, std::span<const double> cells, double scale,
              std::span<double> result) const override {
    const auto add_up = [&](const std::vector<Real>& own, std::span<const double> more,
                            std::span<double> sum) {
      for (std::size_t i = 0; i < sum.size(); ++i)
        sum[i] = scale * (own[i] + (more.empty() ? 0 : more[i]));
    };
    const std::size_t first_cell = static_cast<std::size_t>(owned_) * nf_;
    add_up(x_, faces, result.first(first_cell));
    add_up(u_, cells, result.subspan(first_cell));
  }

  [[nodiscard]] std::string describe() const override {
    return fmt::format("{} dense and {} sparse patches", patches_->dense, patches_->sparse);
  }

 private:
  // A cell's z is padded with zeros to fill whole vector registers.
  static constexpr int fixed_width = S::cell == any ? any : (S::cell + 3) / 4 * 4;
  using Padded = Eigen::Matrix<Real, fixed_width, 1>;

  using Scratch = Eigen::Matrix<Real, any, 1>;
  // A vector to work in: one that can stay in registers, or else `kept`, so as not to allocate.
  template <int Size>
  static decltype(auto) scratch(Scratch& kept) {
    if constexpr (Size == any) {
      return (kept);
    } else {
      return Eigen::Matrix<Real, Size, 1>();
    }
  }

  struct Step {
    Real damping;
    Real compliance;
  };

  template <class Values>
  [[nodiscard]] auto face(Values& values, int slot) const {
    return block_of<S::nf>(values, slot, nf_);
  }
  template <class Values>
  [[nodiscard]] auto primal(Values& values, int cell) const {
    return block_of<S::ns>(values, cell, ns_);
  }
  auto z(int cell) { return block_of<fixed_width>(z_, cell, width_); }
  // H', padded with zeros.
  auto mixing(int cell) {
    return Eigen::Map<Eigen::Matrix<Real, fixed_width, S::ns>>(
        block_of<fixed_width>(mixing_, cell * primal(u_, cell).size(), width_).data(), width_, ns_);
  }
  // A face's columns of U in one cell, with the padding's rows read from whatever follows them.
  [[nodiscard]] auto columns(int slot, int side) const {
    using Stride = Eigen::OuterStride<S::two_cells>;
    return Eigen::Map<const Eigen::Matrix<Real, fixed_width, S::nf>, 0, Stride>(
        coupling_.data() + Factors::offset<S>(slot, side, nf_, rank_), width_, nf_,
        Stride(2 * rank_));
  }

  // Sets `result` to the face's part of the residual.
  template <class Result>
  void face_residual(int slot, Result&& result) {
    const auto b = face(b_, slot);
    const auto d = face(diagonal_, slot);
    const auto x = face(x_, slot);
    const std::array u{columns(slot, 0), columns(slot, 1)};
    using Sum = std::conditional_t<fixed_width == any, decltype(z(0)), Padded>;  // in registers
    const std::array<Sum, 2> sums{z(system_.sides()[slot][0]), z(system_.sides()[slot][1])};
    for (int j = 0; j < b.size(); ++j) {
      result[j] = b[j] - d[j] * x[j] -
                  (u[0].col(j).cwiseProduct(sums[0]) + u[1].col(j).cwiseProduct(sums[1])).sum();
    }
  }

  // Sets `result` to the cell's part of the residual, g - B x + C u.
  template <class Result>
  void cell_residual(int cell, Result& result) {
    auto&& signed_z = scratch<fixed_width>(work_);
    signed_z = signs_.cwiseProduct(z(cell));
    result = primal(g_, cell) + steps_[cell].compliance * primal(u_, cell);
    for (int i = 0; i < result.size(); ++i) result[i] -= mixing(cell).col(i).dot(signed_z);
  }

  // Brings z up to date with a change of u.
  template <class Change>
  void add_mixed(int cell, const Change& change) {
    auto&& sum = scratch<fixed_width>(work_);
    sum = z(cell);
    for (int i = 0; i < change.size(); ++i) sum += change[i] * mixing(cell).col(i);
    z(cell) = sum;
  }

  // Brings z up to date with a change on the face.
  template <class Change>
  void update_cells(int slot, const Change& change) {
    for (int side = 0; side < 2; ++side) {
      auto&& product = scratch<fixed_width>(work_);
      if constexpr (fixed_width == any) {
        product.noalias() = columns(slot, side) * change;
      } else {
        product = change[0] * columns(slot, side).col(0);
        for (int j = 1; j < S::nf; ++j) product += change[j] * columns(slot, side).col(j);
      }
      z(system_.sides()[slot][side]) += signs_.cwiseProduct(product);
    }
  }

  // The Schur complement is near -I, so the step is minus the residual, shared among the visits.
  void relax_cell(int cell) {
    auto&& change = scratch<S::ns>(cell_step_);
    cell_residual(cell, change);
    change *= -steps_[cell].damping;
    primal(u_, cell) += change;
    add_mixed(cell, change);
  }

  // Inlined, or the compiler drops it as a function without effects.
  [[gnu::always_inline]] void prefetch(int patch) const {
    constexpr int line = 64 / sizeof(Real);
    const int face_values = S::nf == any ? 2 * rank_ * nf_ : S::two_cells * S::nf;
    const int cell_values = S::nf == any ? width_ * ns_ : fixed_width * S::ns;
    for (const int slot : patches_->faces[patch]) {
      for (int i = 0; i < face_values; i += line)
        __builtin_prefetch(&coupling_[Factors::offset<S>(slot, 0, nf_, rank_) + i], 0, 2);
    }
    if (!cell_halo_) return;
    for (const std::size_t cell : patch_cells_[patch]) {
      for (int i = 0; i < cell_values; i += line)
        __builtin_prefetch(&mixing_[cell * cell_values + i], 0, 2);
    }
  }

  void relax(int patch, bool forward) {
    const auto slots = patches_->faces[patch];
    const auto give = [&](auto values) {
      for (int i = 0; i < count(slots); ++i) face_residual(slots[i], face(values, i));
    };
    patches_->solve(patch, forward, give, [&](auto values) {
      for (int i = 0; i < count(slots); ++i) {
        auto&& change = scratch<S::nf>(face_step_);
        change = face(values, i).template cast<Real>();
        face(x_, slots[i]) += change;
        update_cells(slots[i], change);
      }
    });
    if (!cell_halo_) return;
    for (const int cell : patch_cells_[patch]) relax_cell(cell);
  }

  // Updates the ghosts' blocks, and calls `follow(block, ghost)` with their changes in `change_`.
  template <class Follow>
  void take_owners_values(const Halo& halo, std::vector<Real>& values, int owned, int size,
                          const Follow& follow) {
    const auto ghosts = std::span(values).subspan(static_cast<std::size_t>(owned) * size);
    change_.resize(std::max(change_.size(), ghosts.size()));
    std::copy(ghosts.begin(), ghosts.end(), change_.begin());
    halo.update(std::span(values));
    for (std::size_t i = 0; i < ghosts.size(); ++i) change_[i] = ghosts[i] - change_[i];
    for (int ghost = 0; ghost < count(ghosts) / size; ++ghost) follow(owned + ghost, ghost);
  }

  const LocalSystem& system_;
  std::unique_ptr<PatchSolver> patches_;
  int nf_ = system_.nf;
  int ns_ = system_.cell_size;
  int rank_ = system_.rank;
  int width_ = fixed_width == any ? rank_ : fixed_width;
  int owned_ = system_.mesh.faces.owned;
  std::vector<Real> coupling_;
  std::vector<Real> diagonal_;
  std::vector<Real> x_;
  std::vector<Real> b_;
  std::vector<Real> z_;
  Padded signs_;  // J, and 0 in the padding

  // Empty if only the dual block is relaxed.
  std::optional<Halo> cell_halo_;
  Adjacency patch_cells_;
  std::vector<Real> mixing_;
  std::vector<Step> steps_;
  std::vector<Real> u_;
  std::vector<Real> g_;  // the cells' right side

  Scratch work_;
  Scratch face_step_;
  Scratch cell_step_;
  std::vector<Real> change_;
};

template <class S, class Real>
std::unique_ptr<Smoother> make_smoother(const LocalSystem& system, Factors factors,
                                        std::unique_ptr<PatchSolver> patches, bool whole) {
  std::unique_ptr<SizedSmoother<S, Real>> smoother;
  on_each_rank(system.mesh.comm, [&] {
    smoother = std::make_unique<SizedSmoother<S, Real>>(
        system, std::move(factors.coupling), std::move(factors.diagonal), std::move(patches));
  });
  if (whole) smoother->take_in_cells(factors);
  return smoother;
}

}  // namespace

std::unique_ptr<Smoother> Smoother::create(const LocalSystem& system, Factors factors,
                                           Smoothing smoothing, Scope scope) {
  auto patches = std::make_unique<PatchSolver>(system, factors, smoothing);
  const bool whole = scope == Scope::whole;
  const bool single = whole && !any_rank(system.mesh.comm, !patches->is_mild());
  return with_sizes(system.posed.spaces, [&]<class S>(S) {
    return single ? make_smoother<S, float>(system, std::move(factors), std::move(patches), whole)
                  : make_smoother<S, double>(system, std::move(factors), std::move(patches), whole);
  });
}

}  // namespace spdwg
