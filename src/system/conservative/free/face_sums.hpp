#pragma once

#include <tuple>

#include "system/conservative/free/batches.hpp"

namespace spdwg {

/// Adds up what the two cells of each face put there, and hands the sum back to both.
///
/// A batch takes its sums as soon as its neighbours have been through, and their places are used
/// again. So only the faces along the front are held, and those stay in the cache. It keeps
/// references to the mesh and the batches.
class FaceSums {
 public:
  /// `faces` marks the leaders that take part. It does not communicate.
  FaceSums(const DistributedMesh& mesh, const Batches& batches, std::span<const char> faces);

  /// Calls `give(batch)` for each batch, and `take(batch)` once the sums on its faces are whole.
  /// Each face has `numbers` of them. Collective.
  template <class Real, class Give, class Take>
  void run(const lanes::Arithmetic<Real>& arithmetic, int numbers, const Give& give,
           const Take& take) {
    start(arithmetic, numbers);
    const int batches = count(ready_) - 1;
    for (int batch = 0; batch <= batches; ++batch) {
      if (batch < batches) {
        give(batch);
      } else {
        exchange<Real>();
      }
      for (const int next : ready_[batch]) take(next);
    }
  }

  /// Adds rows to the sums of one of Batches::sides.
  template <class Real>
  void add(int side, const Real* rows);
  /// Sets rows to them, and to zero in a lane that has no face.
  template <class Real>
  void get(int side, Real* rows) const;
  /// Those of one lane; null if it has no face that takes part.
  [[nodiscard]] const double* sums(int side, int lane) const {
    const int place = places_[side][lane];
    const auto& held = std::get<Held<double>>(held_);
    return place == nowhere ? nullptr : &held.values[place * held.stride];
  }
  /// The same, to add to; they are zero if nothing has been added yet.
  double* place(int side, int lane);
  /// Gives its memory back, until the next run.
  void release() { held_ = {}; }

 private:
  // The first two places hold zeros, and what is thrown away.
  static constexpr int nowhere = 0;
  static constexpr int first_place = 2;

  struct Neighbour {
    int rank;
    int faces;  // their places follow those of the neighbour before
  };

  template <class Real>
  struct Held {
    const lanes::Arithmetic<Real>* arithmetic = nullptr;
    std::size_t stride = 0;
    std::vector<Real> values;
    std::vector<Real> received;
  };

  int place_shared_faces(std::span<const char> faces, std::vector<int>& place_of);
  template <class Real>
  void start(const lanes::Arithmetic<Real>& arithmetic, int numbers);
  template <class Real>
  void exchange();

  const DistributedMesh& mesh_;
  const Batches& batches_;
  std::vector<Batches::Lanes> places_;  // for each side
  std::vector<std::uint16_t> adds_;     // a bit for each lane whose face has been given to before
  Adjacency ready_;                     // after each batch, and after the exchange
  std::vector<Neighbour> neighbours_;
  int room_ = first_place;
  int numbers_ = 0;
  std::tuple<Held<float>, Held<double>> held_;
};

}  // namespace spdwg
