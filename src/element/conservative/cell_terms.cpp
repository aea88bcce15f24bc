#include "element/conservative/cell_terms.hpp"

#include "element/conservative/weighted_products.hpp"
#include "element/reference/reference_cell.hpp"

namespace spdwg {
namespace {

template <class M>
auto along(const std::array<M, 3>& parts, const Point& v) {
  return v.x * parts[0] + v.y * parts[1] + v.z * parts[2];
}

}  // namespace

template <class D>
bool CellTerms<D>::is_placed_alike() {
  const auto own =
      index_ < count(placements_) ? placements_[index_] : place_cell(mesh_, index_, corners_);
  const auto& before = cell.rule.placement;
  if (!own || !before) return !own && !before;
  double gap = 0;
  for (int i = 0; i < dim_; ++i) {
    const Point change = own->edges[i] - before->edges[i];
    gap += dot(change, change) / dot(own->edges[i], own->edges[i]);
  }
  return gap < 1e-12;
}

template <class D>
void CellTerms<D>::set_cell(int index) {
  if (regions_[index] != regions_[index_]) congruence_.forget();
  index_ = index;
  const CellGeometry& geometry = mesh_.cells[index];
  coefficients_.select(index);
  hidden_step = coefficients_.hidden_step;
  const bool sampled = coefficients_.rule != nullptr;
  repeats_ = !sampled && congruence_.repeats(mesh_, index) && is_placed_alike();
  if (repeats_) {
    cell.frame.origin = cell.rule.origin = geometry.centroid;
    weigher_.set_cell(index, means);
    return;
  }
  if (sampled) {
    cell.rule = *coefficients_.rule;
  } else {
    plain_rules_.on_cell(mesh_, index, cell.rule);
  }
  cell.frame = cell.rule.placement ? frame_of(*cell.rule.placement, geometry.centroid, dim_)
                                   : cell_frame(dim_, cell.rule);
  cell.orthonormalise();
  cell.differentiate();
  if (sampled) cell.at_points(phi_.resize(cell.rule.size(), size_));
  take_drift();
  take_diffusion();
  complete(means, dim_, geometry.diameter);
  weigher_.set_cell(index, means);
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
  modes.derivative = face.derivative;
  modes.recurrence = face.recurrence;
  if (face.recurrence) {
    modes.offsets = face.rule.offsets;
    modes.weighted = face.weighted.view();
  } else {
    modes.of_monomials = face.of_monomials;
  }
}

template <class D>
void CellTerms<D>::set_trace(int index, const FaceModes<D>& modes, Side<D>& side) {
  const FaceGeometry& geometry = mesh_.faces[index];
  if constexpr (D::cell == any) {
    if (cell.recurrence) {
      const Point shift = geometry.centroid - cell.frame.origin;
      side.value.noalias() = modes.weighted.transpose() *
                             cell.recurrence->values(cell.monomials, modes.offsets, shift);
      side.value.col(0) = Vector<any>::Unit(side.value.rows(), 0);
      return;
    }
  }
  restrict_monomials(cell.monomials, cell.frame, face.monomials,
                     {geometry.centroid, modes.frame.axes}, geometry.normal, restricted_);
  side.slope.noalias() = times(modes.of_monomials, restricted_);
  side.value.noalias() = times(side.slope, cell.in_monomials);
}

template <class D>
void CellTerms<D>::set_side(int index, const FaceModes<D>& modes, Side<D>& side, bool on_wall) {
  const Point n = mesh_.sign(index_, index) * mesh_.faces[index].normal;
  set_trace(index, modes, side);
  const auto modes_below = modes.derivative[0].rows();
  lowered_ = along(cell.derivative, n);
  side.slope.noalias() = times(side.value.template leftCols<D::cell_below>(below_), lowered_);
  block_ = along(flux_, n);
  side.flux.noalias() = times(side.value, block_);
  const Point conormal = 0.5 * (means.diffusion * n);
  if (diffusion_varies()) {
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

  normal_drift_.noalias() = side.value.lazyProduct(along(drift_, n));
  static_cast<SideWeights&>(side) =
      weigher_(index, {side.stress(0, 0), normal_drift_[0], normal_drift_.norm()}, on_wall);
  side.anchor = coefficients_.anchor;
  if (side.is_silent) side.stress.setZero();
}

template <class D>
template <class Values>
void CellTerms<D>::ask_mass(int points, const Values& g, Block& result) {
  int same = 1;
  while (same < points && g(same) == g(0)) ++same;
  result = g(0) * Block::Identity(size_, size_);
  if (same == points) return;
  const std::size_t first = masses_.size() * points;
  weights_.resize(std::max(weights_.size(), first + points));
  for (int q = 0; q < points; ++q) weights_[first + q] = cell.rule.weights[q] * g(q);
  masses_.push_back(result.data());
}

template <class D>
void CellTerms<D>::finish_masses() {
  constexpr int largest_small = 20;  // beyond this many functions, a matrix product is faster
  if (masses_.empty()) return;
  const int points = cell.rule.size();
  if (size_ <= largest_small) {
    weighted_products(points, size_, phi_.view().data(), weights_.data(), masses_);
  } else if constexpr (D::cell == any) {
    for (int i = 0; i < count(masses_); ++i) {
      auto scaled = scaled_.resize(points, size_);
      scaled = block_of(weights_, i, points).asDiagonal() * phi_.view();
      block_.resize(size_, size_);
      cell.upper_product(phi_.view(), scaled, block_);
      Eigen::Map<Block>(masses_[i], size_, size_) = block_.template selfadjointView<Eigen::Upper>();
    }
  }
  masses_.clear();
}

template <class D>
void CellTerms<D>::take_drift() {
  const auto* mu = reinterpret_cast<const double*>(coefficients_.drift.data());
  for (int i = 0; i < 3; ++i)
    ask_mass(
        count(coefficients_.drift), [&](int q) { return mu[3 * q + i]; }, flux_[i]);
  finish_masses();
  for (int i = 0; i < 3; ++i) {
    drift_[i] = flux_[i].col(0);
    means.drift[i] = drift_[i][0];
  }
}

template <class D>
void CellTerms<D>::take_diffusion() {
  const std::span<const Tensor> a = coefficients_.diffusion;
  if (!diffusion_varies()) {
    means.diffusion = a[0];
    for (int i = 0; i < dim_; ++i)
      flux_[i].template topRows<D::cell_below>(below_) -=
          along(cell.derivative, 0.5 * means.diffusion[i]);
    return;
  }
  const auto* entries = reinterpret_cast<const double*>(a.data());
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j <= i; ++j)
      ask_mass(
          count(a), [&](int q) { return entries[9 * q + 3 * i + j] / 2; }, q_[i][j]);
  }
  finish_masses();
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j <= i; ++j) {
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
  static_cast<LinkWeights&>(*this) = LinkWeights(a, b);
  for (int i = 0; i < 2; ++i) {
    const Side<D>& side = i == 0 ? a : b;
    const double sign = i == 0 ? 1 : -1;
    trial[i].resize(2 * n, a.value.cols());
    test[i].resize(2 * n, a.value.cols());
    trial[i].template topRows<D::face>(n) = a.measure * (side.flux + side.shear);
    trial[i].template bottomRows<D::face>(n) = sign * a.measure * penalty * side.stress;
    test[i].template topRows<D::face>(n) = shares[i] * side.value - tied * side.slope;
    test[i].template bottomRows<D::face>(n) =
        sign * (slope_shares[i] / penalty * side.slope - side.value);
  }
}

template struct Link<Degree<2, 2>>;
template struct Link<Degree<3, 1>>;
template struct Link<AnyDegree>;
template class CellTerms<Degree<2, 2>>;
template class CellTerms<Degree<3, 1>>;
template class CellTerms<AnyDegree>;

}  // namespace spdwg
