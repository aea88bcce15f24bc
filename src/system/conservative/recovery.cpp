// Between the solver's vector and polynomials on cells.
#include "system/conservative/face_record.hpp"
#include "system/conservative/system.hpp"

namespace spdwg {
namespace {

void add_spectrum(const ConservativeSystem& system, int cell, std::span<const double> x,
                  Fields& fields) {
  const Spaces& n = system.posed.spaces;
  for (int degree = 0, j = 0; degree <= n.s; ++degree) {
    double squares = 0;
    for (; j < polynomial_count(n.dim, degree); ++j) squares += x[j] * x[j];
    fields.spectra.push_back(std::sqrt(squares));
  }
  std::vector<double> tail(x.begin(), x.end());
  std::fill_n(tail.begin(), polynomial_count(n.dim, std::max(n.s - 2, 0)), 0);
  fields.tails.resize(fields.tails.size() + n.ns);
  system.space().bases.to_monomials(cell, tail, std::span(fields.tails).last(n.ns));
  fields.stiffness.push_back(system.matrix().diagonal(cell).mean);
}

}  // namespace

void to_fields(const ConservativeSystem& system, std::span<const double> x, Fields& fields) {
  const Spaces& spaces = system.posed.spaces;
  const std::size_t cells = system.mesh.owned_cells;
  const std::size_t n = system.size;
  on_each_rank(system.mesh.comm, [&] {
    fields.backward = system.backward;
    fields.frames.resize(cells);
    fields.u.assign(cells * n, 0);
    fields.rho_0.assign(cells * spaces.n0, 0);
    fields.crowded.clear();
    fields.hidden_steps = system.matrix().hidden_steps();
    fields.spectra.clear();
    fields.tails.clear();
    fields.stiffness.clear();
    fields.means.resize(cells);
    fields.indicators.assign(cells, 0);
    for (int cell = 0; cell < system.mesh.owned_cells; ++cell) {
      double* answer =
          system.backward ? block_of(fields.rho_0, cell, spaces.n0).data() : &fields.u[cell * n];
      fields.frames[cell] =
          system.space().bases.to_monomials(cell, x.subspan(cell * n, n), {answer, n});
      fields.means[cell] = x[cell * n];
      const int last = spaces.ns - polynomial_count(spaces.dim, spaces.s - 1);
      if (spaces.s > 1 && !system.backward &&
          block_of(x, cell, spaces.ns).tail(last).norm() > 0.3 * std::abs(x[cell * n]))
        fields.crowded.push_back(cell);
      if (spaces.scheme.tolerance) add_spectrum(system, cell, x.subspan(cell * n, n), fields);
    }
  });
}

void recover(const ConservativeSystem& system, std::span<const double> x, Fields& fields,
             Balance& balance) {
  to_fields(system, x, fields);
  std::optional<FaceRecord> record;
  on_each_rank(system.mesh.comm, [&] { record.emplace(system.posed, fields, balance); });
  system.matrix().record_faces(x, *record);
  for (double& indicator : fields.indicators) indicator = std::sqrt(indicator);
  add_losses(system, x, balance);
}

void add_losses(const ConservativeSystem& system, std::span<const double> x, Balance& balance) {
  const Operator& op = system.matrix();
  const int owned = system.mesh.owned_cells;
  for (int cell = 0; cell < owned; ++cell) {
    const CellMeans& means = op.means()[cell];
    const double h = system.mesh.local.cells[cell].diameter;
    balance.diffusivity = std::max(balance.diffusivity, means.alpha);
    balance.peclet = std::max(
        balance.peclet, norm(means.drift) * h / (2 * (system.posed.spaces.s + 1) * means.alpha));
  }
  const auto ghosts = op.ghosts_of(x);
  std::map<int, double> through(balance.fluxes.begin(), balance.fluxes.end());
  for (const auto& [face, cell, row] : op.losses()) {
    (face < 0 ? balance.killing : through[face]) += row.dot(
        block_of(cell < owned ? x : ghosts, cell < owned ? cell : cell - owned, system.size));
  }
  balance.fluxes.assign(through.begin(), through.end());
}

}  // namespace spdwg
