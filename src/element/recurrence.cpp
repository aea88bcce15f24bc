#include "element/recurrence.hpp"

#include "element/spaces.hpp"

namespace spdwg {
namespace {

// Calls `visit(first, n)` for the monomials of each degree from 1 on.
template <class Visit>
void for_each_degree(const Monomials& monomials, const Visit& visit) {
  for (int degree = 1, first = 1; first < monomials.size(); ++degree) {
    const int last = polynomial_count(monomials.variables, degree);
    visit(first, last - first);
    first = last;
  }
}

}  // namespace

Recurrence::Dense Recurrence::coordinates(std::span<const Point> offsets,
                                          const Point& shift) const {
  Dense xi(offsets.size(), 3);
  for (int q = 0; q < count(offsets); ++q) {
    for (int i = 0; i < 3; ++i) xi(q, i) = dot(axes_[i], offsets[q] + shift);
  }
  return xi;
}

bool Recurrence::fit(const Monomials& monomials, const Frame& frame, const Rule& rule,
                     Eigen::Ref<Dense> phi) {
  axes_ = frame.axes;
  const Dense xi = coordinates(rule.offsets, {});
  const Eigen::Map<const Vector<any>> weights(rule.weights.data(), rule.size());
  parts_.setIdentity(monomials.size(), monomials.size());
  phi.col(0).setOnes();
  bool is_sound = true;
  for_each_degree(monomials, [&](int first, int n) {
    Dense fresh(rule.size(), n);
    for (int j = 0; j < n; ++j)
      fresh.col(j) =
          phi.col(monomials.parent(first + j)).cwiseProduct(xi.col(monomials.axis[first + j]));
    const Dense earlier = phi.leftCols(first);
    Dense own = Dense::Identity(n, n);
    Dense inverse(n, n);
    for (int pass = 0; pass < 2 && is_sound; ++pass) {
      Dense weighted = weights.asDiagonal() * fresh;
      const Dense along = earlier.transpose() * weighted;
      fresh.noalias() -= earlier * along;
      parts_.block(0, first, first, n) += along * own;
      weighted = weights.asDiagonal() * fresh;
      Dense gram = fresh.transpose() * weighted;
      is_sound = factor_and_invert(gram, inverse);
      fresh = fresh * inverse;
      own = gram * own;
    }
    parts_.block(first, first, n, n) = own;
    phi.middleCols(first, n) = fresh;
  });
  return is_sound;
}

template <class Product>
void Recurrence::follow(const Monomials& monomials, Dense& columns, const Product& product) const {
  for_each_degree(monomials, [&](int first, int n) {
    for (int j = first; j < first + n; ++j) product(j);
    columns.middleCols(first, n).noalias() -=
        columns.leftCols(first) * parts_.block(0, first, first, n);
    for (int j = first; j < first + n; ++j) {
      for (int i = first; i < j; ++i) columns.col(j) -= parts_(i, j) * columns.col(i);
      columns.col(j) /= parts_(j, j);
    }
  });
}

Recurrence::Dense Recurrence::values(const Monomials& monomials, std::span<const Point> offsets,
                                     const Point& shift) const {
  const Dense xi = coordinates(offsets, shift);
  Dense phi = Dense::Ones(xi.rows(), monomials.size());
  follow(monomials, phi, [&](int j) {
    phi.col(j) = phi.col(monomials.parent(j)).cwiseProduct(xi.col(monomials.axis[j]));
  });
  return phi;
}

Recurrence::Dense Recurrence::slopes(const Monomials& monomials, const Rule& rule,
                                     const Eigen::Ref<const Dense>& phi, int variable) const {
  const Dense xi = coordinates(rule.offsets, {});
  Dense slope = Dense::Zero(xi.rows(), monomials.size());
  follow(monomials, slope, [&](int j) {
    slope.col(j) = slope.col(monomials.parent(j)).cwiseProduct(xi.col(monomials.axis[j]));
    if (monomials.axis[j] == variable) slope.col(j) += phi.col(monomials.parent(j));
  });
  return slope;
}

Recurrence::Dense Recurrence::in_monomials(const Monomials& monomials) const {
  Dense columns = Dense::Zero(monomials.size(), monomials.size());
  columns(0, 0) = 1;
  follow(monomials, columns, [&](int j) {
    for (int i = 0; i <= monomials.parent(j); ++i)
      columns(monomials.raised[i][monomials.axis[j]], j) = columns(i, monomials.parent(j));
  });
  return columns;
}

}  // namespace spdwg
