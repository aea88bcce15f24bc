#include "element/conservative/walls.hpp"

namespace spdwg {

template <class D>
void WallTerms<D>::set(CellTerms<D>& terms, int face) {
  terms_ = &terms;
  face_ = face;
  region_ = &problem_.regions[assignment_.regions[mesh_.cell_of(face)]];
  boundary_ = &assignment_.boundary(problem_, face);
  terms.set_face(face, modes_, &samples_.select(face));
  terms.set_side(face, modes_, side);
}

template <class D>
void WallTerms<D>::add_to(Block& block) {
  if (absorbs()) {
    test_ = side.measure * (side.tau * side.value - side.slope);
    block.noalias() += times(test_.transpose(), side.stress);
    return;
  }
  test_ = side.measure * side.value;
  block.noalias() -= times(test_.transpose(), side.flux);
  if (terms_->diffusion_varies()) add_projection_error(block);
}

template <class D>
void WallTerms<D>::take_data() {
  data.setZero(side.value.rows());
  given_stress = data;
  const Field<double>* field = data_on(face_);
  if (field == nullptr) return;
  const auto values = samples_(*field, boundary_->value ? "the boundary value" : "exact");
  for (const double value : values)
    negative_data = negative_data || (absorbs() ? value < 0 : value > 0);
  terms_->face.project([&](int q) { return values[q]; }, data);
  if (!absorbs()) return;
  const Point& n = mesh_.faces[face_].normal;
  const auto a = samples_(region_->diffusion, "diffusion");
  terms_->face.project([&](int q) { return values[q] * dot(n, a[q] * n) / 2; }, given_stress);
}

template <class D>
void WallTerms<D>::add_load(bool backward, Eigen::Map<Vector<any>> load) {
  if (!absorbs()) {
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
  auto& face = terms_->face;
  const Point n = mesh_.sign(mesh_.cell_of(face_), face_) * mesh_.faces[face_].normal;
  const auto a = samples_(region_->diffusion, "diffusion");
  const Matrix<any, any> psi = face.values.view().lazyProduct(face.in_monomials);
  Vector<any> weights(face.rule.size());
  for (int i = 0; i < mesh_.dim; ++i) {
    for (int q = 0; q < face.rule.size(); ++q)
      weights[q] = face.rule.weights[q] * dot(a[q][i], n) / 2;
    const Matrix<any, any> weighted = weights.asDiagonal() * psi;
    const Matrix<any, any> mass = psi.transpose().lazyProduct(weighted);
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
