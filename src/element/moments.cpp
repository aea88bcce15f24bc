#include "element/moments.hpp"

namespace spdwg {

Moments::Moments(const Mesh& mesh, int degree, int order, const std::vector<int>& regions)
    : monomials_(mesh.dim, degree),
      samples_(Samples::on_cells(mesh, order, regions)),
      moments_(monomials_.size()) {}

std::span<const double> Moments::operator()(int cell, const Frame& frame,
                                            const Field<double>& field, const char* name) {
  const Rule& rule = samples_.select(cell);
  const auto values = samples_(field, name);
  const std::size_t points = rule.size();
  // The coordinates, and then the weighted field times each monomial.
  table_.resize((3 + moments_.size()) * points);
  const auto column = [&](int j) { return &table_[(3 + j) * points]; };
  for (std::size_t q = 0; q < points; ++q) {
    const Point xi = frame.axes * rule.offsets[q];
    table_[q] = xi.x;
    table_[points + q] = xi.y;
    table_[2 * points + q] = xi.z;
    column(0)[q] = rule.weights[q] * values[q];
  }
  for (int j = 0; j < count(moments_); ++j) {
    double* own = column(j);
    if (j > 0) {
      const double* parent = column(monomials_.parent(j));
      const double* xi = &table_[monomials_.axis[j] * points];
      for (std::size_t q = 0; q < points; ++q) own[q] = parent[q] * xi[q];
    }
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (std::size_t q = 0; q < points; ++q) sum += own[q];
    moments_[j] = sum;
  }
  return moments_;
}

}  // namespace spdwg
