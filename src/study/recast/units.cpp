#include "study/recast/units.hpp"

#include "mesh/geometry.hpp"
#include "mesh/stretch.hpp"
#include "problem/sample.hpp"
#include "study/adapt/adapt.hpp"
#include "study/recast/stretched_field.hpp"

namespace spdwg {
namespace {

// Cells up to this many powers of two longer than wide do no harm.
constexpr double most_uneven = 12;

Point inverse_of(const Point& lengths) {
  return {1 / lengths.x, 1 / lengths.y, 1 / lengths.z};
}

SharedMesh stretched(const HeldMesh& held, const Point& factors) {
  DistributedMesh mesh = held.mesh;
  stretch(mesh.local, factors);
  double h = 0;
  double walls = 0;
  for (const CellGeometry& cell : mesh.local.cells) h = std::max(h, cell.diameter);
  for (int face = 0; face < count(mesh.local.faces); ++face)
    walls += mesh.is_boundary(face) ? mesh.local.faces[face].measure : 0;
  mesh.h = reduce(mesh.comm, h, MPI_MAX);
  mesh.boundary_measure = reduce(mesh.comm, walls, MPI_SUM);
  return std::make_shared<HeldMesh>(held.comm, std::move(mesh));
}

bool is_per_area(const Boundary& boundary) {
  return boundary.type == BoundaryType::robin || boundary.type == BoundaryType::flux;
}

// How an area changes depends on its normal, which a field is told only by where the point is.
bool are_areas_known(const DistributedMesh& mesh, const Problem& problem) {
  const auto& walls = problem.boundaries;
  if (std::ranges::none_of(walls, is_per_area)) return true;
  const auto may_be_cut = [&](const Boundary& wall) {
    return is_per_area(wall) &&
           (wall.inside || (problem.inside && wall.faces.tag.value_or("rim") == "rim"));
  };
  const Box box = bounding_box(mesh);
  bool is_box = std::ranges::none_of(walls, may_be_cut);
  for (int face = 0; face < count(mesh.local.faces) && is_box; ++face) {
    const Point& at = mesh.local.faces[face].centroid;
    is_box = !mesh.is_boundary(face);
    for (int i = 0; i < mesh.local.dim; ++i)
      is_box = is_box || at[i] == box.lower[i] || at[i] == box.upper[i];
  }
  return !any_rank(mesh.comm, !is_box);
}

int nearest_side(const Box& box, const Point& x, int dim) {
  const auto gap = [&](int i) {
    return std::min(x[i] - box.lower[i], box.upper[i] - x[i]) / (box.upper[i] - box.lower[i]);
  };
  int nearest = 0;
  for (int i = 1; i < dim; ++i) nearest = gap(i) < gap(nearest) ? i : nearest;
  return nearest;
}

}  // namespace

std::optional<Units> Units::for_mesh(const DistributedMesh& mesh, const Problem& problem) {
  const Mesh& local = mesh.local;
  if (local.dim == 1 || local.legend.curved) return std::nullopt;
  std::array<double, 3> powers{};  // of the cells' extents, on the geometric mean
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    const Box box = box_of(local, cell);
    for (int i = 0; i < local.dim; ++i) powers[i] += std::ilogb(box.upper[i] - box.lower[i]);
  }
  reduce(mesh.comm, powers, MPI_SUM);
  for (double& power : powers) power /= static_cast<double>(mesh.total_cells);
  const auto [least, most] = std::minmax_element(powers.begin(), powers.begin() + local.dim);
  if (*most - *least <= most_uneven || !are_areas_known(mesh, problem)) return std::nullopt;
  const double mean = (powers[0] + powers[1] + powers[2]) / local.dim;
  Point lengths{1, 1, 1};
  for (int i = 1; i < local.dim; ++i)
    lengths.x /= lengths[i] = std::exp2(std::round(powers[i] - mean));
  return Units(lengths, local.dim);
}

SharedMesh Units::in_units(const HeldMesh& held) const {
  return stretched(held, inverse_of(lengths_));
}

Problem Units::in_units(Problem problem, const DistributedMesh& mesh) const {
  const Stretch stretch{lengths_, own_arrays(mesh.local.legend.arrays)};
  const Point inverse = inverse_of(lengths_);
  const auto vector = [inverse](const Point& v, const Point& = {}) {
    return stretched(v, inverse);
  };
  const auto tensor = [inverse](Tensor a, const Point&) {
    for (int i = 0; i < 3; ++i) a[i] = inverse[i] * stretched(a[i], inverse);
    return a;
  };
  const auto per_area = [inverse, box = bounding_box(mesh), dim = dim_](double value,
                                                                        const Point& x) {
    return value * inverse[nearest_side(box, x, dim)];
  };
  const auto scalar = [&](Field<double>& field) {
    stretch.apply_to(field, [](double value, const Point&) { return value; });
  };
  const auto optional = [&](std::optional<Field<double>>& field) {
    if (field) scalar(*field);
  };
  for (Region& region : problem.regions) {
    stretch.apply_to(region.diffusion, tensor);
    stretch.apply_to(region.drift, vector);
    for (Field<Point>& column : region.noise) stretch.apply_to(column, vector);
    for (auto* field : {&region.source, &region.killing}) scalar(*field);
    for (auto* field : {&region.cells.where, &region.exact, &region.initial, &region.potential})
      optional(*field);
  }
  for (Boundary& boundary : problem.boundaries) {
    optional(boundary.faces.where);
    optional(boundary.inside);
    if (!is_zero(boundary.rate)) stretch.apply_to(boundary.rate, per_area, true);
    if (boundary.value && !is_zero(*boundary.value) && is_per_area(boundary) &&
        !is_backward(problem.type)) {
      stretch.apply_to(*boundary.value, per_area, true);
    } else {
      optional(boundary.value);
    }
  }
  optional(problem.inside);
  for (auto& integral : problem.output.integrals) scalar(integral.second);
  for (Point& probe : problem.output.probes) probe = vector(probe);
  for (PointTerm& point : problem.points) {
    point.at = vector(point.at);
    scalar(point.source);
  }
  return problem;
}

void Units::restore(Fields& fields) const {
  for (Frame& frame : fields.frames) {
    frame.origin = stretched(frame.origin, lengths_);
    for (Point& axis : frame.axes) axis = stretched(axis, inverse_of(lengths_));
  }
}

void Units::restore(Result& result) const {
  result.shared = stretched(*result.shared, lengths_);
  restore(result.fields);
  result.envelope.reset();
  Summary& summary = result.summary.value();
  summary.h = result.mesh().h;
  summary.boundary_measure = result.mesh().boundary_measure;
}

Course Units::restoring(Course course, std::vector<std::string> probe_names) const {
  if (!course.on_output) return course;
  course.on_output = [*this, listener = course.on_output, names = std::move(probe_names),
                      shown = std::optional<Result>()](const Result& so_far, bool is_new) mutable {
    const std::vector<Numbers>& rows = so_far.summary.value().history.rows;
    if (rows.size() == 1) {
      restore(shown.emplace(so_far));
    } else {
      restore(shown.value().fields = so_far.fields);
      shown->summary.value().history.rows.push_back(rows.back());
    }
    name_probes(shown->summary.value().history.rows.back(), names);
    listener(*shown, is_new);
  };
  return course;
}

std::string Units::explained(std::string message) const {
  if (message.find("at (") == std::string::npos && message.find("near (") == std::string::npos)
    return message;
  return fmt::format("{} (this point's coordinates are in units of {})", message,
                     describe(lengths_, dim_));
}

}  // namespace spdwg
