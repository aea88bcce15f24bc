#include "analysis/marking.hpp"

#include "analysis/numbers.hpp"
#include "analysis/singular_walls.hpp"
#include "element/dense.hpp"

namespace spdwg {
namespace {

std::span<const double> spectrum(const Fields& fields, int cell) {
  const std::size_t size = fields.spaces.s + 1;
  return std::span(fields.spectra).subspan(cell * size, size);
}

// The size of the modes of a degree that may be one beyond the spectrum. On a symmetric cell every
// other degree can vanish, so those before it count too.
double size_at(std::span<const double> modes, int degree) {
  const double before = modes[degree - 1];
  const double expected = before == 0 ? 0 : before * std::min(1.0, before / modes[degree - 2]);
  if (degree < count(modes)) return std::max(modes[degree], degree > 2 ? 0.2 * expected : 0);
  return std::max(expected,
                  degree > 3 ? 0.02 * modes[degree - 2] *
                                   std::min(1.0, modes[degree - 2] / (modes[degree - 3] + 1e-300))
                             : 0);
}

// From one degree to the next. Pairs are compared, since every other may vanish.
double decay_of(std::span<const double> modes) {
  const int s = count(modes) - 1;
  return std::hypot(modes[s], modes[s - 1]) / (std::hypot(modes[s - 1], modes[s - 2]) + 1e-300);
}

bool falls_slowly(std::span<const double> modes) {
  return count(modes) == 3 ? modes[2] > 0.15 * modes[1] : decay_of(modes) > 0.22;
}

bool is_flat_in(std::span<const double> modes) {
  constexpr double flattest = 1e-8;
  return std::ranges::max(modes.subspan(1)) < flattest * modes[0];
}

// Deep in a well the backward solution is flat to rounding, yet its true slope matters as much as
// on top of the barrier: it falls as the density rises. So there a cell's share goes as the square
// of the density's own relative error, by the factor that the other cells show. Cells count whose
// density is not far below that on top.
void mend_flat_shares(const DistributedMesh& mesh, const Fields& density, const Fields& backward,
                      int s, std::vector<double>& shares) {
  constexpr double below_top = 1e-2;
  const auto is_flat = [&](int cell) { return is_flat_in(spectrum(backward, cell)); };
  std::vector<double> sizes(mesh.local.cells.size());
  for (int cell = 0; cell < mesh.owned_cells; ++cell)
    sizes[cell] = std::ranges::max(spectrum(density, cell));
  mesh.update_ghosts(sizes);
  double most = 0;
  for (int cell = 0; cell < mesh.owned_cells; ++cell)
    most = std::max(most, is_flat(cell) ? 0 : shares[cell]);
  most = reduce(mesh.comm, most, MPI_MAX);
  double on_top = Box::far;
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    if (shares[cell] == most) on_top = std::min(on_top, sizes[cell]);
  }
  on_top = reduce(mesh.comm, on_top, MPI_MIN);
  const auto square_in = [&](int cell) {
    if (!(sizes[cell] > below_top * on_top)) return 0.0;
    double least = sizes[cell];  // a cell's error is felt at its thin end
    for (const int face : mesh.local.cell_faces[cell]) {
      if (!mesh.is_outer(face)) least = std::min(least, sizes[mesh.across(cell, face)]);
    }
    const double error = size_at(spectrum(density, cell), s);
    return std::pow(std::min(1.0, error / std::sqrt(least) / std::sqrt(sizes[cell])), 2);
  };
  std::array<double, 2> sums{};
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    if (!is_flat(cell)) sums = {sums[0] + shares[cell], sums[1] + square_in(cell)};
  }
  reduce(mesh.comm, sums, MPI_SUM);
  for (int cell = 0; cell < mesh.owned_cells && sums[1] > 0; ++cell) {
    if (is_flat(cell)) shares[cell] = sums[0] / sums[1] * square_in(cell);
  }
}

