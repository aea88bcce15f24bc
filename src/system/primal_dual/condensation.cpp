#include "system/primal_dual/condensation.hpp"

namespace spdwg {
namespace {

template <class S>
class SizedCondenser final : public Condenser {
 public:
  explicit SizedCondenser(const Spaces& spaces) : n0_(spaces.n0), ns_(spaces.ns) {
    inverse_.resize(n0_, n0_);
    mixing.setZero(ns_, n0_ + ns_);
  }

  bool condense(CellSystem& system, double beta) override {
    const auto b0 = system.interior.topRightCorner<S::n0, S::ns>(n0_, ns_);
    factor_ = system.interior.topLeftCorner<S::n0, S::n0>(n0_, n0_);
    v_ = beta * b0;
    factor_.noalias() += times(v_, b0.transpose());
    if (!factor_and_invert(factor_, inverse_)) return false;
    factor_ = inverse_.transpose();
    v_.noalias() = times(factor_, b0);

    const auto load_u = system.cell_load.segment<S::ns>(n0_, ns_);
    g_.noalias() = factor_.lazyProduct(system.cell_load.head<S::n0>(n0_));
    g_.noalias() += beta * v_.lazyProduct(load_u);
    load = load_u;
    load.noalias() -= v_.transpose().lazyProduct(g_);
    interior.noalias() = -times(v_.transpose(), v_);
    const double root = std::sqrt(beta);
    mixing.leftCols(n0_) = -v_.transpose();
    mixing.rightCols(ns_).diagonal().setConstant(1 / root);

    const auto columns = system.coupling.view().cols();
    Eigen::Map<Matrix<S::cell, any>> u(system.coupling.view().data(), n0_ + ns_, columns);
    auto w = u.template topRows<S::n0>(n0_);
    auto bf = u.template bottomRows<S::ns>(ns_);
    bf *= root;
    combined_.resize(n0_, n0_ + ns_);
    combined_ << factor_, root * v_;
    if constexpr (S::n0 == any) {
      auto product = product_.resize(n0_, static_cast<int>(columns));
      product.noalias() = combined_ * u;
      w = product;
    } else {
      for (Eigen::Index j = 0; j < columns; ++j) w.col(j) = combined_.lazyProduct(u.col(j)).eval();
    }
    system.face_load.view() +=
        root * bf.transpose().lazyProduct(load_u) - w.transpose().lazyProduct(g_);
    return true;
  }

  void expand(const CellSystem& system, const double* faces, Vector<any>& unknowns) override {
    const auto u = system.coupling.view();
    g_ -= v_.lazyProduct(unknowns.segment<S::ns>(n0_, ns_));
    for (Eigen::Index j = 0; j < u.cols(); ++j) g_ -= faces[j] * u.col(j).head<S::n0>(n0_);
    unknowns.head<S::n0>(n0_) = inverse_.lazyProduct(g_);
  }

 private:
  int n0_;
  int ns_;
  Matrix<S::n0, S::n0> factor_;
  Matrix<S::n0, S::n0> inverse_;
  Matrix<S::n0, S::ns> v_;
  Vector<S::n0> g_;
  Matrix<S::n0, S::cell> combined_;
  Table<any> product_;
};

}  // namespace

std::unique_ptr<Condenser> Condenser::create(const Spaces& spaces) {
  return with_sizes(spaces, [&]<class S>(S) -> std::unique_ptr<Condenser> {
    return std::make_unique<SizedCondenser<S>>(spaces);
  });
}

}  // namespace spdwg
