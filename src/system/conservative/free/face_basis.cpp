#include "system/conservative/free/face_basis.hpp"

#include <numeric>

#include "element/conservative/walls.hpp"
#include "mesh/geometry.hpp"

namespace spdwg {
namespace {

// Row t is the gradient of the face's coordinate t, along the face.
Tensor surface_gradients(const Placement& placement, const Point& normal, int dim) {
  Placement whole = placement;
  whole.edges[dim - 1] = normal;
  Tensor rows = whole.gradients(dim);
  rows[dim - 1] = {};
  return rows;
}

}  // namespace

WallData::WallData(const Discretisation& posed)
    : data(polynomial_count(posed.spaces.dim - 1, posed.spaces.s)),
      given_stress(data),
      posed_(posed),
      samples_(Samples::on_boundary(posed.mesh, posed.spaces.order + 2, posed.assignment)),
      basis_(data) {}

bool WallData::set(int face, const SideWeights& side) {
  const Mesh& mesh = posed_.mesh.local;
  std::fill(data.begin(), data.end(), 0);
  given_stress = data;
  given_flux = 0;
  const Field<double>* field = wall_data(mesh, posed_.problem, posed_.assignment, face);
  if (field == nullptr) return false;
  const Boundary& boundary = posed_.assignment.boundary(posed_.problem, face);
  const bool absorbs = boundary.type == BoundaryType::dirichlet;
  const Rule& rule = samples_.select(face);
  const auto values = samples_(*field, boundary.value ? "the boundary value" : "exact");
  is_negative = is_negative || lets_go_negative(values, absorbs, posed_.problem.type);
  const Region& region = posed_.problem.regions[posed_.assignment.regions[mesh.cell_of(face)]];
  const auto a = absorbs ? samples_(region.diffusion, "diffusion") : std::span<const Tensor>();
  const Placement placement = place_face(mesh, face).value();
  const ReferenceCell& shape = ReferenceCell::of(mesh.dim - 1, placement.straight, posed_.spaces.s);
  const Point& n = mesh.faces[face].normal;
  const Tensor gradients = surface_gradients(placement, n, mesh.dim);
  for (int q = 0; q < rule.size(); ++q) {
    shape.evaluate(gradients * (rule.offsets[q] - placement.corner), basis_);
    const double value = rule.weights[q] * values[q];
    const double stress = absorbs ? value * dot(n, a[q] * n) / 2 : 0;
    for (std::size_t m = 0; m < basis_.size(); ++m) {
      data[m] += value * basis_[m];
      given_stress[m] += stress * basis_[m];
    }
  }
  given_flux = side.measure * (absorbs ? -side.tau * given_stress[0] : data[0]);
  return true;
}

FaceTurn::FaceTurn(const Mesh& mesh, int degree)
    : mesh_(mesh),
      degree_(degree),
      monomials_(mesh.dim - 1, degree),
      turn_(monomials_),
      scratch_(monomials_.size()) {
  for (int straight = 0; straight < mesh.dim - 1; ++straight)
    shapes_[straight] = &ReferenceCell::of(mesh.dim - 1, straight, degree);
}

// Gram-Schmidt on the monomials of the variables `rows`. Lower degrees need no thought, since both
// bases have them first.
const FaceTurn::Known& FaceTurn::find(const ReferenceCell& shape, const Tensor& rows) {
  for (const Known& known : known_) {
    const std::array gaps{known.rows[0] - rows[0], known.rows[1] - rows[1]};
    if (known.straight == shape.straight && dot(gaps[0], gaps[0]) + dot(gaps[1], gaps[1]) < 1e-24)
      return known;
  }
  Known& fresh = known_[oldest_ = (oldest_ + 1) % count(known_)];
  const std::size_t n = monomials_.size();
  fresh.straight = shape.straight;
  fresh.rows = rows;
  fresh.columns.resize(n * n);
  const lanes::Table*& of_monomials = of_monomials_[shape.straight];
  if (of_monomials == nullptr) of_monomials = &shape.of_monomials();
  turn_.set(rows);
  for (int degree = 1, first = 1; degree <= degree_; ++degree) {
    const int last = polynomial_count(shape.dim, degree);
    for (int j = first; j < last; ++j) {
      std::fill(scratch_.begin(), scratch_.end(), 0);
      scratch_[j] = 1;
      turn_.apply(scratch_);
      of_monomials->multiply(scratch_.data(), &fresh.columns[j * n]);
      const auto part = [&](int i) {
        return Eigen::Map<Vector<any>>(&fresh.columns[i * n + first], last - first);
      };
      for (int i = first; i < j; ++i) part(j) -= part(j).dot(part(i)) * part(i);
      part(j).normalize();
    }
    first = last;
  }
  return fresh;
}

void FaceTurn::apply(int face, const std::array<std::span<double>, 2>& polynomials) {
  if (mesh_.dim == 1) return;
  const Placement placement = place_face(mesh_, face).value();
  const ReferenceCell& shape = *shapes_[placement.straight];
  // The directions of `face_frame`, as functions of the reference basis's variables.
  const Loop loop = mesh_.face_vertices[face];
  const Point along = mesh_.points[loop[1]] - mesh_.points[loop[0]];
  const Tensor steps = Placement{{}, shape.frame().axes}.gradients(shape.dim);
  Tensor rows{};
  for (int i = 0; i < shape.dim; ++i) {
    const Point direction = i == 0 ? along : cross(mesh_.faces[face].normal, along);
    rows[i] = steps * (placement.edges * direction);
    if (i == 1) rows[1] += -dot(rows[1], rows[0]) * rows[0];
    rows[i] = rows[i] / norm(rows[i]);
  }
  const std::vector<double>& columns = find(shape, rows).columns;
  for (const std::span<double> coefficients : polynomials) {
    std::copy(coefficients.begin(), coefficients.end(), scratch_.begin());
    for (int degree = 1, first = 1; degree <= degree_; ++degree) {
      const int last = polynomial_count(shape.dim, degree);
      for (int j = first; j < last; ++j) {
        coefficients[j] = std::inner_product(&scratch_[first], scratch_.data() + last,
                                             &columns[j * scratch_.size() + first], 0.0);
      }
      first = last;
    }
  }
}

}  // namespace spdwg
