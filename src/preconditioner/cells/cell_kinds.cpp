#include <map>
#include <numeric>

#include "preconditioner/cells/smoother.hpp"

namespace spdwg {
namespace {

// What decides a cell's block in any degree, each as a logarithm or a ratio: its diffusion in its
// own coordinates, the shift, and the block in degree 1, which shows its drift, its killing, its
// walls and its neighbours.
constexpr int most_traits = 6 + 1 + 16;
using Traits = std::array<double, most_traits>;

// Returns the scale.
double find_traits(const ShiftedOperator& linear, int cell, const double* block, Traits& traits) {
  const Operator& op = linear.op;
  const int dim = op.mesh.local.dim;
  double* next = traits.data();
  const auto add = [&](int n, double scale, bool is_symmetric, const auto& entry) {
    std::array<double, 4> roots{};
    for (int i = 0; i < n; ++i) {
      const double size = std::abs(entry(i, i)) + 1e-3 * scale;
      *next++ = std::log(size / scale);
      roots[i] = 1 / std::sqrt(size);
    }
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j < (is_symmetric ? i : n); ++j) {
        if (j != i) *next++ = entry(i, j) * roots[i] * roots[j];
      }
    }
  };
  const CellMeans& means = op.means()[cell];
  const Tensor axes = op.space().bases.frame(cell).axes;
  const double measure = op.mesh.local.cells[cell].measure;
  Tensor a{};
  for (int i = 0; i < dim; ++i) a[i] = measure * (axes * (means.diffusion * axes[i]));
  const double scale =
      a[0].x + a[1].y + a[2].z + 1e-6 * measure * means.alpha * dot(axes[0], axes[0]);
  add(dim, scale, true, [&](int i, int j) { return a[i][j]; });
  *next++ = std::log1p(std::abs(linear.on_diagonal(cell)) / (10 * scale));
  add(op.size, scale, false, [&](int i, int j) { return block[j * op.size + i]; });
  return scale;
}

}  // namespace

CellKinds::CellKinds(const ShiftedOperator& linear) {
  // Cells are of a kind if their traits round to the same multiples of this. A wider step saves
  // blocks, and costs iterations.
  constexpr double step = 0.15;
  const Operator& op = linear.op;
  std::vector<int> kinds(op.mesh.owned_cells);
  std::vector<std::array<float, most_traits>> firsts;
  std::map<std::array<std::int16_t, most_traits + 1>, int> known;
  on_each_rank(op.mesh.comm, [&] {
    std::vector<int> all(kinds.size());
    std::iota(all.begin(), all.end(), 0);
    std::vector<int> order;
    scales.resize(kinds.size());
    op.own_blocks(all, [&](int cell, const double* block) {
      order.push_back(cell);
      Traits traits{};
      scales[cell] = find_traits(linear, cell, block, traits);
      const auto& placement = op.space().bases.placement(cell);
      std::array<std::int16_t, most_traits + 1> key{
          static_cast<std::int16_t>(placement ? placement->straight : 0)};
      for (int i = 0; i < most_traits; ++i)
        key[1 + i] = static_cast<std::int16_t>(std::lrint(traits[i] / step));
      kinds[cell] = placement ? known.try_emplace(key, count(firsts)).first->second : count(firsts);
      if (kinds[cell] == count(firsts))
        std::copy(traits.begin(), traits.end(), firsts.emplace_back().begin());
      for (int i = 0; i < most_traits; ++i)
        spread = std::max(spread, std::abs(traits[i] - firsts[kinds[cell]][i]));
    });
    cells = Adjacency::group(count(firsts), [&](const auto& emit) {
      for (const int cell : order) emit(kinds[cell], cell);
    });
  });
  spread = reduce(op.mesh.comm, spread, MPI_MAX);
}

}  // namespace spdwg
