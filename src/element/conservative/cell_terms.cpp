#include "element/conservative/cell_terms.hpp"

namespace spdwg {
namespace {

template <class M>
auto along(const std::array<M, 3>& parts, const Point& v) {
  return v.x * parts[0] + v.y * parts[1] + v.z * parts[2];
}

// Whether n.a.n is zero, but for rounding in a or in n.
bool is_silent(const CellMeans& means, const Point& n) {
  const Tensor& a = means.diffusion;
  double scale = 1e-11 * means.alpha;
  for (int i = 0; i < 3; ++i) scale += n[i] * n[i] * a[i][i];
  return dot(n, a * n) <= 1e-13 * scale;
}

}  // namespace

template <class D>
void CellTerms<D>::set_cell(int index) {
  if (regions_[index] != regions_[index_]) congruence_.forget();
  index_ = index;
  const Region& region = problem_.regions[regions_[index]];
  varies_ = !region.diffusion.is_constant();
  const bool sampled = varies_ || !region.drift.is_constant() || !keeps_drift(region);
  repeats_ = !sampled && congruence_.repeats(mesh_, index);
  if (repeats_) {
    cell.frame.origin = cell.rule.origin = mesh_.cells[index].centroid;
    return;
  }
  if (sampled) {
    cell.rule = samples_.select(index);
  } else {
    plain_rules_.on_cell(mesh_, index, cell.rule);
  }
  cell.frame = cell_frame(dim_, cell.rule);
  cell.orthonormalise();
  cell.differentiate();
  if (sampled)
    phi_.resize(cell.rule.size(), size_).noalias() = cell.values.view() * cell.in_monomials;
  take_drift(region);
  take_diffusion(region.diffusion);
  means.alpha = (means.diffusion[0].x + means.diffusion[1].y + means.diffusion[2].z) / (2 * dim_);
  if (means.alpha == 0)
    means.alpha = 1e-100 + 1e-6 * norm(means.drift) * mesh_.cells[index].diameter;
  normals_ = {};
  for (const int f : mesh_.cell_faces[index]) {
    const Point& n = mesh_.faces[f].normal;
    if (is_silent(means, n)) continue;
    const Point weighted = 2 / dot(n, means.diffusion * n) * n;
    for (int i = 0; i < 3; ++i) normals_[i] += n[i] * weighted;
  }
}

template <class D>
void CellTerms<D>::divergence(Block& block) const {
  block.setZero();
  for (int i = 0; i < dim_; ++i)
    block.template topRows<D::cell_below>(below_).noalias() += times(cell.derivative[i], flux_[i]);
  block *= mesh_.cells[index_].measure;
}

template <class D>
void CellTerms<D>::set_face(int index, FaceModes<D>& modes, const Rule* rule) {
  if (rule != nullptr) {
    face.rule = *rule;
  } else {
    plain_rules_.on_face(mesh_, index, face.rule);
  }
  face.frame = face_frame(mesh_, index, face.rule);
  face.orthonormalise();
  face.differentiate();
  modes.frame = face.frame;
  modes.of_monomials = face.of_monomials;
  modes.derivative = face.derivative;
}

template <class D>
void CellTerms<D>::set_side(int index, const FaceModes<D>& modes, Side<D>& side, bool on_wall) {
  const FaceGeometry& geometry = mesh_.faces[index];
  const Point n = mesh_.sign(index_, index) * geometry.normal;
  restrict_monomials(cell.monomials, cell.frame, face.monomials,
                     {geometry.centroid, modes.frame.axes}, geometry.normal, restricted_);
  side.slope.noalias() = times(modes.of_monomials, restricted_);
  side.value.noalias() = times(side.slope, cell.in_monomials);
  const auto modes_below = modes.derivative[0].rows();
  lowered_ = along(cell.derivative, n);
  side.slope.noalias() = times(side.value.template leftCols<D::cell_below>(below_), lowered_);
  block_ = along(flux_, n);
  side.flux.noalias() = times(side.value, block_);
  const Point conormal = 0.5 * (means.diffusion * n);
  if (varies_) {
    side.stress.setZero(side.value.rows(), size_);
    side.shear = side.stress;
    for (int i = 0; i < dim_; ++i) {
      block_ = along(q_[i], n);
      traction[i].noalias() = times(side.value, block_);
      side.stress += n[i] * traction[i];
      side.shear.noalias() += times(modes.derivative[i].transpose(),
                                    traction[i].template topRows<D::face_below>(modes_below));
    }
  } else {
    side.stress = dot(conormal, n) * side.value;
    surface_ = along(modes.derivative, conormal);
    side.shear.noalias() =
        times(surface_.transpose(), side.value.template topRows<D::face_below>(modes_below));
  }

  const CellGeometry& own = mesh_.cells[index_];
  const double h = own.diameter;
  side.measure = geometry.measure;
  side.anchor = steps_.anchor;
  side.value_weight = 20 * k_ * k_ * k_ * k_ / (h * h * h);
  side.slope_weight = 4 * k_ * k_ / h;
  // The coefficients are not evaluated on the face, where they may be singular.
  side.normal_diffusion = std::max(side.stress(0, 0), 0.25 * dot(conormal, n));
  normal_drift_.noalias() = side.value.lazyProduct(along(drift_, n));
  const double speed = on_wall ? std::max(0.0, -normal_drift_[0]) : normal_drift_.norm();
  side.is_silent = is_silent(means, n);
  if (side.is_silent) {
    side.stress.setZero();
    side.tau = side.penalty = k_ * k_ * geometry.measure / own.measure;
    side.normal_diffusion = normal_drift_.norm() / side.tau + 1e-3 * means.alpha;
    return;
  }
  // The parts of a face with hanging nodes count as one. Where many faces point nearly the same
  // way, as all do under strong anisotropy, the trace inequality asks for more than is usual.
  // The short faces of a skewed cell are held as firmly as the long ones, which the smoother needs.
  double whole = 0;
  double alike = 0;
  for (const int other : mesh_.cell_faces[index_]) {
    const FaceGeometry& own_face = mesh_.faces[other];
    const Point& m = own_face.normal;
    if (mesh_.sign(index_, other) * dot(m, n) > 1 - 1e-6) whole += own_face.measure;
    if (is_silent(means, m)) continue;
    alike += own_face.measure * dot(conormal, m) * dot(conormal, m) / dot(m, means.diffusion * m);
  }
  const double aligned = dot(conormal, normals_ * conormal) * geometry.measure;
  const double usual = k_ == 2 ? 4.6 : 1.25 * k_ * k_;
  const double needed = k_ * std::max(0.575 * (k_ - 1) * aligned, (k_ - 0.2) * alike);
  side.penalty = std::max(usual * whole, needed / dot(conormal, n)) / own.measure;
  side.tau = side.penalty + speed / side.normal_diffusion;
}

template <class D>
void CellTerms<D>::weighted_mass(Block& result) {
  const int points = cell.rule.size();
  auto weights = weights_.view();
  if (weights.minCoeff() == weights.maxCoeff()) {
    result = weights[0] * Block::Identity(size_, size_);
    return;
  }
  weights.array() *= Eigen::Map<const Vector<any>>(cell.rule.weights.data(), points).array();
  auto scaled = scaled_.resize(points, size_);
  scaled = weights.asDiagonal() * phi_.view();
  result.resize(size_, size_);
  cell.upper_product(phi_.view(), scaled, result);
  for (int j = 0; j < size_; ++j) {
    for (int i = 0; i < j; ++i) result(j, i) = result(i, j);
  }
}

template <class D>
void CellTerms<D>::take_drift(const Region& region) {
  const bool constant = region.drift.is_constant() && keeps_drift(region);
  std::span<const Point> mu;
  hidden_step = 0;
  steps_.anchor.reset();
  if (constant) {
    means.drift = sample(region.drift, "drift", dim_, cell.rule.origin);
  } else if (keeps_drift(region)) {
    mu = samples_(region.drift, "drift");
  } else {
    take_ito_drift(samples_, region, dim_, ito_drift_);
    hidden_step = steps_.restore(index_, region, samples_, cell.rule, ito_drift_);
    mu = ito_drift_;
    if (steps_.anchor && convention_power(region) > 0) varies_ = false;
  }
  for (int i = 0; i < 3; ++i) {
    if (constant) {
      flux_[i] = means.drift[i] * Block::Identity(size_, size_);
    } else {
      auto g = weights_.resize(count(mu), 1);
      for (int q = 0; q < count(mu); ++q) g[q] = mu[q][i];
      weighted_mass(flux_[i]);
    }
    drift_[i] = flux_[i].col(0);
    means.drift[i] = drift_[i][0];
  }
}

template <class D>
void CellTerms<D>::take_diffusion(const Field<Tensor>& field) {
  if (!varies_) {
    means.diffusion = sample(field, "diffusion", dim_, steps_.anchor.value_or(cell.rule.origin),
                             mesh_.data(index_));
    for (int i = 0; i < dim_; ++i)
      flux_[i].template topRows<D::cell_below>(below_) -=
          along(cell.derivative, 0.5 * means.diffusion[i]);
    return;
  }
  const auto a = samples_(field, "diffusion");
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j <= i; ++j) {
      auto g = weights_.resize(count(a), 1);
      for (int q = 0; q < count(a); ++q) g[q] = a[q][i][j] / 2;
      weighted_mass(q_[i][j]);
      q_[j][i] = q_[i][j];
      means.diffusion[i][j] = means.diffusion[j][i] = 2 * q_[i][j](0, 0);
    }
  }
  for (int i = 0; i < dim_; ++i) {
    for (int j = 0; j < dim_; ++j)
      flux_[i].template topRows<D::cell_below>(below_).noalias() -=
          times(cell.derivative[j], q_[i][j]);
  }
}

