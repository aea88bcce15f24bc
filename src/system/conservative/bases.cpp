#include "system/conservative/bases.hpp"

#include <numeric>

namespace spdwg {

CellBases::CellBases(const DistributedMesh& mesh, int degree)
    : mesh_(mesh.local), degree_(degree), monomials_(mesh_.dim, degree), turn_(monomials_) {
  std::vector<std::optional<Placement>> all;
  on_each_rank(mesh.comm, [&] {
    std::vector<int> corners;
    all.reserve(mesh.owned_cells);
    for (int cell = 0; cell < mesh.owned_cells; ++cell)
      all.push_back(place_cell(mesh_, cell, corners));
  });
  placements_ = std::make_shared<const decltype(all)>(std::move(all));
}

CellBases::CellBases(const CellBases& other, int degree)
    : mesh_(other.mesh_),
      degree_(degree),
      monomials_(mesh_.dim, degree),
      placements_(other.placements_),
      turn_(monomials_) {}

const ReferenceCell& CellBases::shape(const Placement& placement) const {
  const ReferenceCell*& known = shapes_[placement.straight];
  if (known == nullptr) known = &ReferenceCell::of(mesh_.dim, placement.straight, degree_);
  return *known;
}

void CellBases::set(int cell, const Frame& frame, const double* in_monomials) {
  if (placement(cell)) return;
  own_.resize(placements_->size());
  const std::size_t n = monomials_.size();
  Own& own = own_[cell];
  own.frame = frame;
  own.upper.clear();
  own.upper.reserve(n * (n + 1) / 2);
  for (std::size_t j = 0; j < n; ++j)
    own.upper.insert(own.upper.end(), in_monomials + j * n, in_monomials + j * n + j + 1);
}

Frame CellBases::frame(int cell) const {
  const auto& placed = placement(cell);
  return placed ? frame_of(*placed, mesh_.cells[cell].centroid, mesh_.dim) : own_[cell].frame;
}

void CellBases::evaluate(int cell, const Point& offset, std::span<double> values) const {
  if (const auto& placed = placement(cell))
    return shape(*placed).evaluate(placed->gradients(mesh_.dim) * (offset - placed->corner),
                                   values);
  const Own& own = own_[cell];
  const Point xi = own.frame.axes * offset;
  values[0] = 1;
  for (int j = 1; j < monomials_.size(); ++j)
    values[j] = values[monomials_.parent(j)] * xi[monomials_.axis[j]];
  for (int j = monomials_.size() - 1; j > 0; --j) {
    const double* column = &own.upper[j * (j + 1) / 2];
    values[j] = std::inner_product(column, column + j + 1, values.begin(), 0.0);
  }
}

Frame CellBases::to_monomials(int cell, std::span<const double> x,
                              std::span<double> coefficients) const {
  const int n = monomials_.size();
  if (const auto& placed = placement(cell)) {
    const lanes::Table*& table = in_monomials_[placed->straight];
    if (table == nullptr) table = &shape(*placed).in_monomials();
    table->multiply(x.data(), coefficients.data());
    Tensor rows;
    const Frame standard = standard_frame(frame(cell), mesh_.dim, rows);
    turn_.set(transposed(rows));
    turn_.apply(coefficients.first(n));
    return standard;
  }
  std::fill_n(coefficients.begin(), n, 0);
  const double* entry = own_[cell].upper.data();
  for (int j = 0; j < n; ++j) {
    for (int i = 0; i <= j; ++i) coefficients[i] += *entry++ * x[j];
  }
  return own_[cell].frame;
}

void CellBases::add_moments(int cell, double factor, std::span<const double> moments,
                            std::span<double> own) const {
  const int n = monomials_.size();
  if (placement(cell)) {
    for (int j = 0; j < n; ++j) own[j] += factor * moments[j];
    return;
  }
  const double* entry = own_[cell].upper.data();
  for (int j = 0; j < n; ++j) {
    for (int i = 0; i <= j; ++i) own[j] += factor * *entry++ * moments[i];
  }
}

}  // namespace spdwg
