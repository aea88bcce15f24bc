#include "system/capacity.hpp"

#include "core/collective.hpp"
#include "core/petsc.hpp"
#include "core/phases.hpp"
#include "core/text.hpp"
#include "problem/sample.hpp"

namespace spdwg {

void require_capacity(MPI_Comm comm, double cells, const std::string& place,
                      const std::optional<Spaces>& spaces) {
  constexpr double most_cells_on_a_rank = 1e8;
  constexpr double least_bytes_a_cell = 700;
  double bytes = cells * least_bytes_a_cell;
  if (const auto& n = spaces; n && n->scheme.form != Form::primal_dual && n->s > 0) {
    require_indexable(static_cast<GlobalIndex>(std::min(cells * n->ns, 1e18)));
    bytes += 8 * cells * n->ns * ((n->dim + 4) * n->ns + 20);
  } else if (n) {
    const double faces = cells * (n->dim + 1) / 2;  // at the least
    require_indexable(static_cast<GlobalIndex>(std::min(faces * n->nf + cells * n->ns, 1e18)));
    bytes = std::max(bytes, 8 * faces * n->nf * (2 * (n->n0 + n->ns) + (n->dim + 1) * n->nf + 20));
  }
  const double memory = machine_bytes(comm);
  if (cells <= most_cells_on_a_rank * size_of(comm) && bytes <= memory) return;
  refuse(
      "{}{:.3g} cells{} are too many: they need over {:.3g} GB, the {} rank(s) have {:.3g} GB, and "
      "a rank can number {:g} cells. Use fewer cells, refinements or levels, {}or more nodes",
      prefix(place), cells, spaces ? fmt::format(" with k = {}", spaces->k) : "", bytes / 1e9,
      size_of(comm), memory / 1e9, most_cells_on_a_rank, spaces ? "a lower k, " : "");
}

}  // namespace spdwg
