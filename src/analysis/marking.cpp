#include "analysis/marking.hpp"

#include "analysis/numbers.hpp"
#include "analysis/singular_walls.hpp"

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

bool falls_slowly(std::span<const double> modes) {
  const int s = count(modes) - 1;
  if (s == 2) return modes[2] > 0.15 * modes[1];
  return std::hypot(modes[s], modes[s - 1]) > 0.22 * std::hypot(modes[s - 1], modes[s - 2]);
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

Marks mark_cells(const Discretisation& posed, const Fields& answer, const Fields& dual, double gain,
                 bool may_raise, bool may_grade) {
  const DistributedMesh& mesh = posed.mesh;
  const int s = answer.spaces.s;
  const int dim = mesh.local.dim;
  std::vector<double> shares(mesh.owned_cells);
  double total = 0;
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    total += shares[cell] = answer.stiffness[cell] * size_at(spectrum(answer, cell), s) *
                            size_at(spectrum(dual, cell), s);
  }
  total = reduce(mesh.comm, total, MPI_SUM);
  Marks marks{std::vector<Forest::Mark>(mesh.owned_cells)};
  if (!(total > 0) || !std::isfinite(total)) {
    for (Forest::Mark& mark : marks.cells) mark.levels = 1;
    return marks;
  }

  // Of the cells from a threshold up: their number, their share, and that of the smooth ones.
  const auto above = [&](double threshold) {
    std::array<double, 3> sums{};
    for (int cell = 0; cell < mesh.owned_cells; ++cell) {
      if (shares[cell] < threshold) continue;
      sums[0] += 1;
      sums[1] += shares[cell] / total;
      sums[2] += falls_slowly(spectrum(answer, cell)) ? 0 : shares[cell] / total;
    }
    reduce(mesh.comm, sums, MPI_SUM);
    return sums;
  };
  // The mesh grows about fourfold at most. The thresholds are few, so that rounding seldom decides.
  const double most = 3 * static_cast<double>(mesh.total_cells) / (dim < 3 ? 3 : 7);
  double threshold = total;
  std::array<double, 3> marked{};
  for (int step = 0; step < 400 && marked[1] < 1 - 1 / gain; ++step) {
    const auto more = above(threshold / 1.4);
    if (marked[0] > 0 && more[0] > most) break;
    threshold /= 1.4;
    marked = more;
  }

  // A degree more cuts the error of a smooth cell about tenfold. Below 3D it costs so little that
  // it pays unless a few cells hold nearly all of the error.
  const double cut = 1 - 1 / std::min(gain, 10.0);
  const bool is_spread = marked[0] > 0.15 * most;
  const bool has_peak = above(0.08 * total)[1] > 0.9;
  marks.raises_degree =
      may_raise && ((is_spread && marked[2] > 0.5 * cut) ||
                    (dim < 3 && may_grade && !has_peak && (is_spread || marked[2] > 0.2)));
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    const bool singular = falls_slowly(spectrum(answer, cell));
    const double excess = shares[cell] / threshold;
    if (excess < (marks.raises_degree ? (singular ? 5 : 30) : 1)) continue;
    Forest::Mark& mark = marks.cells[cell];
    mark.levels = 1;
    if (!singular || !may_grade || (is_spread && shares[cell] < 0.08 * total)) continue;
    aim(mesh.local, answer, cell, mark);
    const int deepest = norm(mark.to - mark.from) > 0 ? 6 - std::max(dim, 2) : 8;
    const double needed = std::min(excess, shares[cell] / total * gain * 10);
    mark.levels = std::clamp(static_cast<int>(std::ceil(std::log2(needed) / 1.3)), 1, deepest);
  }
  const std::map<int, int> gathered = gathered_at_walls(posed, answer);
  mark_crowded(mesh, answer, gathered, marks);
  grade_to_walls(mesh.local, gathered, marks);
  // Once only, so that later rounds are alike and show how fast the numbers settle.
  if (may_raise && dim == 1 && s < 4 && any_rank(mesh.comm, !gathered.empty()))
    marks.raises_degree = true;
  mark_steps(answer, dual, marks);
  return marks;
}

}  // namespace spdwg
