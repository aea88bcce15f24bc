#pragma once

#include "core/petsc.hpp"
#include "partition/distributed_mesh.hpp"

namespace spdwg {

/// Keeps the ghost part of a vector in step. The vector has `block` values for each slot of a
/// Numbering. All calls are collective.
class Halo {
 public:
  Halo(MPI_Comm comm, const Numbering& numbering, int block);
  ~Halo();
  Halo(const Halo&) = delete;
  Halo& operator=(const Halo&) = delete;

  /// Copies the owners' values to the ghosts.
  void update(std::span<double> values) const;
  void update(std::span<float> values) const;
  /// The same, where the two parts are apart.
  void fetch(std::span<const double> owned, std::span<double> ghosts) const;
  /// Adds the ghosts' values to the owners'.
  void accumulate(std::span<double> values) const;

 private:
  template <class T>
  void broadcast(MPI_Datatype unit, std::span<T> values) const;

  OwnedSF forest_;
  MPI_Datatype unit_ = MPI_DOUBLE;
  MPI_Datatype single_unit_ = MPI_DATATYPE_NULL;
  std::size_t owned_values_;
};

}  // namespace spdwg
