#include "api/arrays.hpp"
#include "api/state.hpp"
#include "io/load_mesh.hpp"
#include "mesh/inspect.hpp"
#include "partition/partitioner.hpp"

namespace spdwg {
namespace {

std::shared_ptr<Domain::State> load(MPI_Comm comm, const MeshSource& source) {
  auto state = std::make_shared<Domain::State>(comm);
  const QuietPetscErrors quiet;
  PhaseSeconds seconds{};
  state->mesh = load_mesh(state->comm, source, state->reporter, seconds);
  return state;
}

}  // namespace

Domain::State::State(MPI_Comm of_caller) {
  if (PetscInitializeCalled == PETSC_FALSE)
    throw Error("PETSc is not running; make a spdwg::Session first");
  if (of_caller == MPI_COMM_NULL) refuse("the communicator is MPI_COMM_NULL");
  MPI_Comm_dup(of_caller, &comm);
  if (rank_of(comm) == 0) reporter.warning = report_warning;
}

Domain::State::~State() {
  if (PetscInitializeCalled == PETSC_TRUE) MPI_Comm_free(&comm);
}

Domain Domain::read(MPI_Comm comm, const std::filesystem::path& file) {
  MeshSource source;
  source.file = file;
  return Domain(load(comm, source));
}

Domain Domain::generate(MPI_Comm comm, const std::string& generator, const std::vector<int>& cells,
                        const std::vector<double>& lower, const std::vector<double>& upper) {
  MeshSource source;
  static_cast<Recipe&>(source) = {
      generator_named(generator), {cells.begin(), cells.end()}, lower, upper};
  return Domain(load(comm, source));
}

Domain Domain::from_arrays(MPI_Comm comm, const MeshArrays& arrays) {
  auto state = std::make_shared<State>(comm);
  Mesh whole;
  on_first_rank(state->comm, [&] {
    std::vector<std::string> warnings;
    whole = build_checked(to_draft(arrays), warnings);
    for (const std::string& warning : warnings) state->reporter.warning(warning);
  });
  state->mesh = scatter(state->comm, std::move(whole));
  return Domain(state);
}

Domain Domain::refined() const {
  auto state = std::make_shared<State>(state_->comm);
  require_room(state->comm, static_cast<double>(cells()) * std::pow(2, dimension()), "");
  GlobalIndex left_whole = 0;
  state->mesh = refine(state_->mesh, left_whole);
  state->mesh.comm = state->comm;
  if (left_whole > 0) state->reporter.warning(left_whole_notice);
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
