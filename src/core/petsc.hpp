// PETSc with owners and exceptions.
#pragma once

#include <petscksp.h>
#include <petscsf.h>

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <utility>

#include "core/wording.hpp"
#include "spdwg/core/types.hpp"

namespace spdwg {

static_assert(std::is_same_v<PetscScalar, double>, "spdwg needs a real, double precision PETSc");

[[noreturn]] void throw_petsc_error(PetscErrorCode code);

/// Turns a PETSc error code into an exception: an InputError where an option is to blame.
inline void check(PetscErrorCode code) {
  if (code != 0) throw_petsc_error(code);
}

/// Runs work on behalf of a PETSc callback, which must not throw.
template <class Work>
PetscErrorCode as_callback(const Work& work) {
  try {
    work();
  } catch (const std::exception& error) {
    return PetscError(PETSC_COMM_SELF, __LINE__, "a callback of spdwg's", __FILE__, PETSC_ERR_LIB,
                      PETSC_ERROR_INITIAL, "%s", message_of(error).c_str());
  }
  return static_cast<PetscErrorCode>(0);
}

/// While it lives, PETSc's error messages go into the exceptions of `check` and are not printed.
class QuietPetscErrors {
 public:
  QuietPetscErrors();
  ~QuietPetscErrors();
  QuietPetscErrors(const QuietPetscErrors&) = delete;
  QuietPetscErrors& operator=(const QuietPetscErrors&) = delete;
};

/// Owns one PETSc object.
template <class T, PetscErrorCode (*Destroy)(T*)>
class Owned {
 public:
  Owned() = default;
  Owned(Owned&& other) noexcept : object_(std::exchange(other.object_, nullptr)) {}
  Owned& operator=(Owned&& other) noexcept {
    std::swap(object_, other.object_);
    return *this;
  }
  ~Owned() { reset(); }

  operator T() const { return object_; }
  /// The address for a PETSc function to create the object in.
  T* out() {
    reset();
    return &object_;
  }
  void reset() {
    if (object_ != nullptr && PetscInitializeCalled == PETSC_TRUE) (void)Destroy(&object_);
    object_ = nullptr;
  }

 private:
  T object_ = nullptr;
};

using OwnedVec = Owned<Vec, VecDestroy>;
using OwnedMat = Owned<Mat, MatDestroy>;
using OwnedKSP = Owned<KSP, KSPDestroy>;
using OwnedIS = Owned<IS, ISDestroy>;
using OwnedSF = Owned<PetscSF, PetscSFDestroy>;

/// A vector's local entries, for as long as this lives. T is `double` or `const double`.
template <class T>
class Entries : public std::span<T> {
 public:
  explicit Entries(Vec vector) : vector_(vector) {
    PetscInt size = 0;
    check(VecGetLocalSize(vector, &size));
    if constexpr (std::is_const_v<T>) {
      check(VecGetArrayRead(vector, &data_));
    } else {
      check(VecGetArray(vector, &data_));
    }
    std::span<T>::operator=(std::span<T>(data_, size));
  }
  ~Entries() {
    if constexpr (std::is_const_v<T>) {
      (void)VecRestoreArrayRead(vector_, &data_);
    } else {
      (void)VecRestoreArray(vector_, &data_);
    }
  }
  Entries(const Entries&) = delete;
  Entries& operator=(const Entries&) = delete;

 private:
  Vec vector_;
  T* data_ = nullptr;
};

double norm_of(Vec vector, NormType type = NORM_2);
/// A vector with the layout of another, and zero.
OwnedVec vector_like(Vec other);

/// A square matrix with `size` rows on this rank, whose product is `multiply(x, y)`. Collective.
OwnedMat shell_matrix(MPI_Comm comm, std::size_t size, std::function<void(Vec, Vec)> multiply);

/// The value of an option in PETSc's database, which is marked as used. A bare flag gives "".
std::optional<std::string> find_option(const std::string& name);

bool flag_option(const char* name, bool otherwise = false);

/// All options as one line.
std::string all_options();

/// Refuses a problem with more unknowns than this PETSc's integers can number.
void require_indexable(GlobalIndex unknowns);

}  // namespace spdwg