// Each owned cell's part of the numbers' error. They are NaN if there is none to share.
std::vector<double> shares_of(const DistributedMesh& mesh, const Fields& answer,
                              const Fields& dual) {
  const int s = answer.spaces.s;
  std::vector<double> shares(mesh.owned_cells);
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    shares[cell] = answer.stiffness[cell] * size_at(spectrum(answer, cell), s) *
                   size_at(spectrum(dual, cell), s);
  }
  if (answer.backward != dual.backward)
    mend_flat_shares(mesh, answer.backward ? dual : answer, answer.backward ? answer : dual, s,
                     shares);
  const double total = reduce(mesh.comm, block_of(shares, 0, count(shares)).sum(), MPI_SUM);
  for (double& share : shares) share /= total;
  return shares;
}

// Whether the error is in many cells, as it is not where the answer is singular at a point.
bool is_spread(const DistributedMesh& mesh, const std::vector<double>& shares, double gain) {
  constexpr std::array least_part{0.15, 0.15, 0.064};  // of the cells, in each dimension
  std::vector<double> excess = shares;
  for (double& error : excess) error *= gain;
  mark_largest(mesh, excess);
  const auto marked =
      reduce_count(mesh.comm, std::ranges::count_if(excess, [](double own) { return own >= 1; }));
  return static_cast<double>(marked) >
         least_part[mesh.local.dim - 1] * static_cast<double>(mesh.total_cells);
}

// The corner where the answer's tail is largest, and the next if that is nearly as large.
void aim(const Mesh& mesh, const Fields& answer, int cell, Forest::Mark& mark) {
  const std::size_t n = answer.spaces.ns;
  std::vector<int> vertices;
  mesh.cell_vertices(cell, vertices);
  std::vector<std::pair<double, int>> heights;
  for (const int v : vertices) {
    const Point xi = answer.frames[cell].coordinates(mesh.points[v]);
    heights.emplace_back(
        -std::abs(answer.monomials.evaluate(std::span(answer.tails).subspan(cell * n, n), xi)), v);
  }
  std::sort(heights.begin(), heights.end());
  mark.from = mark.to = mesh.points[heights[0].second];
  for (const auto& [height, v] : heights) {
    if (height < 0.75 * heights[0].first &&
        norm(mesh.points[v] - mark.from) > norm(mark.to - mark.from))
      mark.to = mesh.points[v];
  }
}

void mark_crowded(const DistributedMesh& mesh, const Fields& answer,
                  const std::map<int, int>& gathered, Marks& marks) {
  std::vector<int> cells = answer.crowded;
  std::erase_if(cells, [&](int cell) { return gathered.contains(cell); });
  const auto mass_of = [&](int cell) {
    return mesh.local.cells[cell].measure * std::abs(answer.means[cell]);
  };
  std::array<double, 2> masses{};
  for (int cell = 0; cell < mesh.owned_cells; ++cell) masses[0] += mass_of(cell);
  for (const int cell : cells) masses[1] += mass_of(cell);
  reduce(mesh.comm, masses, MPI_SUM);
  const auto crowded = static_cast<double>(reduce_count(mesh.comm, count(cells)));
  if (crowding_error * masses[1] < 0.3 * answer.spaces.scheme.tolerance.value_or(0) * masses[0])
    return;
  for (const int cell : cells) {
    if (mass_of(cell) < 0.2 * masses[1] / crowded) continue;
    const auto faces = mesh.local.cell_faces[cell];
    const bool at_wall =
        std::any_of(faces.begin(), faces.end(), [&](int f) { return mesh.local.is_exposed(f); });
    aim(mesh.local, answer, cell, marks.cells[cell]);
    marks.cells[cell].levels = at_wall ? 5 - mesh.local.dim : 1;
  }
}

// A number that a singular wall spoils gains a small power of the cell's width, and one that it
// does not spoil may be exact in a higher degree. Only on a line are both cheap.
void grade_to_walls(const Mesh& mesh, const std::map<int, int>& gathered, Marks& marks) {
  constexpr int levels = 8;
  for (const auto& [cell, face] : gathered) {
    const Point& wall = mesh.faces[face].centroid;
    if (mesh.dim == 1 && marks.cells[cell].levels > 0) marks.cells[cell] = {levels, wall, wall};
  }
}

