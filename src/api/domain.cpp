#include "api/arrays.hpp"
#include "api/command/journal.hpp"
#include "api/state.hpp"
#include "io/load_mesh.hpp"
#include "mesh/inspect.hpp"
#include "partition/partitioner.hpp"
#include "partition/periodic.hpp"
#include "study/ends/open_ends.hpp"
#include "system/capacity.hpp"

namespace spdwg {
namespace {

// The recipe of the mesh that this one is the refinement of, if there is one.
std::optional<MeshSource> coarser(MeshSource source) {
  if (source.refine > 0) {
    --source.refine;
    return source;
  }
  const GlobalIndex factor =
      source.generator == Generator::l_shape || source.generator == Generator::crack ? 4 : 2;
  if (!source.file.empty() || source.generator == Generator::voronoi || !source.breaks.empty())
    return std::nullopt;
  for (GlobalIndex& cells : source.cells) {
    if (cells % factor != 0) return std::nullopt;
    cells /= 2;
  }
  return source;
}

SharedMesh load_shared(const SharedComm& comm, const MeshSource& source, const Reporter& reporter,
                       PhaseSeconds& seconds) {
  const QuietPetscErrors quiet;
  auto held = std::make_shared<HeldMesh>(comm, load_mesh(*comm, source, reporter, seconds));
  if (source.file.empty() && Grid(source).has_open_ends()) {
    held->open_ends = std::make_shared<OpenEnds>(source, source.refine, source.origin);
    held->open_ends->require_finite(source.periodic);
  } else if (const auto recipe = coarser(source)) {
    held->coarser = [comm, recipe] {
      PhaseSeconds uncounted{};
      return load_shared(comm, *recipe, {}, uncounted);
    };
  }
  return held;
}

Domain load(MPI_Comm comm, const MeshSource& source) {
  require_session(comm);
  Journal journal(comm);
  return load_domain(comm, source, journal.reporter(), journal.seconds());
}

}  // namespace

Domain load_domain(MPI_Comm comm, const MeshSource& source, const Reporter& reporter,
                   PhaseSeconds& seconds) {
  return domain_of(load_shared(private_copy(comm), source, reporter, seconds));
}

Domain build_domain(MPI_Comm comm, const std::function<Mesh(std::vector<std::string>&)>& build) {
  require_session(comm);
  const SharedComm own = private_copy(comm);
  Mesh whole;
  on_first_rank(*own, [&] {
    std::vector<std::string> warnings;
    whole = build(warnings);
    for (const std::string& warning : warnings) report_warning(warning);
  });
  return domain_of(std::make_shared<HeldMesh>(own, scatter(*own, std::move(whole))));
}

Domain Domain::read(MPI_Comm comm, const std::filesystem::path& file) {
  MeshSource source;
  source.file = file;
  return load(comm, source);
}

Domain Domain::generate(MPI_Comm comm, const std::string& generator, const std::vector<int>& cells,
                        const std::vector<double>& lower, const std::vector<double>& upper) {
  MeshSource source;
  static_cast<Recipe&>(source) = {
      generator_named(generator), {cells.begin(), cells.end()}, lower, upper};
  return load(comm, source);
}

Domain Domain::from_arrays(MPI_Comm comm, const MeshArrays& arrays) {
  return build_domain(comm, [&](std::vector<std::string>& warnings) {
    return build_checked(to_draft(arrays), warnings);
  });
}

Domain Domain::refined() const {
  const HeldMesh& held = *state_->shared;
  require_capacity(held.mesh.comm, static_cast<double>(cells()) * std::pow(2, dimension()), "");
  GlobalIndex left_whole = 0;
  auto finer = std::make_shared<HeldMesh>(held.comm, refine(held.mesh, left_whole));
  if (held.open_ends) finer->open_ends = held.open_ends->refined();
  if (left_whole > 0 && rank_of(held.mesh.comm) == 0) report_warning(left_whole_notice);
  return domain_of(std::move(finer));
}

Domain Domain::periodic(const std::vector<int>& axes) const {
  const HeldMesh& held = *state_->shared;
  if (!held.open_ends) return domain_of(with_sides_joined(held, axes));
  held.open_ends->require_finite(axes);
  auto joined = std::make_shared<HeldMesh>(held.comm, join_sides(held.mesh, axes));
  joined->open_ends = held.open_ends;
  return domain_of(std::move(joined));
}

int Domain::dimension() const {
  return mesh_of(*this).local.dim;
}
GlobalIndex Domain::cells() const {
  return mesh_of(*this).total_cells;
}
double Domain::measure() const {
  return state_->shared->open_ends ? HUGE_VAL : mesh_of(*this).measure;
}
const std::vector<std::string>& Domain::arrays() const {
  return mesh_of(*this).local.legend.arrays;
}

}  // namespace spdwg
