#include "system/conservative/free/face_sums.hpp"

namespace spdwg {

static_assert(lanes::width <= 16, "a bit for each lane");

// Both ranks list the faces between them in the same order. Returns the first place that is left.
int FaceSums::place_shared_faces(std::span<const char> faces, std::vector<int>& place_of) {
  std::vector<std::tuple<int, GlobalIndex, int>> shared;
  for (int face = 0; face < count(faces); ++face) {
    if (faces[face] == 0 || mesh_.is_outer(face)) continue;
    const auto [a, b] = mesh_.face_cells(face);
    if (std::max(a, b) >= mesh_.owned_cells)
      shared.emplace_back(mesh_.cell_owners[std::max(a, b)], mesh_.faces.global[face], face);
  }
  std::sort(shared.begin(), shared.end());
  for (const auto& [rank, number, face] : shared) {
    if (neighbours_.empty() || neighbours_.back().rank != rank) neighbours_.push_back({rank, 0});
    ++neighbours_.back().faces;
    place_of[face] = room_++;
  }
  return room_;
}

FaceSums::FaceSums(const DistributedMesh& mesh, const Batches& batches, std::span<const char> faces)
    : mesh_(mesh), batches_(batches), places_(batches.sides.size()), adds_(batches.sides.size()) {
  const int last = count(batches.batches);
  const auto for_each_face = [&](int number, const auto& visit) {
    const Batches::Batch& batch = batches_.batches[number];
    for (int side = batch.first_side; side < batch.first_side + batch.sides; ++side) {
      for (int lane = 0; lane < batch.size; ++lane) {
        const int own = batches_.sides[side].faces[lane];
        if (own >= 0 && faces[mesh.leader(own)] != 0) visit(side, lane, mesh.leader(own));
      }
    }
  };
  std::vector<int> place_of(faces.size(), nowhere);
  const int first_own = place_shared_faces(faces, place_of);
  std::vector<int> waits_for(last);
  for (int batch = 0; batch < last; ++batch) {
    waits_for[batch] = batch;
    for_each_face(batch, [&](int, int, int face) {
      for (const int cell : mesh.face_cells(face)) {
        if (cell < 0) continue;
        const int other = cell < mesh.owned_cells ? batches.places[cell] / lanes::width : last;
        waits_for[batch] = std::max(waits_for[batch], other);
      }
    });
  }
  ready_ = Adjacency::group(last + 1, [&](const auto& emit) {
    for (int batch = 0; batch < last; ++batch) emit(waits_for[batch], batch);
  });

  std::vector<char> users(faces.size());
  std::vector<int> vacant;
  for (int batch = 0; batch < last; ++batch) {
    for_each_face(batch, [&](int side, int lane, int face) {
      if (users[face]++ > 0) adds_[side] |= 1U << static_cast<unsigned>(lane);
      if (place_of[face] == nowhere && vacant.empty()) vacant.push_back(room_++);
      if (place_of[face] == nowhere) {
        place_of[face] = vacant.back();
        vacant.pop_back();
      }
      places_[side][lane] = place_of[face];
    });
    for (const int next : ready_[batch]) {
      for_each_face(next, [&](int, int, int face) {
        if (--users[face] == 0 && place_of[face] >= first_own) vacant.push_back(place_of[face]);
      });
    }
  }
}

template <class Real>
void FaceSums::start(const lanes::Arithmetic<Real>& arithmetic, int numbers) {
  auto& held = std::get<Held<Real>>(held_);
  held.arithmetic = &arithmetic;
  numbers_ = numbers;
  const std::size_t stride = static_cast<std::size_t>(numbers) * arithmetic.parts;
  if (std::exchange(held.stride, stride) != stride) held.values = std::vector<Real>(room_ * stride);
}

template <class Real>
void FaceSums::add(int side, const Real* rows) {
  auto& held = std::get<Held<Real>>(held_);
  lanes::Addresses<const Real> before;
  lanes::Addresses<Real> to;
  Real* const values = held.values.data();
  const unsigned adds = adds_[side];
  for (unsigned lane = 0; lane < lanes::width; ++lane) {
    to[lane] = values + std::max(places_[side][lane], 1) * held.stride;
    before[lane] = (adds >> lane & 1U) != 0 ? to[lane] : values;
  }
  held.arithmetic->scatter(rows, numbers_, before, to);
}

double* FaceSums::place(int side, int lane) {
  if (places_[side][lane] == nowhere) return nullptr;
  auto& held = std::get<Held<double>>(held_);
  double* first = &held.values[places_[side][lane] * held.stride];
  if ((adds_[side] >> lane & 1) == 0) std::fill_n(first, held.stride, 0);
  return first;
}

template <class Real>
void FaceSums::get(int side, Real* rows) const {
  const auto& held = std::get<Held<Real>>(held_);
  lanes::Addresses<const Real> from;
  for (int lane = 0; lane < lanes::width; ++lane)
    from[lane] = held.values.data() + places_[side][lane] * held.stride;
  held.arithmetic->gather(from, numbers_, rows);
}

template <class Real>
void FaceSums::exchange() {
  if (neighbours_.empty()) return;
  auto& [arithmetic, stride, values, received] = std::get<Held<Real>>(held_);
  constexpr int tag = 1;
  std::size_t faces = 0;
  for (const Neighbour& neighbour : neighbours_) faces += neighbour.faces;
  received.resize(faces * stride);
  const std::span<Real> own(&values[first_place * stride], received.size());
  MPI_Datatype of_face = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(static_cast<int>(stride * sizeof(Real)), MPI_BYTE, &of_face);
  MPI_Type_commit(&of_face);
  std::vector<MPI_Request> requests;
  std::size_t first = 0;
  for (const auto [rank, number] : neighbours_) {
    MPI_Irecv(&received[first], number, of_face, rank, tag, mesh_.comm, &requests.emplace_back());
    MPI_Isend(&own[first], number, of_face, rank, tag, mesh_.comm, &requests.emplace_back());
    first += number * stride;
  }
  MPI_Waitall(count(requests), requests.data(), MPI_STATUSES_IGNORE);
  MPI_Type_free(&of_face);
  arithmetic->add(received, own);
}

template void FaceSums::start(const lanes::Arithmetic<float>&, int);
template void FaceSums::start(const lanes::Arithmetic<double>&, int);
template void FaceSums::add(int, const float*);
template void FaceSums::add(int, const double*);
template void FaceSums::get(int, float*) const;
template void FaceSums::get(int, double*) const;
template void FaceSums::exchange<float>();
template void FaceSums::exchange<double>();

}  // namespace spdwg
