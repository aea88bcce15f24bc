#include "system/primal_dual/recovery.hpp"

#include <numbers>

namespace spdwg {
namespace {

// Works through the cells, with the solution in orthonormal bases.
class Recovery {
 public:
  Recovery(const LocalSystem& system, Fields& fields, Balance& balance)
      : system_(system),
        mesh_(system.mesh),
        n_(system.posed.spaces),
        fields_(fields),
        balance_(balance),
        kernel_(CellKernel::create(mesh_, n_, system.posed.problem, system.posed.assignment)),
        condenser_(Condenser::create(n_)),
        unknowns_(system.rank) {}

  void add_cell(int cell, double kappa, std::span<const double> cell_values,
                std::span<const double> face_values) {
    const auto faces = mesh_.local.cell_faces[cell];
    kernel_->compute(cell, plain_);
    system_.sources().correct(cell, mesh_.local.cells[cell].measure, plain_);
    auto rho = rho_.resize(count(faces) * n_.nf, 1);
    for (int i = 0; i < count(faces); ++i)
      block_of(rho, i, n_.nf) = block_of(face_values, mesh_.faces.slot[faces[i]], n_.nf);
    unknowns_.tail(system_.cell_size) =
        block_of(cell_values, cell, system_.cell_size)
            .cwiseProduct(block_of(system_.cell_scale(), cell, system_.cell_size));
    if (system_.reduction.condensed) {
      condensed_ = plain_;
      condensed_.cell_load[n_.n0] += kappa * mesh_.local.cells[cell].measure;
      condensed_.constrain();
      condenser_->condense(condensed_, system_.beta(cell));
      condenser_->expand(condensed_, rho.data(), unknowns_);
    }
    for (const FaceConstraint& constraint : plain_.constraints) {
      auto part = block_of(rho, constraint.position, n_.nf);
      expanded_ = constraint.expansion.lazyProduct(part) + constraint.lift;
      part = expanded_;
    }
    for (int i = 0; i < count(faces); ++i)
      block_of(fields_.rho_faces, faces[i], n_.nf) = block_of(rho, i, n_.nf);

    fields_.frames[cell] = plain_.frame;
    block_of(fields_.rho_0, cell, n_.n0) = plain_.in_monomials.lazyProduct(unknowns_.head(n_.n0));
    block_of(fields_.u, cell, n_.ns) =
        plain_.in_monomials.topLeftCorner(n_.ns, n_.ns).lazyProduct(unknowns_.tail(n_.ns));
    fields_.means[cell] = unknowns_[fields_.backward ? 0 : n_.n0];
    // The stabilizer's face terms, as they stand in the face equations: weights times jumps.
    jumps_.resize(static_cast<int>(rho.size()), 1) =
        plain_.diagonal.view().cwiseProduct(rho) +
        plain_.coupling.view().topRows(n_.n0).transpose().lazyProduct(unknowns_.head(n_.n0));
    fields_.indicators[cell] = indicator(cell);
    add_to_balance(cell);
  }

 private:
  // A residual estimate. Where u is the answer, the face equations make the weighted jumps of rho
  // share out the jumps of J.n and of a u n between the cells. Where rho is, its own jumps count.
  double indicator(int cell) {
    const CellGeometry& geometry = mesh_.local.cells[cell];
    const int degree = n_.s + 1;
    const double length = geometry.diameter / (std::numbers::pi * degree);  // the shortest resolved
    const auto faces = mesh_.local.cell_faces[cell];
    const auto jumps = jumps_.view();
    double sum = 0;
    for (int i = 0; i < count(faces); ++i) {
      const double measure = mesh_.local.faces[faces[i]].measure;
      const double value = block_of(jumps, i, n_.nf).head(n_.nb).squaredNorm();
      const double slope = block_of(jumps, i, n_.nf).tail(n_.nf - n_.nb).squaredNorm();
      if (fields_.backward) {
        const auto weights =
            plain_.diagonal.view().segment(static_cast<Eigen::Index>(i) * n_.nf, n_.nf);
        sum += measure * length *
               (value / std::pow(weights[0], 2) +
                length * length * slope / std::pow(weights[n_.nb], 2));
      } else {
        sum += length * (length * length * value + slope) / measure;
      }
    }
    if (fields_.backward) return std::sqrt(sum);
    const double inside =
        (plain_.cell_load.head(n_.n0) -
         plain_.interior.topRightCorner(n_.n0, n_.ns).lazyProduct(unknowns_.tail(n_.ns)))
            .squaredNorm();
    sum += std::pow(length, 4) * inside / geometry.measure;
    return std::sqrt(sum) / plain_.means.alpha;
  }

