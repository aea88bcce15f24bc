// Between the solver's vector and polynomials on cells.
#include <numbers>

#include "system/conservative/sweep.hpp"
#include "system/conservative/system.hpp"

namespace spdwg {
namespace {

template <class D>
struct Recovery {
  const ConservativeSystem& system;
  std::span<const double> x;
  std::span<const double> ghosts;
  Fields& fields;
  Balance& balance;
  const Mesh& mesh = system.mesh.local;
  const Spaces& n = system.posed.spaces;
  Vector<D::link> unknowns = {};
  std::array<Vector<D::face>, 2> jumps = {};

  [[nodiscard]] auto of(int cell) const {
    const int owned = system.mesh.owned_cells;
    return block_of<D::cell>(cell < owned ? x : ghosts, cell < owned ? cell : cell - owned, n.ns);
  }

  void cell(int index, const CellTerms<D>& terms) {
    balance.diffusivity = std::max(balance.diffusivity, terms.means.alpha);
    balance.peclet = std::max(balance.peclet, norm(terms.means.drift) * mesh.cells[index].diameter /
                                                  (2 * (n.s + 1) * terms.means.alpha));
  }

  // `jumps` holds this cell's share of the jumps of a value and of its normal derivative, in the
  // units of the answer. They are weighed by the shortest length that the cell resolves.
  void add_to_indicator(int cell, const Side<D>& side) {
    const double width = mesh.cells[cell].measure / side.measure;
    const double length = std::min(width, mesh.cells[cell].diameter) / (std::numbers::pi * n.s);
    fields.indicators[cell] +=
        side.measure * length * (jumps[0].squaredNorm() + length * length * jumps[1].squaredNorm());
  }

  void add_dual_norms(int cell, int face) {
    const double weight = mesh.cells[cell].diameter * mesh.faces[face].measure;
    const auto rho = block_of(fields.rho_faces, face, n.nf);
    balance.dual_squares[1] += weight * rho.head(n.nb).squaredNorm();
    balance.dual_squares[2] += weight * rho.tail(n.nn).squaredNorm();
  }

  void wall(int index, int face, WallTerms<D>& walls) {
    const Side<D>& side = walls.side;
    walls.take_data();
    jumps[0].setZero(side.value.rows());
    jumps[1] = jumps[0];
    if (system.backward) {
      if (walls.absorbs()) jumps[0] = side.value.lazyProduct(of(index)) - walls.data;
    } else if (walls.absorbs()) {
      jumps[0] = side.stress.lazyProduct(of(index)) - walls.given_stress;
      block_of(fields.rho_faces, face, n.nf).segment(n.nb, jumps[0].size()) =
          -mesh.sign(index, face) / side.slope_weight * jumps[0];
      add_dual_norms(index, face);
      jumps[0] /= side.normal_diffusion;
    } else {
      jumps[1] = side.flux.lazyProduct(of(index)) - walls.data;
      if (walls.leaks())
        jumps[1] -= walls.exchange().lazyProduct(side.value.lazyProduct(of(index)).eval());
      jumps[1] *= side.penalty / (side.tau * side.normal_diffusion);
    }
    add_to_indicator(index, side);
    balance.fluxes.emplace_back(face, walls.given_flux());
  }

