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

void FaceSums::start(const lanes::Arithmetic& arithmetic, int numbers) {
  arithmetic_ = &arithmetic;
  numbers_ = numbers;
  const std::size_t stride = static_cast<std::size_t>(numbers) * arithmetic.parts;
  if (std::exchange(stride_, stride) != stride) values_ = std::vector<double>(room_ * stride);
}

void FaceSums::add(int side, const double* rows) {
  lanes::Addresses<const double> before;
  lanes::Addresses<double> to;
  double* const values = values_.data();
  const unsigned adds = adds_[side];
  for (unsigned lane = 0; lane < lanes::width; ++lane) {
    to[lane] = values + std::max(places_[side][lane], 1) * stride_;
    before[lane] = (adds >> lane & 1U) != 0 ? to[lane] : values;
  }
  arithmetic_->scatter(rows, numbers_, before, to);
}

double* FaceSums::place(int side, int lane) {
  if (places_[side][lane] == nowhere) return nullptr;
  double* first = &values_[places_[side][lane] * stride_];
  if ((adds_[side] >> lane & 1) == 0) std::fill_n(first, stride_, 0);
  return first;
}

void FaceSums::get(int side, double* rows) const {
  lanes::Addresses<const double> from;
  for (int lane = 0; lane < lanes::width; ++lane)
    from[lane] = values_.data() + places_[side][lane] * stride_;
  arithmetic_->gather(from, numbers_, rows);
}

void FaceSums::exchange() {
  if (neighbours_.empty()) return;
  constexpr int tag = 1;
  std::size_t faces = 0;
  for (const Neighbour& neighbour : neighbours_) faces += neighbour.faces;
  received_.resize(faces * stride_);
  const std::span<double> own(&values_[first_place * stride_], received_.size());
  MPI_Datatype of_face = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(static_cast<int>(stride_), MPI_DOUBLE, &of_face);
  MPI_Type_commit(&of_face);
  std::vector<MPI_Request> requests;
  std::size_t first = 0;
  for (const auto [rank, number] : neighbours_) {
    MPI_Irecv(&received_[first], number, of_face, rank, tag, mesh_.comm, &requests.emplace_back());
    MPI_Isend(&own[first], number, of_face, rank, tag, mesh_.comm, &requests.emplace_back());
    first += number * stride_;
  }
  MPI_Waitall(count(requests), requests.data(), MPI_STATUSES_IGNORE);
  MPI_Type_free(&of_face);
  arithmetic_->add(received_, own);
}

}  // namespace spdwg
