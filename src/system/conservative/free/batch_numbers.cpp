#include "system/conservative/free/batch_numbers.hpp"

#include "system/conservative/sweep.hpp"

namespace spdwg {
namespace {

using lanes::width;

// What rounding leaves in a mesh's geometry, and in a coefficient's values and modes.
constexpr double geometric_noise = 1e-13;
constexpr double noise_of_values = 3e-14;
constexpr double noise_of_modes = 3e-15;

constexpr std::array<std::array<int, 2>, first_of_drift> tensor_entries{
    {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {0, 2}, {1, 2}}};

template <class Value>
lanes::Row row_of(const Value& value) {
  lanes::Row row;
#pragma omp simd
  for (int lane = 0; lane < width; ++lane) row[lane] = value(lane);
  return row;
}

Point in_lane(const std::array<lanes::Row, 3>& rows, int lane) {
  return {rows[0][lane], rows[1][lane], rows[2][lane]};
}

}  // namespace

BatchNumbers::BatchNumbers(const CellSpace& space, const Batches& batches)
    : space_(space),
      batches_(batches),
      mesh_(space.posed.mesh.local),
      dim_(mesh_.dim),
      coefficients_(mesh_, space.posed.spaces.order, space.posed.problem, space.regions,
                    lean_of(space.posed)),
      points_(reference_rule(dim_, 0, space.posed.spaces.order).size()) {
  std::vector<int> sampled;
  for (const Batches::Batch& batch : batches.batches) {
    std::copy_if(batch.cells.begin(), batch.cells.begin() + batch.size, std::back_inserter(sampled),
                 [&](int cell) { return coefficients_.are_sampled(cell); });
  }
  if (sampled.empty()) return;
  coefficients_.follow(sampled);
  values_.resize(static_cast<std::size_t>(components) * points_ * width);
}

std::span<double> BatchNumbers::values_of(int component) {
  const std::size_t n = static_cast<std::size_t>(points_) * width;
  return std::span(values_).subspan(component * n, n);
}

void BatchNumbers::take_geometry(const Batches::Batch& batch) {
  for (int lane = 0; lane < width; ++lane) {
    const Placement& placement = *space_.bases.placement(batch.cells[lane]);
    const Tensor gradients = placement.gradients(dim_);
    measures_[lane] = mesh_.cells[batch.cells[lane]].measure;
    for (int a = 0; a < 3; ++a) {
      for (int i = 0; i < 3; ++i) {
        edges_[a][i][lane] = placement.edges[a][i];
        gradients_[a][i][lane] = gradients[a][i];
      }
    }
  }
}

void BatchNumbers::take_values(const Batches::Batch& batch) {
  const bool is_sampled = std::any_of(batch.cells.begin(), batch.cells.end(),
                                      [&](int cell) { return coefficients_.are_sampled(cell); });
  varies_.fill(false);
  for (int lane = 0; lane < width; ++lane) {
    if (lane < batch.size) coefficients_.select(batch.cells[lane]);
    cells[lane] = {{},
                   coefficients_.hidden_step,
                   coefficients_.anchor.has_value(),
                   coefficients_.diffusion_varies};
    // A constant has one value, which is read again and again.
    const auto take = [&](int c, const double* first, std::size_t given, std::size_t stride) {
      modes_[c][0][lane] = *first;
      if (!is_sampled) return;
      double* to = values_of(c).data() + lane;
      const std::size_t step = given > 1 ? stride / sizeof(double) : 0;
      int different = 0;
      for (std::size_t q = 0; q < static_cast<std::size_t>(points_); ++q) {
        to[q * width] = first[q * step];
        different += first[q * step] != *first ? 1 : 0;
      }
      varies_[c] = varies_[c] || different > 0;
    };
    const auto* a = reinterpret_cast<const double*>(coefficients_.diffusion.data());
    const auto* mu = reinterpret_cast<const double*>(coefficients_.drift.data());
    for (int c = 0; c < first_of_drift; ++c) {
      const auto [i, j] = tensor_entries[c];
      take(c, a + (3 * i + j), coefficients_.diffusion.size(), sizeof(Tensor));
    }
    for (int i = 0; i < 3; ++i)
      take(first_of_drift + i, mu + i, coefficients_.drift.size(), sizeof(Point));
  }
}

// Sets the component's modes, and returns whether they are all there is to it.
bool BatchNumbers::fit_low_modes(int component, int straight) {
  const Spaces& n = space_.posed.spaces;
  if (!fits_[straight]) {
    fits_[straight] = {low_fit(ReferenceCell::of(dim_, straight, n.s), n.order), {}};
    for (const double weight : reference_rule(dim_, straight, n.order).weights)
      fits_[straight]->weights.insert(fits_[straight]->weights.end(), width, weight);
  }
  const Fit& fit = *fits_[straight];
  const std::span<const double> values = values_of(component);
  double* rows = workspace_.reserve(fit.program.rows);
  std::copy(values.begin(), values.end(), rows);
  lanes::plain().run(fit.program, fit.weights.data(), rows);
  const double* modes = rows + values.size();
  const double* fitted = modes + std::ptrdiff_t{low_modes} * width;
  Row size{};
  Row misfit{};
  for (std::size_t first = 0; first < values.size(); first += width) {
    size = row_of([&](int lane) { return std::max(size[lane], std::abs(values[first + lane])); });
    if (n.s == 1) continue;
    misfit = row_of([&](int lane) {
      return std::max(misfit[lane], std::abs(values[first + lane] - fitted[first + lane]));
    });
  }
  const auto exceeds = [&](const Row& row, double noise) {
    int lanes = 0;
    for (int lane = 0; lane < width; ++lane)
      lanes += std::abs(row[lane]) > noise * size[lane] ? 1 : 0;
    return lanes > 0;
  };
  for (int m = 0; m < polynomial_count(dim_, 2); ++m, modes += width) {
    std::copy_n(modes, width, modes_[component][m].begin());
    if (exceeds(modes_[component][m], noise_of_modes)) modes_used_[component] |= 1 << m;
  }
  return !exceeds(misfit, noise_of_values);
}

void BatchNumbers::fit_values(int straight) {
  places.at_points.clear();
  for (int c = 0; c < components; ++c) {
    modes_used_[c] = 1;
    at_points_[c] = -1;
    variances_[c].fill(0);
    if (!varies_[c]) continue;
    const std::span<double> values = values_of(c);
    int same = 0;
    while (same < c && !(varies_[same] && std::ranges::equal(values, values_of(same)))) ++same;
    if (same < c) {
      std::tie(modes_[c], modes_used_[c], at_points_[c], variances_[c]) =
          std::tie(modes_[same], modes_used_[same], at_points_[same], variances_[same]);
    } else if (fit_low_modes(c, straight)) {
      for (const Row& mode : std::span(modes_[c]).subspan(1, polynomial_count(dim_, 2) - 1))
        variances_[c] = row_of([&](int l) { return variances_[c][l] + mode[l] * mode[l]; });
    } else {
      add_at_points(c, straight);
    }
  }
}

void BatchNumbers::add_at_points(int component, int straight) {
  const std::span<const double> values = values_of(component);
  const std::vector<double>& weights = fits_[straight]->weights;
  deviations_.resize(values.size());
  for (std::size_t first = 0; first < values.size(); first += width) {
    const Row row = row_of([&](int l) { return values[first + l] - modes_[component][0][l]; });
    std::copy(row.begin(), row.end(), &deviations_[first]);
    variances_[component] =
        row_of([&](int l) { return variances_[component][l] + weights[first] * row[l] * row[l]; });
  }
  modes_used_[component] = 1;
  at_points_[component] = count(places.at_points);
  places.at_points.push_back(scalars.add_rows(deviations_, weights));
}

bool BatchNumbers::varies_little(int lane, double diameter) const {
  // Root mean squares, relative to the diffusion. The smoother's blocks are no nearer than this.
  constexpr double of_diffusion = 0.05;
  constexpr double of_drift = 0.5;
  const auto diagonal = [&](int i) { return modes_[i][0][lane]; };
  for (int c = 0; c < components; ++c) {
    const auto [i, j] = tensor_entries[c % first_of_drift];
    const double share = c < first_of_drift ? of_diffusion : of_drift / diameter;
    if (variances_[c][lane] > share * share * diagonal(i) * diagonal(j)) return false;
  }
  return true;
}

void BatchNumbers::add_coefficients() {
  const auto& b = gradients_;
  for (int to = 0; to < components; ++to) {
    const bool is_drift = to >= first_of_drift;
    std::array<Row, low_modes + components> sums;
    int used = 0;
    const auto add = [&](int part, const Row& row) {
      if ((used >> part & 1) == 0) sums[part].fill(0);
      used |= 1 << part;
      sums[part] = row_of([&](int lane) { return sums[part][lane] + row[lane]; });
    };
    for (int c = is_drift ? first_of_drift : 0; c < (is_drift ? components : first_of_drift); ++c) {
      const auto [r, s] = tensor_entries[to % first_of_drift];
      const auto [i, j] = tensor_entries[c % first_of_drift];
      const Row share = row_of([&, r = r, s = s, i = i, j = j](int l) {
        if (is_drift) return measures_[l] * b[r][i][l];
        return measures_[l] * (i == j ? 0.25 : 0.5) *
               (b[r][i][l] * b[s][j][l] + b[r][j][l] * b[s][i][l]);
      });
      if (share == Row{}) continue;
      if (at_points_[c] >= 0) add(low_modes + at_points_[c], share);
      for (int m = 0; modes_used_[c] >> m != 0; ++m) {
        if ((modes_used_[c] >> m & 1) != 0)
          add(m, row_of([&](int l) { return share[l] * modes_[c][m][l]; }));
      }
    }
    for (int part = 0; part < low_modes + components; ++part) {
      places.parts[to][part] =
          (used >> part & 1) != 0 ? scalars.add(sums[part], geometric_noise) : scalars.add_zero();
    }
  }
}

void BatchNumbers::add_side(const Batches::Batch& batch, const Batches::Side& side) {
  const Discretisation& posed = space_.posed;
  const Batches::Slot& slot = batches_.slots[side.slot];
  Row stress;
  std::array<Rows3, 2> shear{};
  Rows3 slope{};
  // A cosine that only rounding tells from 0 is 0.
  const auto cleaned = [](const Point& a, const Point& b) {
    const double product = dot(a, b);
    return product * product > geometric_noise * geometric_noise * dot(a, a) * dot(b, b) ? product
                                                                                         : 0;
  };
  for (int lane = 0; lane < width; ++lane) {
    const int face = side.faces[std::min(lane, batch.size - 1)];
    const bool is_wall = face >= 0 && posed.mesh.is_outer(face);
    Point area;
    std::array<Point, 2> along{};
    for (int a = 0; a < dim_; ++a) {
      area += measures_[lane] * slot.area[a] * in_lane(gradients_[a], lane);
      for (int t = 0; t < 2; ++t) along[t] += slot.face.edges[t][a] * in_lane(edges_[a], lane);
    }
    const double inverse = 1 / norm(area);
    const Point normal = inverse * area;
    const bool is_second =
        face >= 0 && !is_wall && side_of(posed.mesh, batch.cells[lane], face) == 1;
    stress[lane] = (is_second ? -1 : 1) * (measures_[lane] * inverse) * inverse;
    for (int a = 0; a < dim_; ++a) slope[a][lane] = cleaned(in_lane(gradients_[a], lane), normal);
    // The given flux of a wall that does not absorb replaces J.n alone.
    if (dim_ == 1 ||
        (is_wall && posed.assignment.boundary(posed.problem, face).type != BoundaryType::dirichlet))
      continue;
    if (dim_ == 2) along[1] = {0, 0, 1};
    const double spanned = 1 / dot(along[0], cross(along[1], normal));
    const std::array gradients{spanned * cross(along[1], normal),
                               spanned * cross(normal, along[0])};
    for (int t = 0; t < dim_ - 1; ++t) {
      for (int a = 0; a < dim_; ++a)
        shear[t][a][lane] = cleaned(gradients[t], in_lane(edges_[a], lane));
    }
  }
  BatchScalars::Side& own = places.sides.emplace_back();
  own.slot = side.slot;
  own.stress = scalars.add(stress, geometric_noise);
  for (int a = 0; a < 3; ++a) {
    own.slope[a] = scalars.add(slope[a], geometric_noise);
    for (int t = 0; t < 2; ++t) own.shear[t][a] = scalars.add(shear[t][a], geometric_noise);
  }
}

void BatchNumbers::set(const Batches::Batch& batch) {
  scalars.clear();
  take_geometry(batch);
  take_values(batch);
  fit_values(batch.straight);
  add_coefficients();
  Row killing;
  is_even = true;
  for (int lane = 0; lane < width; ++lane) {
    const CellGeometry& geometry = mesh_.cells[batch.cells[lane]];
    const Field<double>& rate =
        space_.posed.problem.regions[space_.regions[batch.cells[lane]]].killing;
    CellMeans& means = cells[lane].means;
    for (int i = 0; i < 3; ++i) {
      means.drift[i] = modes_[first_of_drift + i][0][lane];
      for (int j = 0; j < 3; ++j) means.diffusion[i][j] = modes_[component_of(i, j)][0][lane];
    }
    complete(means, dim_, geometry.diameter);
    is_even = is_even && varies_little(lane, geometry.diameter);
    if (rate.is_constant() && !is_zero(rate))
      means.killing = sample(rate, "killing", dim_, geometry.centroid);
    killing[lane] = geometry.measure * means.killing;
  }
  places.killing = scalars.add(killing);
  places.sides.clear();
  for (int i = 0; i < batch.sides; ++i) add_side(batch, batches_.sides[batch.first_side + i]);
}

}  // namespace spdwg
