#include "system/conservative/face_record.hpp"

#include <numbers>
#include <numeric>

namespace spdwg {
namespace {

double square_of(std::span<const double> values) {
  return std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
}

}  // namespace

FaceRecord::FaceRecord(const Discretisation& posed, Fields& fields, Balance& balance)
    : mesh_(posed.mesh),
      n_(posed.spaces),
      backward_(is_backward(posed.problem.type)),
      modes_(polynomial_count(n_.dim - 1, n_.s)),
      fields_(fields),
      balance_(balance) {
  fields.rho_faces.assign(mesh_.local.faces.size() * n_.nf, 0);
}

std::array<std::span<double>, 2> FaceRecord::rho(int face) {
  double* first = &fields_.rho_faces[static_cast<std::size_t>(face) * n_.nf];
  return {std::span(first, modes_), std::span(first + n_.nb, modes_)};
}

// The squares are of this cell's share of the jumps of a value and of its normal derivative, in the
// units of the answer. They are weighed by the shortest length that the cell resolves.
void FaceRecord::add_to_indicator(int cell, double measure, double value_square,
                                  double slope_square) {
  const CellGeometry& geometry = mesh_.local.cells[cell];
  const double length =
      std::min(geometry.measure / measure, geometry.diameter) / (std::numbers::pi * n_.s);
  fields_.indicators[cell] += measure * length * (value_square + length * length * slope_square);
}

void FaceRecord::add_dual_norms(int cell, int face) {
  const double weight = mesh_.local.cells[cell].diameter * mesh_.local.faces[face].measure;
  for (int i = 0; i < 2; ++i) balance_.dual_squares[1 + i] += weight * square_of(rho(face)[i]);
}

void FaceRecord::inner(int face, const std::array<const SideWeights*, 2>& sides,
                       const LinkWeights& link, std::span<const double> first,
                       std::span<const double> second) {
  const double theta = sides[0]->stress_factor == sides[1]->stress_factor ? link.theta : 0;
  const auto [values, slopes] = rho(face);
  for (std::size_t m = 0; m < modes_ && !backward_; ++m) {
    values[m] = link.value_scale * (first[m] + link.theta * second[m]);
    slopes[m] = link.slope_scale * second[m] + link.theta * values[m];
  }
  for (int i = 0; i < 2; ++i) {
    const int cell = mesh_.face_cells(face)[i];
    const SideWeights& side = *sides[i];
    if (cell >= mesh_.owned_cells) continue;
    if (backward_) {
      add_to_indicator(cell, side.measure, square_of(first) / 4, square_of(second) / 4);
      continue;
    }
    const double scale = 0.5 / (side.measure * side.normal_diffusion);
    const double of_values = scale / side.stress_factor;
    std::array<double, 2> squares{};
    for (std::size_t m = 0; m < modes_; ++m) {
      squares[0] += std::pow(of_values * second[m], 2);
      squares[1] += std::pow(scale * (first[m] + theta * second[m]), 2);
    }
    add_to_indicator(cell, side.measure, squares[0], squares[1]);
    add_dual_norms(cell, face);
  }
}

void FaceRecord::wall(int cell, int face, const SideWeights& side, bool absorbs,
                      std::span<const double> misfit, double given_flux) {
  if (!backward_) balance_.fluxes.emplace_back(face, given_flux);
  if (backward_ && !absorbs) return;
  const double scale =
      backward_ ? 1 : (absorbs ? 1 : side.penalty / side.tau) / side.normal_diffusion;
  double square = 0;
  for (const double value : misfit) square += std::pow(scale * value, 2);
  add_to_indicator(cell, side.measure, absorbs ? square : 0, absorbs ? 0 : square);
  if (backward_ || !absorbs) return;
  for (std::size_t m = 0; m < modes_; ++m)
    rho(face)[1][m] = -mesh_.local.sign(cell, face) / side.slope_weight * misfit[m];
  add_dual_norms(cell, face);
}

}  // namespace spdwg
