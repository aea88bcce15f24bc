#include "element/conservative/weights.hpp"

namespace spdwg {
namespace {

// Whether n.a.n is zero, but for rounding in a or in n.
bool is_silent(const CellMeans& means, const Point& n, double across) {
  double scale = 1e-11 * means.alpha;
  for (int i = 0; i < 3; ++i) scale += n[i] * n[i] * means.diffusion[i][i];
  return across <= 1e-13 * scale;
}

}  // namespace

void complete(CellMeans& means, int dim, double diameter) {
  means.alpha = (means.diffusion[0].x + means.diffusion[1].y + means.diffusion[2].z) / (2 * dim);
  if (means.alpha == 0) means.alpha = 1e-100 + 1e-6 * norm(means.drift) * diameter;
}

LinkWeights::LinkWeights(const SideWeights& a, const SideWeights& b) {
  const double tau = a.tau + b.tau;
  const double slopes = a.slope_weight + b.slope_weight;
  const double tie = tau * a.slope_weight * b.slope_weight / slopes;
  const double values = a.value_weight + b.value_weight + tau * tie;
  theta = (a.tau * a.slope_weight - b.tau * b.slope_weight) / slopes;
  value_scale = 1 / (a.measure * values);
  slope_scale = 1 / (a.measure * slopes);
  tied = tie / values;
  // No term cancels another, however far apart the two taus are.
  shares = {(a.value_weight + a.tau * tie) / values, (b.value_weight + b.tau * tie) / values};
  penalty = (a.tau * a.slope_weight * shares[1] + b.tau * b.slope_weight * shares[0]) / slopes;
  const double both = (a.value_weight + b.value_weight) / slopes;
  slope_shares = {(a.slope_weight * both + tie * b.tau) / values,
                  (b.slope_weight * both + tie * a.tau) / values};
}

void Weigher::set_cell(int cell, const CellMeans& means) {
  cell_ = cell;
  means_ = means;
  normals_ = {};
  noisy_.clear();
  for (const int face : mesh_.cell_faces[cell]) {
    const Point& n = mesh_.faces[face].normal;
    const double across = dot(n, means.diffusion * n);
    if (is_silent(means, n, across)) continue;
    const double inverse = 1 / across;
    for (int i = 0; i < 3; ++i) normals_[i] += 2 * inverse * n[i] * n;
    noisy_.push_back({n, mesh_.faces[face].measure * inverse});
  }
}

SideWeights Weigher::operator()(int face, const OnFace& found, bool on_wall) const {
  const FaceGeometry& geometry = mesh_.faces[face];
  const CellGeometry& own = mesh_.cells[cell_];
  const Point n = mesh_.sign(cell_, face) * geometry.normal;
  const Point conormal = 0.5 * (means_.diffusion * n);
  const double across = dot(conormal, n);
  SideWeights side = weights_by_size(geometry.measure, k_, own.diameter);
  side.is_silent = is_silent(means_, n, 2 * across);
  if (side.is_silent) {
    side.tau = side.penalty = k_ * k_ * geometry.measure / own.measure;
    side.normal_diffusion = found.speed / side.tau + 1e-3 * means_.alpha;
    return side;
  }
  // The coefficients are not evaluated on the face, where they may be singular.
  side.normal_diffusion = std::max(found.stress, 0.25 * across);
  // The parts of a face with hanging nodes count as one. Where many faces point nearly the same
  // way, as all do under strong anisotropy, the trace inequality asks for more than is usual.
  // The short faces of a skewed cell are held as firmly as the long ones, which the smoother needs.
  double whole = 0;
  for (const int other : mesh_.cell_faces[cell_]) {
    const FaceGeometry& own_face = mesh_.faces[other];
    if (mesh_.sign(cell_, other) * dot(own_face.normal, n) > 1 - 1e-6) whole += own_face.measure;
  }
  double alike = 0;
  for (const auto& [m, weight] : noisy_) alike += weight * dot(conormal, m) * dot(conormal, m);
  const double aligned = dot(conormal, normals_ * conormal) * geometry.measure;
  const double usual = k_ == 2 ? 4.6 : 1.25 * k_ * k_;
  const double needed = k_ * std::max(0.575 * (k_ - 1) * aligned, (k_ - 0.2) * alike);
  side.penalty = std::max(usual * whole, needed / across) / own.measure;
  const double speed = on_wall ? std::max(0.0, -found.outflow) : found.speed;
  side.tau = side.penalty + speed / side.normal_diffusion;
  return side;
}

}  // namespace spdwg
