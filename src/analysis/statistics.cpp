#include "analysis/statistics.hpp"

#include <numeric>

#include "analysis/errors.hpp"
#include "element/samples.hpp"

namespace spdwg {
namespace {

// A flux goes under its entry's name or tag; with no entry, under the face's own first tag.
Named<double> sum_fluxes(const Discretisation& posed, const Balance& balance) {
  const Mesh& mesh = posed.mesh.local;
  std::vector<std::string> names;
  for (const Boundary& boundary : posed.problem.boundaries) {
    names.push_back(!boundary.name.empty() ? boundary.name
                                           : boundary.faces.tag.value_or(
                                                 fmt::format("boundary_{}", names.size() + 1)));
  }
  const int entries = count(names);
  for (int set = 0; set < count(mesh.legend.face_tags); ++set)
    names.push_back(set == 0 ? "other" : mesh.legend.face_tags[set][0].label());
  std::vector<double> sums(names.size());
  std::vector<double> faces(names.size());
  for (const auto& [face, flux] : balance.fluxes) {
    const int entry = posed.assignment.boundaries[face];
    const int index = entry >= 0 ? entry : entries + mesh.face_tags[face];
    sums[index] += flux;
    ++faces[index];
  }
  reduce(posed.mesh.comm, sums, MPI_SUM);
  reduce(posed.mesh.comm, faces, MPI_SUM);
  Named<double> fluxes;
  for (int i = 0; i < count(names); ++i) {
    if (i >= entries && faces[i] == 0) continue;
    const auto same = std::find_if(fluxes.begin(), fluxes.end(),
                                   [&](const auto& flux) { return flux.first == names[i]; });
    (same == fluxes.end() ? fluxes.emplace_back(names[i], 0) : *same).second += sums[i];
  }
  return fluxes;
}

}  // namespace

Statistics describe_fields(const DistributedMesh& mesh, const Fields& fields) {
  std::array<double, 3> sums{};
  std::array<double, 2> largest{-Box::far, -Box::far};
  std::vector<int> vertices;
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    const CellGeometry& geometry = mesh.local.cells[cell];
    sums[0] += geometry.measure * fields.means[cell];
    sums[1] += geometry.measure * std::max(0.0, -fields.means[cell]);
    sums[2] += fields.indicators[cell] * fields.indicators[cell];
    const auto sample = [&](const Point& x) {
      const double value = fields.value(cell, x);
      largest[0] = std::max(largest[0], -value);
      largest[1] = std::max(largest[1], value);
    };
    sample(geometry.centroid);
    mesh.local.cell_vertices(cell, vertices);
    for (const int v : vertices) sample(mesh.local.points[v]);
  }
  reduce(mesh.comm, sums, MPI_SUM);
  reduce(mesh.comm, largest, MPI_MAX);
  return {.mass = sums[0],
          .min = -largest[0],
          .max = largest[1],
          .negative_mass = sums[1],
          .error_estimate = std::sqrt(sums[2])};
}

Statistics analyse(const Discretisation& posed, const Fields& fields, const Balance& balance) {
  Statistics statistics = describe_fields(posed.mesh, fields);
  statistics.source = reduce(posed.mesh.comm, balance.source, MPI_SUM);
  statistics.peclet = reduce(posed.mesh.comm, balance.peclet, MPI_MAX);
  statistics.may_be_negative =
      any_rank(posed.mesh.comm, balance.negative_data) ||
      (posed.problem.type == ProblemType::source && !posed.assignment.absorbs);
  if (!fields.backward) statistics.fluxes = sum_fluxes(posed, balance);
  statistics.errors = measure_errors(posed, fields, balance);
  return statistics;
}

void warn_of_doubts(const Discretisation& posed, const Statistics& statistics,
                    const Reporter& reporter) {
  if (!statistics.may_be_negative &&
      (statistics.min < -0.05 * statistics.max ||
       statistics.negative_mass > 0.01 * std::abs(statistics.mass))) {
    reporter.warning(fmt::format(
        "the {} is notably negative: its minimum is {:.3g} and its maximum {:.3g}. Refine the mesh "
        "where the error indicator is large, or raise k",
        is_backward(posed.problem.type) ? "answer" : "density", statistics.min, statistics.max));
  }
  constexpr double resolved_peclet = 2;
  if (statistics.peclet > resolved_peclet) {
    reporter.warning(fmt::format(
        "the mesh is too coarse for the drift: the cell Peclet number |mu| h / (2 k alpha) reaches "
        "{:.3g}, and layers are not resolved above {}. Refine the mesh, or raise k",
        statistics.peclet, resolved_peclet));
  }
}

Named<double> integrate(const DistributedMesh& mesh, const Spaces& spaces, const Fields* fields,
                        const Named<Field<double>>& weights) {
  if (weights.empty()) return {};
  std::vector<double> sums(weights.size());
  on_each_rank(mesh.comm, [&] {
    const std::vector<int> one_region(mesh.owned_cells);
    Samples samples = Samples::on_cells(mesh.local, spaces.order + 2, one_region);
    std::vector<double> values;
    for (int cell = 0; cell < mesh.owned_cells; ++cell) {
      const Rule& rule = samples.select(cell);
      values.resize(rule.size());
      for (int q = 0; q < rule.size(); ++q) {
        values[q] = mesh.local.cells[cell].measure * rule.weights[q] *
                    (fields != nullptr ? fields->value(cell, rule.point(q)) : 1);
      }
      for (int i = 0; i < count(weights); ++i) {
        const auto weight = samples(weights[i].second, weights[i].first.c_str());
        sums[i] = std::inner_product(values.begin(), values.end(), weight.begin(), sums[i]);
      }
    }
  });
  reduce(mesh.comm, sums, MPI_SUM);
  Named<double> integrals;
  for (int i = 0; i < count(weights); ++i) integrals.emplace_back(weights[i].first, sums[i]);
  return integrals;
}

}  // namespace spdwg
