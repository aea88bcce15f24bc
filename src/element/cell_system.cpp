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
    auto values = values_.resize(static_cast<int>(nf), 1);
    auto before = columns_.resize(static_cast<int>(columns.rows()), static_cast<int>(nf));
    values = load - d.cwiseProduct(constraint.lift);
    load = expansion.transpose().lazyProduct(values);
    before = columns;
    columns = before.lazyProduct(expansion);
    values = expansion.cwiseAbs2().transpose().lazyProduct(d);
    d = (values.array() > 0).select(values, 1.0);
  }
}

}  // namespace spdwg