  void add_to_balance(int cell) {
    const CellGeometry& geometry = mesh_.local.cells[cell];
    const auto faces = mesh_.local.cell_faces[cell];
    const auto rho = rho_.view();
    balance_.negative_data = balance_.negative_data || plain_.negative_data;
    balance_.diffusivity = std::max(balance_.diffusivity, plain_.means.alpha);
    balance_.source += plain_.source;
    balance_.peclet = std::max(balance_.peclet, norm(plain_.means.drift) * geometry.diameter /
                                                    (2 * n_.k * plain_.means.alpha));
    balance_.dual_squares[0] += geometry.measure * unknowns_.head(n_.n0).squaredNorm();
    for (int i = 0; i < count(faces); ++i) {
      const double weight = geometry.diameter * mesh_.local.faces[faces[i]].measure;
      const auto slopes = block_of(rho, i, n_.nf).tail(n_.nf - n_.nb);
      balance_.dual_squares[1] += weight * block_of(rho, i, n_.nf).head(n_.nb).squaredNorm();
      for (int j = 0; j < n_.nn; ++j) {
        double normal_slope = n_.directions == 1 ? slopes[j] : 0;
        for (int c = 0; c < n_.directions && n_.directions > 1; ++c)
          normal_slope += mesh_.local.faces[faces[i]].normal[c] * slopes[c * n_.nn + j];
        balance_.dual_squares[2] += weight * normal_slope * normal_slope;
      }
    }
    // The flux through a Dirichlet face is what its equation for sigma_b = 1 would need.
    for (const FaceConstraint& constraint : plain_.constraints) {
      const int row = constraint.position * n_.nf;
      const double needed = jumps_.view()[row] +
                            plain_.coupling.view().col(row).tail(n_.ns).dot(unknowns_.tail(n_.ns));
      balance_.fluxes.emplace_back(
          faces[constraint.position],
          constraint.type == BoundaryType::dirichlet ? needed : constraint.given_flux);
    }
  }

  const LocalSystem& system_;
  const DistributedMesh& mesh_;
  const Spaces& n_;
  Fields& fields_;
  Balance& balance_;
  std::unique_ptr<CellKernel> kernel_;
  std::unique_ptr<Condenser> condenser_;
  CellSystem plain_;
  CellSystem condensed_;
  Vector<any> unknowns_;  // rho_0 and u
  Vector<any> expanded_;
  Table<1> rho_;
  Table<1> jumps_;
};

// From monomial coefficients, of any degree, to the leading ones in the cell's orthonormal basis.
template <class Result>
void to_orthonormal(std::span<const double> monomial, const Matrix<any, any>& in_monomials,
                    Result&& result) {
  const auto n = std::min<Eigen::Index>(count(monomial), in_monomials.rows());
  Vector<any> full = Vector<any>::Zero(in_monomials.rows());
  full.head(n) = Eigen::Map<const Vector<any>>(monomial.data(), n);
  for (auto i = n - 1; i >= 0; --i) {
    full[i] /= in_monomials(i, i);
    full.head(i) -= full[i] * in_monomials.col(i).head(i);
  }
  result = full.head(result.size());
}

}  // namespace

void recover(const LocalSystem& system, Vec x, double kappa, Fields& fields, Balance& balance) {
  const DistributedMesh& mesh = system.mesh;
  const Spaces& n = system.posed.spaces;
  const Entries<const double> entries(x);
  const std::size_t first_cell = system.loads().faces.size();
  std::vector<double> face_values(system.face_scale().size());
  for (std::size_t i = 0; i < first_cell; ++i) face_values[i] = entries[i] * system.face_scale()[i];
  system.halo.update(face_values);
  on_each_rank(mesh.comm, [&] {
    const std::size_t cells = mesh.owned_cells;
    balance.quality = system.sources().quality();
    fields.backward = is_backward(system.posed.problem.type);
    fields.frames.resize(cells);
    fields.u.resize(cells * n.ns);
    fields.rho_0.resize(cells * n.n0);
    fields.rho_faces.resize(face_values.size());
    fields.means.resize(cells);
    fields.indicators.resize(cells);
    Recovery recovery(system, fields, balance);
    for (int cell = 0; cell < mesh.owned_cells; ++cell)
      recovery.add_cell(cell, kappa, entries.subspan(first_cell), face_values);
  });
}

void set_guess(const LocalSystem& system, const Fields& guess, Vec x) {
  const DistributedMesh& mesh = system.mesh;
  const Spaces& n = system.posed.spaces;
  const bool same = guess.spaces.k == n.k && guess.spaces.s == n.s && guess.spaces.nf == n.nf;
  check(VecZeroEntries(x));
  const Entries<double> entries(x);
  std::span<double> cells = entries.subspan(system.loads().faces.size());
  on_each_rank(mesh.comm, [&] {
    const auto kernel = CellKernel::create(mesh, n, system.posed.problem, system.posed.assignment);
    CellSystem local;
    for (int cell = 0; cell < mesh.owned_cells; ++cell) {
      kernel->compute(cell, local);
      auto unknowns = block_of(cells, cell, system.cell_size);
      to_orthonormal(std::span(block_of(guess.u, cell, guess.spaces.ns).data(), guess.spaces.ns),
                     local.in_monomials, unknowns.tail(n.ns));
      if (same && !system.reduction.condensed) {
        to_orthonormal(std::span(block_of(guess.rho_0, cell, n.n0).data(), n.n0),
                       local.in_monomials, unknowns.head(n.n0));
      }
      unknowns.array() /= block_of(system.cell_scale(), cell, system.cell_size).array();
    }
    for (int slot = 0; slot < mesh.faces.owned && same; ++slot) {
      const int face = mesh.faces.entity[slot];
      auto unknowns = block_of(entries, slot, n.nf);
      unknowns = block_of(guess.rho_faces, face, n.nf);
      if (const auto tied = system.ties().find(face); tied != system.ties().end()) {
        unknowns = tied->second.lazyProduct(unknowns).eval();
      } else if (mesh.local.is_exposed(face)) {
        unknowns.head(n.nb).setZero();
      }
      unknowns.array() /= block_of(system.face_scale(), slot, n.nf).array();
    }
  });
}

}  // namespace spdwg