  void link(int face, const Link<D>& link, const std::array<const Side<D>*, 2>& sides) {
    const auto [a, b] = system.mesh.face_cells(face);
    const auto modes = sides[0]->value.rows();
    if (!system.backward) {
      unknowns = -link.trial[0].lazyProduct(of(a)) - link.trial[1].lazyProduct(of(b));
      for (const EdgeTerms::Coupling& term : system.edges().of_face(face))
        unknowns.head(modes) -= term.matrix.lazyProduct(of(term.cell));
      unknowns.tail(modes) /= link.penalty;
      auto rho = block_of(fields.rho_faces, face, n.nf);
      rho.head(modes) =
          link.value_scale * (unknowns.head(modes) + link.theta * unknowns.tail(modes));
      rho.segment(n.nb, modes) =
          link.slope_scale * unknowns.tail(modes) + link.theta * rho.head(modes);
    }
    for (int i = 0; i < 2; ++i) {
      const int cell = i == 0 ? a : b;
      if (cell >= system.mesh.owned_cells) continue;
      if (system.backward) {
        jumps[0] = 0.5 * (sides[0]->value.lazyProduct(of(a)) - sides[1]->value.lazyProduct(of(b)));
        jumps[1] = 0.5 * (sides[0]->slope.lazyProduct(of(a)) + sides[1]->slope.lazyProduct(of(b)));
      } else {
        const double scale = 0.5 / (sides[i]->measure * sides[i]->normal_diffusion);
        jumps[0] = scale / sides[i]->stress_factor * unknowns.tail(modes);
        jumps[1] = scale * unknowns.head(modes);
        if (sides[0]->stress_factor == sides[1]->stress_factor)
          jumps[1] += scale * link.theta * unknowns.tail(modes);
        add_dual_norms(cell, face);
      }
      add_to_indicator(cell, *sides[i]);
    }
  }
};

void add_spectrum(const ConservativeSystem& system, int cell, std::span<const double> x,
                  Fields& fields) {
  const Spaces& n = system.posed.spaces;
  for (int degree = 0, j = 0; degree <= n.s; ++degree) {
    double squares = 0;
    for (; j < polynomial_count(n.dim, degree); ++j) squares += x[j] * x[j];
    fields.spectra.push_back(std::sqrt(squares));
  }
  fields.tails.resize(fields.tails.size() + n.ns);
  for (int j = polynomial_count(n.dim, std::max(n.s - 2, 0)); j < n.ns; ++j) {
    for (int i = 0; i <= j; ++i)
      block_of(fields.tails, cell, n.ns)[i] += system.in_monomials(cell)[j * n.ns + i] * x[j];
  }
  const double* block = system.matrix().block(system.matrix().place(cell, cell));
  double trace = 0;
  for (int j = 0; j < n.ns; ++j) trace += std::abs(block[j * n.ns + j]);
  fields.stiffness.push_back(trace / n.ns);
}

}  // namespace

void to_fields(const ConservativeSystem& system, std::span<const double> x, Fields& fields) {
  const Spaces& spaces = system.posed.spaces;
  const std::size_t cells = system.mesh.owned_cells;
  const std::size_t n = system.size;
  on_each_rank(system.mesh.comm, [&] {
    fields.backward = system.backward;
    fields.frames = system.frames();
    fields.u.assign(cells * n, 0);
    fields.rho_0.assign(cells * spaces.n0, 0);
    fields.crowded.clear();
    fields.hidden_steps = system.hidden_steps();
    fields.spectra.clear();
    fields.tails.clear();
    fields.stiffness.clear();
    fields.means.resize(cells);
    fields.indicators.assign(cells, 0);
    for (int cell = 0; cell < system.mesh.owned_cells; ++cell) {
      double* answer =
          system.backward ? block_of(fields.rho_0, cell, spaces.n0).data() : &fields.u[cell * n];
      const double* basis = system.in_monomials(cell);
      for (std::size_t j = 0; j < n; ++j) {
        for (std::size_t i = 0; i <= j; ++i) answer[i] += basis[j * n + i] * x[cell * n + j];
      }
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
  const auto ghosts = system.matrix().ghosts_of(x);
  on_each_rank(system.mesh.comm, [&] {
    fields.rho_faces.assign(system.mesh.local.faces.size() * system.posed.spaces.nf, 0);
    with_degree(system.posed.spaces, [&]<class D>(D) {
      Recovery<D> recovery{system, x, ghosts, fields, balance};
      sweep<D>(system.posed, system.regions(), recovery);
      std::map<int, double> through;
      for (const auto& [face, cell, row] : system.losses())
        (face < 0 ? balance.killing : through[face]) += row.dot(recovery.of(cell));
      for (auto& [face, flux] : balance.fluxes) flux += through[face];
    });
    for (double& indicator : fields.indicators) indicator = std::sqrt(indicator);
  });
}

}  // namespace spdwg
