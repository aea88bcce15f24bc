#include "solver/time/equation.hpp"

#include <numeric>

#include "problem/timing.hpp"
#include "solver/time/shifted.hpp"

namespace spdwg {

Equation::Equation(const Discretisation& posed, Storage storage, double t)
    : problem_(posed.problem),
      changing_data_(with_data(problem_, true)),
      data_change_(has_data(changing_data_)),
      operator_changes_(operator_uses_time(problem_)),
      now_(posed),
      t_(t) {
  for (const Region& region : problem_.regions)
    changing_regions_.push_back(coefficients_use_time(region) ? 1 : 0);
  now_.problem = at_time(with_data(problem_, false), t);
  system_ = std::make_unique<ConservativeSystem>(now_, storage);
  take_operator();
  fixed_ = right_side(*system_);
  quality_ = fixed_.quality;
  load_data(t);
  now_.problem = at_time(problem_, t);
}

void Equation::take_operator() {
  const DistributedMesh& mesh = system_->mesh;
  ++version_;
  stiffness_ = stiffness_of(*system_);
  losses_need_ghosts_ = any_rank(
      mesh.comm, std::any_of(system_->matrix().losses().begin(), system_->matrix().losses().end(),
                             [&](const auto& loss) { return loss.cell >= mesh.owned_cells; }));
}

int Equation::outlet_of(int face) const {
  return face < 0 ? outlets() - 1 : now_.assignment.wall(problem_, now_.mesh.local, face);
}

void Equation::load_data(double t) {
  load_.assign(fixed_.values.size(), 0);
  given_.assign(Assignment::wall_count(problem_, now_.mesh.local) + 1, 0);
  given_by_face_.clear();
  source_ = 0;
  const auto add = [&](const RightSide& part) {
    block_of(load_, 0, count(load_)) += block_of(part.values, 0, count(load_));
    for (const auto& [face, flux] : part.given_fluxes) given_[outlet_of(face)] += flux;
    given_by_face_.insert(given_by_face_.end(), part.given_fluxes.begin(), part.given_fluxes.end());
    source_ += part.source;
    has_negative_data_ = has_negative_data_ || part.negative_data;
  };
  add(fixed_);
  if (!data_change_) return;
  now_.problem = at_time(changing_data_, t);
  const RightSide changing = right_side(*system_);
  add(changing);
  // A source may well be off for a time, so it counts as unseen only if it never shows.
  const bool is_first = version_ == 1 && t == t_;
  quality_.is_unseen =
      fixed_.quality.is_unseen || (changing.quality.is_unseen && (is_first || quality_.is_unseen));
  quality_.size = std::max(quality_.size, fixed_.quality.size + changing.quality.size);
  quality_.error = std::max(quality_.error, fixed_.quality.error + changing.quality.error);
}

void Equation::set_time(double t) {
  if (t == t_) return;
  try {
    if (operator_changes_) {
      now_.problem = at_time(problem_, t);
      system_->reassemble(changing_regions_);
      take_operator();
    }
    if (data_change_) {
      load_data(t);
      now_.problem = at_time(problem_, t);
    }
  } catch (const InputError& error) {
    refuse("{}, at t = {:.6g}", message_of(error), t);
  }
  t_ = t;
}

template <class Visit>
void Equation::for_each_loss(std::span<const double> x, const Visit& visit) const {
  const int owned = now_.mesh.owned_cells;
  const auto ghosts = losses_need_ghosts_ ? system_->matrix().ghosts_of(x) : x.first(0);
  for (const auto& [face, cell, row] : system_->matrix().losses()) {
    visit(face, row,
          block_of(cell < owned ? x : ghosts, cell < owned ? cell : cell - owned, system_->size));
  }
}

void Equation::find_outflows(std::span<const double> x, bool with_data,
                             std::span<double> flows) const {
  for (int i = 0; i < outlets(); ++i) flows[i] = with_data ? given_[i] : 0;
  for_each_loss(
      x, [&](int face, const auto& row, const auto& u) { flows[outlet_of(face)] += row.dot(u); });
}

Balance Equation::balance_of(std::span<const double> x) const {
  Balance found{
      .fluxes = {}, .source = source_, .quality = quality_, .negative_data = has_negative_data_};
  std::map<int, double> through;
  for (const auto& [face, flux] : given_by_face_) through[face] += flux;
  for_each_loss(x, [&](int face, const auto& row, const auto& u) {
    (face < 0 ? found.killing : through[face]) += row.dot(u);
  });
  found.fluxes.assign(through.begin(), through.end());
  for (const CellMeans& means : system_->means())
    found.diffusivity = std::max(found.diffusivity, means.alpha);
  return found;
}

// What rounding or iteration has lost is put back where the density is.
void Equation::find_residual(std::span<const double> x, bool exactly, std::span<double> r,
                             std::span<double> flows) const {
  find_outflows(x, true, flows);
  if (exactly) return system_->matrix().exact_residual(load_, x, {}, r);
  system_->matrix().multiply(x, r, load_);
  const Mesh& mesh = now_.mesh.local;
  const std::size_t n = system_->size;
  std::array<double, 2> sums{std::accumulate(flows.begin(), flows.end(), -source_), 0};
  for (int cell = 0; cell < now_.mesh.owned_cells; ++cell) {
    sums[0] += r[cell * n];
    sums[1] += mesh.cells[cell].measure * std::abs(x[cell * n]);
  }
  reduce(now_.mesh.comm, sums, MPI_SUM);
  for (int cell = 0; cell < now_.mesh.owned_cells && sums[1] > 0; ++cell)
    r[cell * n] -= sums[0] / sums[1] * mesh.cells[cell].measure * std::abs(x[cell * n]);
}

void Equation::balance(double shift, std::span<const double> b, std::span<double> x,
                       std::span<double> flows) const {
  const Mesh& mesh = now_.mesh.local;
  const std::size_t n = system_->size;
  std::vector<double> extra(flows.size());
  find_outflows(x, false, flows);
  for_each_loss(x, [&](int face, const auto& row, const auto& u) {
    extra[outlet_of(face)] += row[0] * std::abs(u[0]);
  });
  std::array<double, 3> sums{std::accumulate(flows.begin(), flows.end(), 0.0), 0,
                             std::accumulate(extra.begin(), extra.end(), 0.0)};
  for (int cell = 0; cell < now_.mesh.owned_cells; ++cell) {
    sums[0] += shift * mesh.cells[cell].measure * x[cell * n] - b[cell * n];
    sums[1] += shift * mesh.cells[cell].measure * std::abs(x[cell * n]);
  }
  reduce(now_.mesh.comm, sums, MPI_SUM);
  if (!(sums[1] + sums[2] > 0.1 * sums[1])) return;
  const double share = -sums[0] / (sums[1] + sums[2]);
  for (int cell = 0; cell < now_.mesh.owned_cells; ++cell)
    x[cell * n] += share * std::abs(x[cell * n]);
  for (int i = 0; i < outlets(); ++i) flows[i] += share * extra[i];
}

}  // namespace spdwg
