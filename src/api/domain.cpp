#include "api/arrays.hpp"
#include "api/journal.hpp"
#include "api/state.hpp"
#include "io/load_mesh.hpp"
#include "mesh/inspect.hpp"
#include "partition/partitioner.hpp"
#include "partition/periodic.hpp"
#include "system/capacity.hpp"

namespace spdwg {
namespace {

Domain load(MPI_Comm comm, const MeshSource& source) {
  require_session(comm);
  Journal journal(comm);
  return load_domain(comm, source, journal.reporter(), journal.seconds());
}

}  // namespace

Domain load_domain(MPI_Comm comm, const MeshSource& source, const Reporter& reporter,
                   PhaseSeconds& seconds) {
  auto state = std::make_shared<Domain::State>(comm);
  const QuietPetscErrors quiet;
  state->mesh = load_mesh(state->comm, source, reporter, seconds);
  state->source = source;
  return Access::handle<Domain>(state);
}

Domain::State::State(MPI_Comm of_caller) {
  require_session(of_caller);
  MPI_Comm_dup(of_caller, &comm);
}

Domain::State::~State() {
  if (PetscInitializeCalled == PETSC_TRUE) MPI_Comm_free(&comm);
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
  auto state = std::make_shared<State>(comm);
  Mesh whole;
  on_first_rank(state->comm, [&] {
    std::vector<std::string> warnings;
    whole = build_checked(to_draft(arrays), warnings);
    for (const std::string& warning : warnings) report_warning(warning);
  });
  state->mesh = scatter(state->comm, std::move(whole));
  return Domain(state);
}

Domain Domain::refined() const {
  auto state = std::make_shared<State>(state_->comm);
  require_capacity(state->comm, static_cast<double>(cells()) * std::pow(2, dimension()), "");
  GlobalIndex left_whole = 0;
  state->mesh = refine(state_->mesh, left_whole);
  state->mesh.comm = state->comm;
  if (left_whole > 0 && rank_of(state->comm) == 0) report_warning(left_whole_notice);
  return Domain(state);
}

Domain Domain::periodic(const std::vector<int>& axes) const {
  auto state = std::make_shared<State>(state_->comm);
  state->mesh = join_sides(state_->mesh, axes);
  state->mesh.comm = state->comm;
  state->source = state_->source;
  if (state->source) state->source->periodic = state->mesh.periodic;
  return Domain(state);
}

int Domain::dimension() const {
  return state_->mesh.local.dim;
}
GlobalIndex Domain::cells() const {
  return state_->mesh.total_cells;
}
double Domain::measure() const {
  return state_->mesh.measure;
}
const std::vector<std::string>& Domain::arrays() const {
  return state_->mesh.local.legend.arrays;
}

}  // namespace spdwg
