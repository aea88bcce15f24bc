// An answer as a whole, for programs that draw or convert it.
#include "api/state.hpp"
#include "core/sorted.hpp"
#include "io/result/topology.hpp"
#include "mesh/mend/box_tree.hpp"
#include "partition/carve/beyond_walls.hpp"
#include "partition/migrate.hpp"
#include "study/ends/open_ends.hpp"

namespace spdwg {
namespace {

// Calls `visit(values, n)` for each array of the fields that has n values for a cell.
template <class SomeFields, class Visit>
void for_each_array(SomeFields& fields, const Visit& visit) {
  visit(fields.frames, 1);
  visit(fields.u, fields.spaces.ns);
  visit(fields.rho_0, fields.spaces.n0);
  visit(fields.means, 1);
  visit(fields.indicators, 1);
}

// A cell's part of an array. That of an array that was never filled is empty.
template <class Values>
auto part(Values& values, int cell, std::size_t n) {
  return std::span(values).subspan(values.empty() ? 0 : cell * n, values.empty() ? 0 : n);
}

// For each cell id, the cell of a whole mesh.
std::vector<int> by_id(const Mesh& whole) {
  return sorting_order(whole.cell_ids);
}

}  // namespace

std::pair<Point, Point> Domain::bounds() const {
  const auto& ends = state_->shared->open_ends;
  const Box box = ends ? ends->bounds() : bounding_box(mesh_of(*this));
  return {box.lower, box.upper};
}

ProblemType Solution::type() const {
  return state_->problem;
}

std::vector<double> Solution::evaluate(const std::vector<Point>& points, double outside) const {
  const DistributedMesh& mesh = mesh_of(domain());
  std::vector<Box> boxes(mesh.owned_cells);
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    boxes[cell].add(mesh.local.cells[cell].centroid);
    boxes[cell] = widened(boxes[cell], mesh.local.cells[cell].diameter);
  }
  const BoxTree tree(boxes);
  std::vector<double> is_inside(points.size());
  for (int i = 0; i < count(points); ++i) {
    Point point;
    for (int axis = 0; axis < mesh.local.dim; ++axis) point[axis] = points[i][axis];
    tree.for_each_meeting({point, point}, [&](int cell) {
      if (is_inside[i] == 0 && contains(mesh.local, cell, point)) is_inside[i] = 1;
    });
  }
  reduce(mesh.comm, is_inside, MPI_MAX);

  std::vector<Point> missed;
  for (int i = 0; i < count(points); ++i) {
    if (is_inside[i] == 0) missed.push_back(points[i]);
  }
  const std::vector<Nearby> nearby = find_beyond_walls(mesh, missed);

  std::vector<Point> inside;
  for (int i = 0, next = 0; i < count(points); ++i) {
    if (is_inside[i] == 0 && nearby[next++].is_found) is_inside[i] = 1;
    if (is_inside[i] != 0) inside.push_back(points[i]);
  }
  const std::vector<double> found = evaluate(inside);
  std::vector<double> values(points.size());
  for (int i = 0, next = 0; i < count(points); ++i)
    values[i] = is_inside[i] != 0 ? found[next++] : outside;
  return values;
}

Solution Solution::gathered() const {
  const DistributedMesh& mesh = mesh_of(domain());
  const int ranks = size_of(mesh.comm);
  const Adjacency to_all = Adjacency::group(ranks, [&](const auto& emit) {
    for (int rank = 0; rank < ranks; ++rank) {
      for (int cell = 0; cell < mesh.owned_cells; ++cell) emit(rank, cell);
    }
  });
  const SharedComm alone = private_copy(MPI_COMM_SELF);
  const SharedMesh whole =
      std::make_shared<HeldMesh>(alone, connect(*alone, migrate(mesh.comm, mesh.local, to_all)));
  const Mesh& all = whole->mesh.local;

  Message own;
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    own.put(mesh.local.cell_ids[cell]);
    own.put(state_->regions[cell]);
    for_each_array(state_->fields,
                   [&](const auto& values, int n) { own.put_list(part(values, cell, n)); });
  }
  Fields fields(state_->fields.spaces);
  fields.backward = state_->fields.backward;
  fields.rho_faces.resize(all.faces.size() * fields.spaces.nf);
  for_each_array(fields, [&](auto& values, int n) { values.resize(all.cells.size() * n); });
  std::vector<int> regions(all.cells.size());
  const std::vector<int> cells = by_id(all);
  for (Message& message : exchange(mesh.comm, std::vector<Message>(ranks, own))) {
    while (!message.exhausted()) {
      const int cell = cells[message.take<GlobalIndex>()];
      regions[cell] = message.take<int>();
      for_each_array(fields, [&](auto& values, int n) {
        message.take_values(part(values, cell, n).first(message.take<std::size_t>()));
      });
    }
  }
  return solution_of(
      {whole, std::move(fields), state_->problem, std::move(regions), state_->statistics});
}

Polynomials Solution::polynomials() const {
  if (size_of(mesh_of(domain()).comm) > 1) return gathered().polynomials();
  const Mesh& mesh = mesh_of(domain()).local;
  const Fields& fields = state_->fields;
  Polynomials whole{.topology_offsets = {0}};
  const auto append = [](auto& list, const auto& values, int n) {
    for (int i = 0; i < n; ++i) list.push_back(values[i]);
  };
  for (const Point& point : mesh.points) append(whole.points, point, 3);
  for (int j = 0; j < fields.spaces.n0; ++j)
    append(whole.exponents, fields.monomials.exponents[j], mesh.dim);
  for (const int cell : by_id(mesh)) {
    encode_cell(
        mesh, cell, [](int vertex) { return vertex; }, whole.topology);
    whole.topology_offsets.push_back(static_cast<GlobalIndex>(whole.topology.size()));
    append(whole.origin, fields.frames[cell].origin, mesh.dim);
    for (int i = 0; i < mesh.dim; ++i) append(whole.axes, fields.frames[cell].axes[i], mesh.dim);
    append(whole.coefficients, fields.answer(cell), count(fields.answer(cell)));
    whole.u_mean.push_back(fields.means[cell]);
    whole.error_indicator.push_back(fields.indicators.empty() ? 0 : fields.indicators[cell]);
    whole.region.push_back(state_->regions[cell]);
  }
  return whole;
}

}  // namespace spdwg
