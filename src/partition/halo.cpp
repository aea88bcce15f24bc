#include "partition/halo.hpp"

namespace spdwg {

Halo::Halo(MPI_Comm comm, const Numbering& numbering, int block)
    : owned_values_(static_cast<std::size_t>(numbering.owned) * block) {
  std::vector<PetscInt> ghosts;
  for (int slot = numbering.owned; slot < count(numbering.entity); ++slot) {
    ghosts.push_back(static_cast<PetscInt>(numbering.global[numbering.entity[slot]]));
  }
  Owned<PetscLayout, PetscLayoutDestroy> layout;
  check(PetscLayoutCreateFromSizes(comm, numbering.owned, PETSC_DECIDE, 1, layout.out()));
  check(PetscSFCreate(comm, forest_.out()));
  check(PetscSFSetGraphLayout(forest_, layout, count(ghosts), nullptr, PETSC_COPY_VALUES,
                              ghosts.data()));
  // PETSc knows no floats, but moves integers of their size quickly.
  MPI_Type_contiguous(block, MPI_INT, &single_unit_);
  MPI_Type_commit(&single_unit_);
  if (block == 1) return;  // PETSc cannot sum over a derived type of one value
  MPI_Type_contiguous(block, MPI_DOUBLE, &unit_);
  MPI_Type_commit(&unit_);
}

Halo::~Halo() {
  forest_.reset();
  if (PetscInitializeCalled != PETSC_TRUE) return;
  MPI_Type_free(&single_unit_);
  if (unit_ != MPI_DOUBLE) MPI_Type_free(&unit_);
}

template <class T>
void Halo::broadcast(MPI_Datatype unit, std::span<T> values) const {
  T* ghosts = values.data() + owned_values_;
  check(PetscSFBcastBegin(forest_, unit, values.data(), ghosts, MPI_REPLACE));
  check(PetscSFBcastEnd(forest_, unit, values.data(), ghosts, MPI_REPLACE));
}

void Halo::update(std::span<double> values) const {
  broadcast(unit_, values);
}

void Halo::update(std::span<float> values) const {
  static_assert(sizeof(float) == sizeof(int));
  broadcast(single_unit_, values);
}

void Halo::fetch(std::span<const double> owned, std::span<double> ghosts) const {
  check(PetscSFBcastBegin(forest_, unit_, owned.data(), ghosts.data(), MPI_REPLACE));
  check(PetscSFBcastEnd(forest_, unit_, owned.data(), ghosts.data(), MPI_REPLACE));
}

void Halo::accumulate(std::span<double> values) const {
  const double* ghosts = values.data() + owned_values_;
  check(PetscSFReduceBegin(forest_, unit_, ghosts, values.data(), MPI_SUM));
  check(PetscSFReduceEnd(forest_, unit_, ghosts, values.data(), MPI_SUM));
}

}  // namespace spdwg
