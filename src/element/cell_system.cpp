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
    load = expansion.transpose().lazyProduct(load - d.cwiseProduct(constraint.lift)).eval();
    columns = columns.lazyProduct(expansion).eval();
    d = expansion.cwiseAbs2().transpose().lazyProduct(d).eval();
    d = (d.array() > 0).select(d, 1.0);
  }
}

}  // namespace spdwg
