#include "element/reference/turn.hpp"

#include "element/spaces.hpp"

namespace spdwg {

void Turn::set(const Tensor& rows) {
  const int dim = monomials_.variables;
  is_identity_ = true;
  for (int i = 0; i < dim; ++i) {
    for (int j = 0; j < dim; ++j)
      is_identity_ = is_identity_ && std::abs(rows[i][j] - (i == j ? 1 : 0)) < 1e-15;
  }
  if (is_identity_) return;
  blocks_.assign(1, 1);
  // The monomials of a degree start at `first`, and those of the one below at `before`.
  for (int degree = 1, before = 0, first = 1; first < monomials_.size(); ++degree) {
    const int last = polynomial_count(dim, degree);
    const std::size_t n = last - first;
    const std::size_t below = first - before;
    const std::size_t start = blocks_.size();
    blocks_.resize(start + n * n);
    for (int j = first; j < last; ++j) {
      const double* parent = &blocks_[start - (first - monomials_.parent(j)) * below];
      double* column = &blocks_[start + (j - first) * n];
      for (int t = 0; t < dim; ++t) {
        const double factor = rows[monomials_.axis[j]][t];
        for (std::size_t i = 0; i < below; ++i)
          column[monomials_.raised[before + i][t] - first] += factor * parent[i];
      }
    }
    before = std::exchange(first, last);
  }
}

void Turn::apply(std::span<double> values, bool transposed) {
  if (is_identity_) return;
  scratch_.assign(values.begin(), values.end());
  const double* block = &blocks_[1];
  for (int degree = 1, first = 1; first < count(values); ++degree) {
    const int n = polynomial_count(monomials_.variables, degree) - first;
    for (int i = 0; i < n; ++i) {
      double sum = 0;
      for (int j = 0; j < n; ++j)
        sum += block[transposed ? i * n + j : j * n + i] * scratch_[first + j];
      values[first + i] = sum;
    }
    block += static_cast<std::ptrdiff_t>(n) * n;
    first += n;
  }
}

Tensor transposed(const Tensor& a) {
  return {{{a[0].x, a[1].x, a[2].x}, {a[0].y, a[1].y, a[2].y}, {a[0].z, a[1].z, a[2].z}}};
}

// The other's variables are orthonormal, so Gram-Schmidt on x, y and z is that on their
// coefficients.
Frame standard_frame(const Frame& other, int dim, Tensor& rows) {
  rows = transposed(Placement{{}, other.axes}.gradients(dim));
  Frame frame{other.origin, {}};
  for (int i = 0; i < dim; ++i) {
    frame.axes[i][i] = 1;
    for (int pass = 0; pass < 2; ++pass) {  // the second is for thin cells
      for (int j = 0; j < i; ++j) {
        const double along = dot(rows[i], rows[j]);
        rows[i] += -along * rows[j];
        frame.axes[i] += -along * frame.axes[j];
      }
    }
    const double length = norm(rows[i]);
    rows[i] = rows[i] / length;
    frame.axes[i] = frame.axes[i] / length;
  }
  return frame;
}

}  // namespace spdwg
