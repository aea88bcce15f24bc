#include "element/cell_system.hpp"

namespace spdwg {

void CellSystem::constrain() {
  for (const FaceConstraint& constraint : constraints) {
    const Matrix<any, any>& expansion = constraint.expansion;
    const auto nf = expansion.rows();
    auto columns = coupling.view().middleCols(constraint.position * nf, nf);
    auto d = diagonal.view().segment(constraint.position * nf, nf);
    auto load = face_load.view().segment(constraint.position * nf, nf);
    cell_load -= columns.lazyProduct(constraint.lift);
    values_ = load - d.cwiseProduct(constraint.lift);
    load = expansion.transpose().lazyProduct(values_);
    columns_ = columns;
    columns = columns_.lazyProduct(expansion);
    values_ = expansion.cwiseAbs2().transpose().lazyProduct(d);
    d = (values_.array() > 0).select(values_, 1.0);
  }
}

}  // namespace spdwg
