#include "preconditioner/direct/whole_operator.hpp"

#include <numeric>

#include "core/sorted.hpp"

namespace spdwg {
namespace {

// One rank's after another.
template <class T>
std::vector<T> from_all_ranks(MPI_Comm comm, std::vector<T> own, MPI_Datatype type) {
  if (size_of(comm) == 1) return own;
  std::vector<int> counts(size_of(comm));
  const int own_count = count(own);
  MPI_Allgather(&own_count, 1, MPI_INT, counts.data(), 1, MPI_INT, comm);
  std::vector<int> firsts(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), firsts.begin(), 0);
  std::vector<T> all(firsts.back() + counts.back());
  MPI_Allgatherv(own.data(), own_count, type, all.data(), counts.data(), firsts.data(), type, comm);
  return all;
}

Vector<any> leaks_of(const Operator& op, double shift) {
  const Mesh& mesh = op.mesh.local;
  Vector<any> leaks = Vector<any>::Zero(op.mesh.total_cells * op.size);
  const auto of = [&](int cell) { return leaks.segment(mesh.cell_ids[cell] * op.size, op.size); };
  for (const Operator::Loss& loss : op.losses()) of(loss.cell) += loss.row;
  for (int cell = 0; cell < op.mesh.owned_cells; ++cell)
    of(cell)[0] += shift * mesh.cells[cell].measure;
  reduce(op.mesh.comm, std::span(leaks.data(), leaks.size()), MPI_SUM);
  return leaks;
}

}  // namespace

WholeOperator::WholeOperator(const Operator& op, double shift)
    : size(op.size), leaks(leaks_of(op, shift)), abscissas(op.mesh.total_cells) {
  MPI_Comm comm = op.mesh.comm;
  const Mesh& mesh = op.mesh.local;
  const auto matrix = op.entries();
  const std::size_t area = static_cast<std::size_t>(size) * size;
  const auto id_of = [&](int cell) { return static_cast<int>(mesh.cell_ids[cell]); };
  std::vector<int> ends;  // the row and the column of each block
  std::vector<double> given(matrix->pattern().values().size() * area);
  for (int cell = 0; cell < op.mesh.owned_cells; ++cell) {
    ids.push_back(id_of(cell));
    abscissas[id_of(cell)] = mesh.cells[cell].centroid.x;
    for (const int other : matrix->pattern()[cell]) {
      const std::size_t place = ends.size() / 2;
      Eigen::Map<Matrix<any, any>> own(&given[place * area], size, size);
      std::copy_n(matrix->block(place), area, own.data());
      if (other == cell) own.diagonal().array() += shift * mesh.cells[cell].measure;
      if (op.backward) own.transposeInPlace();
      ends.push_back(id_of(op.backward ? other : cell));
      ends.push_back(id_of(op.backward ? cell : other));
    }
  }
  reduce(comm, abscissas, MPI_SUM);
  counts = from_all_ranks(comm, std::vector{count(ids) * size}, MPI_INT);
  ids = from_all_ranks(comm, std::move(ids), MPI_INT);
  ends = from_all_ranks(comm, std::move(ends), MPI_INT);
  given = from_all_ranks(comm, std::move(given), MPI_DOUBLE);

  graph = Adjacency::group(count(ids), [&](const auto& emit) {
    for (std::size_t i = 0; i < ends.size(); i += 2) emit(ends[i], ends[i + 1]);
  });
  for (int row = 0; row < count(graph); ++row) std::ranges::sort(graph[row]);
  entries.resize(given.size());
  for (std::size_t i = 0; i < ends.size(); i += 2) {
    const std::size_t place = graph.offset(ends[i]) + find_sorted(graph[ends[i]], ends[i + 1]);
    std::copy_n(&given[i / 2 * area], area, &entries[place * area]);
  }
  // A drain is none of the problem's losses, and is large enough to be found by subtraction.
  const int own_drain = op.space().drain;
  const auto drain =
      static_cast<int>(reduce_count(comm, own_drain < 0 ? -1 : id_of(own_drain), MPI_MAX));
  if (drain < 0) return;
  double& leak = leaks[Eigen::Index{drain} * size] = 0;
  for (const int other : graph[drain]) leak += block(other, find_sorted(graph[other], drain))(0, 0);
}

}  // namespace spdwg