template <class D>
void Link<D>::set(const Side<D>& a, const Side<D>& b) {
  const auto n = a.value.rows();
  const double tau = a.tau + b.tau;
  const double slopes = a.slope_weight + b.slope_weight;
  const double tie = tau * a.slope_weight * b.slope_weight / slopes;
  const double values = a.value_weight + b.value_weight + tau * tie;
  theta = (a.tau * a.slope_weight - b.tau * b.slope_weight) / slopes;
  value_scale = 1 / (a.measure * values);
  slope_scale = 1 / (a.measure * slopes);
  // No term cancels another, however far apart the two taus are.
  const std::array shares{(a.value_weight + a.tau * tie) / values,
                          (b.value_weight + b.tau * tie) / values};
  penalty = (a.tau * a.slope_weight * shares[1] + b.tau * b.slope_weight * shares[0]) / slopes;
  for (int i = 0; i < 2; ++i) {
    const Side<D>& side = i == 0 ? a : b;
    const double sign = i == 0 ? 1 : -1;
    const double slope_share = (side.slope_weight / slopes * (a.value_weight + b.value_weight) +
                                tie * (i == 0 ? b : a).tau) /
                               values;
    trial[i].resize(2 * n, a.value.cols());
    test[i].resize(2 * n, a.value.cols());
    trial[i].template topRows<D::face>(n) = a.measure * (side.flux + side.shear);
    trial[i].template bottomRows<D::face>(n) = sign * a.measure * penalty * side.stress;
    test[i].template topRows<D::face>(n) = shares[i] * side.value - tie / values * side.slope;
    test[i].template bottomRows<D::face>(n) =
        sign * (slope_share / penalty * side.slope - side.value);
  }
}

template struct Link<Degree<2, 2>>;
template struct Link<Degree<3, 1>>;
template struct Link<AnyDegree>;
template class CellTerms<Degree<2, 2>>;
template class CellTerms<Degree<3, 1>>;
template class CellTerms<AnyDegree>;

}  // namespace spdwg
