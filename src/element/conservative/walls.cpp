#include "element/conservative/walls.hpp"

namespace spdwg {

const Field<double>* wall_data(const Mesh& mesh, const Problem& problem,
                               const Assignment& assignment, int face) {
  const Boundary& boundary = assignment.boundary(problem, face);
  const auto& field = boundary.value || boundary.type != BoundaryType::dirichlet
                          ? boundary.value
                          : problem.regions[assignment.regions[mesh.cell_of(face)]].exact;
  return field && !is_zero(*field) ? &*field : nullptr;
}

bool lets_go_negative(std::span<const double> values, bool absorbs, ProblemType type) {
  return std::any_of(values.begin(), values.end(), [&](double value) {
    return absorbs || is_backward(type) ? value < 0 : value > 0;
  });
}

template <class D>
void WallTerms<D>::set(CellTerms<D>& terms, int face) {
  terms_ = &terms;
  face_ = face;
  region_ = &problem_.regions[assignment_.regions[mesh_.cell_of(face)]];
  boundary_ = &assignment_.boundary(problem_, face);
  terms.set_face(face, modes_, &samples_.select(face));
  terms.set_side(face, modes_, side, true);
  absorbs_ = boundary_->type == BoundaryType::dirichlet;
  exchanges_ = false;
  if (boundary_->type == BoundaryType::robin) {
    const auto rates = samples_(boundary_->rate, "rate");
    if (const double least = *std::min_element(rates.begin(), rates.end()); least < 0) {
      refuse("{}a Robin wall's rate cannot be negative, but it is {:.3g} near {}",
             prefix(boundary_->rate.origin), least,
             describe(mesh_.faces[face].centroid, mesh_.dim));
    }
    exchanges_ = true;
    exchange_ = weighted_mass([&](int q) { return rates[q]; });
  }
  noise_ = absorbs_ || side.is_silent ? find_noise() : Across::noisy;
  if (noise_ != Across::silent) return;
  const Vector<any> outward = terms.face.combination(side.flux.col(0));
  if (absorbs_) {
    side.tau = side.penalty;
    exchanges_ = absorbs_ =
        outward.maxCoeff() > 1e-9 * side.penalty * side.normal_diffusion ||
        (!is_backward(problem_.type) && wall_data(mesh_, problem_, assignment_, face) != nullptr);
    exchange_ = weighted_mass([&](int q) { return std::max(0.0, -outward[q]); });
  }
  if (!absorbs_)
    holding_ = weighted_mass([&](int q) { return std::max(0.0, outward[q]) / side.penalty; });
}

template <class D>
typename WallTerms<D>::Across WallTerms<D>::find_noise() {
  if (side.is_silent) return Across::silent;
  if (!terms_->diffusion_varies()) return Across::noisy;
  const FaceGeometry& geometry = mesh_.faces[face_];
  const Point& n = geometry.normal;
  const auto a = samples_.unchecked(region_->diffusion);
  if (!std::all_of(a.begin(), a.end(), [&](const Tensor& value) {
        return dot(n, value * n) <= 1e-9 * side.normal_diffusion;
      }))
    return Across::noisy;
  const int cell = mesh_.cell_of(face_);
  const auto inside = [&](double depth) {
    const Point x = geometry.centroid + depth * (mesh_.cells[cell].centroid - geometry.centroid);
    return dot(n, region_->diffusion(x, mesh_.data(cell)) * n);
  };
  return inside(1e-4) > 0.011 * inside(1e-2) ? Across::fading : Across::silent;
}

template <class D>
template <class Rate>
Matrix<any, any> WallTerms<D>::weighted_mass(const Rate& rate) const {
  const auto& face = terms_->face;
  Matrix<any, any> psi = face.values.view();
  if (!face.recurrence) psi = face.values.view().lazyProduct(face.in_monomials);
  Matrix<any, any> weighted = psi;
  for (int q = 0; q < face.rule.size(); ++q) weighted.row(q) *= face.rule.weights[q] * rate(q);
  return psi.transpose().lazyProduct(weighted);
}

template <class D>
Vector<D::cell> WallTerms<D>::leak() const {
  Vector<D::cell> row = (side.flux.row(0) + side.tau * side.stress.row(0)).transpose();
  if (!absorbs()) row.setZero();
  if (exchanges_) row += side.value.transpose().lazyProduct(exchange_.col(0));
  return side.measure * row;
}

template <class D>
double WallTerms<D>::given_flux() const {
  if (!absorbs()) return side.measure * data[0];
  return -side.measure *
         (side.tau * given_stress[0] + (exchanges_ ? exchange_.col(0).dot(data) : 0));
}

template <class D>
void WallTerms<D>::add_to(Block& block) {
  if (exchanges_) {
    test_ = side.measure * exchange_.lazyProduct(side.value);
    block.noalias() += times(test_.transpose(), side.value);
  }
  if (absorbs()) {
    test_ = side.measure * (side.tau * side.value - side.slope);
    block.noalias() += times(test_.transpose(), side.stress);
    return;
  }
  test_ = side.measure * side.value;
  block.noalias() -= times(test_.transpose(), side.flux);
  if (terms_->diffusion_varies()) add_projection_error(block);
  if (noise_ != Across::silent) return;
  test_ = side.measure * holding_.lazyProduct(side.slope);
  block.noalias() += times(test_.transpose(), side.value);
}

template <class D>
void WallTerms<D>::take_data() {
  data.setZero(side.value.rows());
  given_stress = data;
  const Field<double>* field = wall_data(mesh_, problem_, assignment_, face_);
  if (field == nullptr) return;
  const auto values = samples_(*field, boundary_->value ? "the boundary value" : "exact");
  negative_data = negative_data || lets_go_negative(values, absorbs(), problem_.type);
  terms_->face.project([&](int q) { return values[q]; }, data);
  if (!absorbs()) return;
  if (noise_ == Across::fading && !is_backward(problem_.type) && !data.isZero(1e-9)) {
    refuse(
        "{}u cannot be held at a value other than 0 near {}, where the noise fades as a root of "
        "the distance. Give a flux there, or move the wall to where there is noise",
        prefix(field->origin), describe(mesh_.faces[face_].centroid, mesh_.dim));
  }
  const Point& n = mesh_.faces[face_].normal;
  const auto a = samples_(region_->diffusion, "diffusion");
  const auto across = [&](int q) {
    return dot(n, (terms_->diffusion_varies() ? a[q] : terms_->means.diffusion) * n);
  };
  terms_->face.project([&](int q) { return values[q] * across(q) / 2; }, given_stress);
}

template <class D>
void WallTerms<D>::add_load(bool backward, Eigen::Map<Vector<any>> load) {
  if (exchanges_ && (backward || absorbs())) {
    test_ = side.measure * exchange_.lazyProduct(side.value);
    load.noalias() += test_.transpose().lazyProduct(data);
  }
  if (!absorbs()) {
    if (backward) return;
    load.noalias() -= side.measure * side.value.transpose().lazyProduct(data);
  } else if (backward) {
    test_ = side.measure * (side.flux + side.shear + side.tau * side.stress);
    load.noalias() += test_.transpose().lazyProduct(data);
  } else {
    test_ = side.measure * (side.tau * side.value - side.slope);
    load.noalias() += test_.transpose().lazyProduct(given_stress);
  }
}

template <class D>
void WallTerms<D>::add_projection_error(Block& block) {
  const auto& cell = terms_->cell;
  const Point n = mesh_.sign(mesh_.cell_of(face_), face_) * mesh_.faces[face_].normal;
  const auto a = samples_(region_->diffusion, "diffusion");
  for (int i = 0; i < mesh_.dim; ++i) {
    const Matrix<any, any> mass = weighted_mass([&](int q) { return dot(a[q][i], n) / 2; });
    const Matrix<any, any> error = mass.lazyProduct(side.value) - terms_->traction[i];
    const Matrix<any, any> gradient =
        side.value.leftCols(cell.derivative[i].rows()).lazyProduct(cell.derivative[i]);
    block += side.measure * gradient.transpose().lazyProduct(error);
  }
}

template class WallTerms<Degree<2, 2>>;
template class WallTerms<Degree<3, 1>>;
template class WallTerms<AnyDegree>;

}  // namespace spdwg
