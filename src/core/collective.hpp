// MPI helpers. All but rank_of, size_of and Blocks are collective.
#pragma once

#include <mpi.h>

#include <algorithm>
#include <exception>
#include <span>
#include <string>
#include <vector>

#include "core/message.hpp"
#include "spdwg/core/types.hpp"

namespace spdwg {

int rank_of(MPI_Comm comm);
int size_of(MPI_Comm comm);

void reduce(MPI_Comm comm, std::span<double> values, MPI_Op op);
double reduce(MPI_Comm comm, double value, MPI_Op op);
GlobalIndex reduce_count(MPI_Comm comm, GlobalIndex value, MPI_Op op = MPI_SUM);
inline bool any_rank(MPI_Comm comm, bool value) {
  return reduce_count(comm, value ? 1 : 0) > 0;
}

/// The sum of `value` over the ranks below this one.
GlobalIndex sum_below(MPI_Comm comm, GlobalIndex value);

void broadcast(MPI_Comm comm, std::vector<char>& bytes, int root = 0);
void broadcast(MPI_Comm comm, std::string& text, int root = 0);

/// The text of the lowest rank whose text is not empty.
std::string first_text(MPI_Comm comm, std::string text);

/// Sends `outgoing[r]` to rank r, and returns what each rank sent here.
std::vector<Message> exchange(MPI_Comm comm, std::vector<Message> outgoing);

/// If any rank holds an exception, throws that of the lowest such rank on all of them.
void agree_on_failure(MPI_Comm comm, const std::exception_ptr& failure);

/// Runs `work`, which must not communicate. If it throws anywhere it throws everywhere, so that no
/// rank is left waiting in a later collective call.
template <class Work>
void on_each_rank(MPI_Comm comm, const Work& work) {
  std::exception_ptr failure;
  try {
    work();
  } catch (...) {
    failure = std::current_exception();
  }
  agree_on_failure(comm, failure);
}

/// As on_each_rank, but only rank 0 works.
template <class Work>
void on_first_rank(MPI_Comm comm, const Work& work) {
  on_each_rank(comm, [&] {
    if (rank_of(comm) == 0) work();
  });
}

/// The numbers 0 to total - 1, dealt to the ranks in consecutive blocks.
class Blocks {
 public:
  Blocks(GlobalIndex total, int ranks)
      : total_(total), length_(std::max<GlobalIndex>(1, (total + ranks - 1) / ranks)) {}
  [[nodiscard]] GlobalIndex begin(int rank) const { return std::min(total_, rank * length_); }
  [[nodiscard]] GlobalIndex size(int rank) const { return begin(rank + 1) - begin(rank); }
  [[nodiscard]] int owner(GlobalIndex number) const { return static_cast<int>(number / length_); }

 private:
  GlobalIndex total_;
  GlobalIndex length_;
};

}  // namespace spdwg
