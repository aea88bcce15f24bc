#include "core/communicator.hpp"

#include <petscsys.h>

namespace spdwg {
namespace {

int release_copy(MPI_Comm, int, void* attribute, void*) {
  delete static_cast<SharedComm*>(attribute);
  return MPI_SUCCESS;
}

void free_copy(MPI_Comm* copy) {
  // PETSc has attributes on it, which it can no longer delete once it has ended.
  if (PetscInitializeCalled == PETSC_TRUE) MPI_Comm_free(copy);
  delete copy;
}

}  // namespace

SharedComm private_copy(MPI_Comm of_caller) {
  static int key = MPI_KEYVAL_INVALID;
  if (key == MPI_KEYVAL_INVALID)
    MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, release_copy, &key, nullptr);
  SharedComm* kept = nullptr;
  int found = 0;
  MPI_Comm_get_attr(of_caller, key, static_cast<void*>(&kept), &found);
  if (found != 0) return *kept;
  MPI_Comm copy = MPI_COMM_NULL;
  MPI_Comm_dup(of_caller, &copy);
  kept = new SharedComm(new MPI_Comm(copy), free_copy);
  MPI_Comm_set_attr(of_caller, key, kept);
  return *kept;
}

}  // namespace spdwg