// A step inside a cell is misplaced by up to its width, whatever the degree.
void mark_steps(const Fields& answer, const Fields& dual, Marks& marks) {
  for (const Fields* fields : {&answer, &dual}) {
    for (const auto& [cell, height] : fields->hidden_steps) {
      if (height > 1e-2) marks.cells[cell] = {1, {}, {}};
    }
  }
}

}  // namespace

Marks mark_cells(const Discretisation& posed, const Fields& answer, const Fields& dual,
                 Demand demand) {
  constexpr double peak = 0.08;           // one cell's share of the error
  constexpr double fastest_decay = 0.03;  // faster ones are luck
  constexpr double gain_of_level = 1.3;   // in powers of 2, at a typical corner
  constexpr double margin_of_grading = 10;
  const DistributedMesh& mesh = posed.mesh;
  const int s = answer.spaces.s;
  const int dim = mesh.local.dim;
  const std::vector<double> shares = shares_of(mesh, answer, dual);
  Marks marks{std::vector<Forest::Mark>(mesh.owned_cells)};
  if (any_rank(mesh.comm, !std::isfinite(block_of(shares, 0, count(shares)).sum()))) {
    for (Forest::Mark& mark : marks.cells) mark.levels = 1;
    return marks;
  }
  // In flat cells the shares are only a guide, and a dead end may draw them all.
  bool is_misled = false;
  for (int cell = 0; cell < mesh.owned_cells && demand.has_stalled; ++cell)
    is_misled = is_misled ||
                (shares[cell] > 0 && is_flat_in(spectrum(answer.backward ? answer : dual, cell)));
  is_misled = any_rank(mesh.comm, is_misled);
  const bool spread = is_spread(mesh, shares, demand.gain);
  const auto is_singular = [&](int cell) {
    return falls_slowly(spectrum(answer, cell)) && !is_flat_in(spectrum(answer, cell)) &&
           !is_flat_in(spectrum(dual, cell)) && (!spread || shares[cell] > peak);
  };
  const double at_singularity = std::pow((s + 1.0) / (s + 2), 2);
  Goal& numbers = demand.goals.emplace_back(Goal{{}, {}, 2});
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    const auto decay_in = [&](const Fields& own, const Fields& other) {
      const bool is_flat = is_flat_in(spectrum(own, cell));
      return std::max(decay_of(spectrum(is_flat ? other : own, cell)), fastest_decay);
    };
    const double decay = decay_in(answer, dual) * decay_in(dual, answer);
    numbers.errors.push_back(demand.gain * shares[cell]);
    numbers.decays.push_back(is_singular(cell) ? at_singularity : std::min(decay, at_singularity));
  }
  const Remedy plan = cheapest_plan(mesh, s, demand.highest, demand.goals);
  marks.degrees = std::max(plan.degrees,
                           is_misled && s < std::min(demand.highest, highest_s_for(mesh)) ? 1 : 0);
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    Forest::Mark& mark = marks.cells[cell];
    mark.levels = plan.halves(cell) ? 1 : 0;
    const double excess = plan.excesses.back()[cell];
    if (excess < 1 || !demand.may_grade || !is_singular(cell)) continue;
    aim(mesh.local, answer, cell, mark);
    const int deepest = norm(mark.to - mark.from) > 0 || dim == 3 ? 6 - std::max(dim, 2) : 8;
    const double needed = std::min(excess, margin_of_grading * numbers.errors[cell]);
    mark.levels =
        std::clamp(static_cast<int>(std::ceil(std::log2(needed) / gain_of_level)), 1, deepest);
  }
  const std::map<int, int> gathered = gathered_at_walls(posed, answer);
  mark_crowded(mesh, answer, gathered, marks);
  grade_to_walls(mesh.local, gathered, marks);
  // Once only, so that later rounds are alike and show how fast the numbers settle.
  if (dim == 1 && any_rank(mesh.comm, !gathered.empty()))
    marks.degrees = s < std::min(4, demand.highest) ? 1 : std::min(marks.degrees, 1);
  mark_steps(answer, dual, marks);
  return marks;
}

}  // namespace spdwg
