#include "core/collective.hpp"

#include <new>

#include "core/text.hpp"

namespace spdwg {
namespace {

// MPI counts are ints, so long messages go in pieces.
template <class Transfer>
void in_pieces(std::vector<char>& bytes, const Transfer& transfer) {
  constexpr std::size_t piece = std::size_t{1} << 30U;
  for (std::size_t at = 0; at < bytes.size(); at += piece) {
    transfer(bytes.data() + at, static_cast<int>(std::min(piece, bytes.size() - at)));
  }
}

// An exception as text, with its kind as the first letter.
std::string encode(const std::exception_ptr& failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const InputError& error) {
    return fmt::format("I{}", message_of(error));
  } catch (const ConvergenceError& error) {
    return fmt::format("C{}", message_of(error));
  } catch (const std::bad_alloc&) {
    return "Eout of memory; use more nodes, a coarser mesh or a lower order";
  } catch (const std::exception& error) {
    return fmt::format("E{}", message_of(error));
  } catch (...) {
    return "Ean exception of unknown type";
  }
}

}  // namespace

int rank_of(MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

int size_of(MPI_Comm comm) {
  int size = 1;
  MPI_Comm_size(comm, &size);
  return size;
}

void reduce(MPI_Comm comm, std::span<double> values, MPI_Op op) {
  if (values.empty()) return;
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, op, comm);
}

double reduce(MPI_Comm comm, double value, MPI_Op op) {
  reduce(comm, std::span(&value, 1), op);
  return value;
}

GlobalIndex reduce_count(MPI_Comm comm, GlobalIndex value, MPI_Op op) {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_INT64_T, op, comm);
  return value;
}

GlobalIndex sum_below(MPI_Comm comm, GlobalIndex value) {
  GlobalIndex sum = 0;
  MPI_Scan(&value, &sum, 1, MPI_INT64_T, MPI_SUM, comm);
  return sum - value;
}

void broadcast(MPI_Comm comm, std::vector<char>& bytes, int root) {
  auto size = static_cast<GlobalIndex>(bytes.size());
  MPI_Bcast(&size, 1, MPI_INT64_T, root, comm);
  bytes.resize(size);
  in_pieces(bytes, [&](char* data, int length) { MPI_Bcast(data, length, MPI_CHAR, root, comm); });
}

void broadcast(MPI_Comm comm, std::string& text, int root) {
  std::vector<char> bytes(text.begin(), text.end());
  broadcast(comm, bytes, root);
  text.assign(bytes.begin(), bytes.end());
}

std::string first_text(MPI_Comm comm, std::string text) {
  const int nobody = size_of(comm);
  const GlobalIndex first = reduce_count(comm, text.empty() ? nobody : rank_of(comm), MPI_MIN);
  if (first != nobody) broadcast(comm, text, static_cast<int>(first));
  return text;
}

std::vector<Message> exchange(MPI_Comm comm, std::vector<Message> outgoing) {
  const int ranks = size_of(comm);
  std::vector<GlobalIndex> sizes(ranks);
  for (int r = 0; r < ranks; ++r) sizes[r] = static_cast<GlobalIndex>(outgoing[r].bytes().size());
  MPI_Alltoall(MPI_IN_PLACE, 1, MPI_INT64_T, sizes.data(), 1, MPI_INT64_T, comm);

  std::vector<Message> incoming(ranks);
  std::vector<MPI_Request> requests;
  for (int r = 0; r < ranks; ++r) {
    if (r == rank_of(comm)) {
      incoming[r] = std::move(outgoing[r]);
      continue;
    }
    incoming[r].bytes().resize(sizes[r]);
    in_pieces(incoming[r].bytes(), [&](char* data, int length) {
      MPI_Irecv(data, length, MPI_CHAR, r, 0, comm, &requests.emplace_back());
    });
    in_pieces(outgoing[r].bytes(), [&](char* data, int length) {
      MPI_Isend(data, length, MPI_CHAR, r, 0, comm, &requests.emplace_back());
    });
  }
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  return incoming;
}

void agree_on_failure(MPI_Comm comm, const std::exception_ptr& failure) {
  const std::string text = first_text(comm, failure ? encode(failure) : std::string());
  if (text.empty()) return;
  if (text[0] == 'I') throw InputError(text.substr(1));
  if (text[0] == 'C') throw ConvergenceError(text.substr(1));
  throw Error(text.substr(1));
}

}  // namespace spdwg
