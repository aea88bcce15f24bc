#include "system/capacity.hpp"

#include "core/collective.hpp"
#include "core/petsc.hpp"
#include "problem/sample.hpp"

namespace spdwg {
namespace {

// Collective.
std::string describe_memory(MPI_Comm comm, const Memory& memory) {
  return fmt::format("the {} rank(s) have {:.3g} GB (the limit is {})", size_of(comm),
                     memory.bytes / 1e9, first_text(comm, memory.limit));
}

}  // namespace

void require_capacity(MPI_Comm comm, double cells, const std::string& place,
                      const std::optional<Spaces>& spaces, Others others) {
  constexpr double most_cells_on_a_rank = 1e8;
  constexpr double least_bytes_a_cell = 700;
  double bytes = cells * least_bytes_a_cell;
  if (const auto& n = spaces; n && n->scheme.form != Form::primal_dual && n->s > 0) {
    require_indexable(static_cast<GlobalIndex>(std::min(cells * n->ns, 1e18)));
    bytes += 8 * cells * n->ns * 20;  // for vectors, even if no matrix is kept
  } else if (n) {
    const double faces = cells * (n->dim + 1) / 2;  // at the least
    require_indexable(static_cast<GlobalIndex>(std::min(faces * n->nf + cells * n->ns, 1e18)));
    bytes = std::max(bytes, 8 * faces * n->nf * (2 * (n->n0 + n->ns) + (n->dim + 1) * n->nf + 20));
  }
  const Memory memory = allowed_memory(comm, others);
  if (cells <= most_cells_on_a_rank * size_of(comm) && bytes <= memory.bytes) return;
  refuse(
      "{}{:.3g} cells{} are too many: {}. Use fewer cells, refinements or levels, {}or more nodes",
      prefix(place), cells, spaces ? fmt::format(" with k = {}", spaces->k) : "",
      bytes > memory.bytes ? fmt::format("they need over {:.3g} GB, and {}", bytes / 1e9,
                                         describe_memory(comm, memory))
                           : fmt::format("each of the {} rank(s) can number {:g}", size_of(comm),
                                         most_cells_on_a_rank),
      spaces ? "a lower k, " : "");
}

void require_memory(MPI_Comm comm, double bytes, const std::string& place,
                    const std::string& advice, const Reporter& reporter) {
  // The estimates are rough, and a run that would fit must not be refused.
  constexpr double overestimate = 1.25;
  const Memory memory = allowed_memory(comm);
  if (bytes <= memory.bytes) return;
  const std::string figures =
      fmt::format("{}the solve needs about {:.3g} GB, and {}", prefix(place), bytes / 1e9,
                  describe_memory(comm, memory));
  if (bytes > overestimate * memory.bytes) refuse("{}. {}", figures, advice);
  reporter.warning(fmt::format("{}, so it may not fit. {}", figures, advice));
}

}  // namespace spdwg
