// Counts a rank's messages, their bytes and its collective calls, through MPI's profiling
// interface. benchmarks/run messages preloads it; each rank prints its number and counts as MPI
// ends.
#include <mpi.h>

#include <cstdio>
#include <map>

namespace {

double messages = 0;
double bytes = 0;
double collectives = 0;
std::map<MPI_Request, double> persistent_sends;

double size_of(int count, MPI_Datatype type) {
  int size = 0;
  PMPI_Type_size(type, &size);
  return static_cast<double>(count) * size;
}

void count_send(double size) {
  ++messages;
  bytes += size;
}

void count_collective(MPI_Comm comm) {
  int ranks = 0;
  PMPI_Comm_size(comm, &ranks);
  collectives += ranks > 1 ? 1 : 0;
}

}  // namespace

extern "C" {

int MPI_Isend(const void* buf, int count, MPI_Datatype datatype, int dest, int tag, MPI_Comm comm,
              MPI_Request* request) {
  count_send(size_of(count, datatype));
  return PMPI_Isend(buf, count, datatype, dest, tag, comm, request);
}

int MPI_Send_init(const void* buf, int count, MPI_Datatype datatype, int dest, int tag,
                  MPI_Comm comm, MPI_Request* request) {
  const int status = PMPI_Send_init(buf, count, datatype, dest, tag, comm, request);
  persistent_sends[*request] = size_of(count, datatype);
  return status;
}

int MPI_Request_free(MPI_Request* request) {
  persistent_sends.erase(*request);
  return PMPI_Request_free(request);
}

int MPI_Startall(int count, MPI_Request* array_of_requests) {
  for (int i = 0; i < count; ++i) {
    if (const auto send = persistent_sends.find(array_of_requests[i]);
        send != persistent_sends.end())
      count_send(send->second);
  }
  return PMPI_Startall(count, array_of_requests);
}

int MPI_Allreduce(const void* sendbuf, void* recvbuf, int count, MPI_Datatype datatype, MPI_Op op,
                  MPI_Comm comm) {
  count_collective(comm);
  return PMPI_Allreduce(sendbuf, recvbuf, count, datatype, op, comm);
}

int MPI_Allgatherv(const void* sendbuf, int sendcount, MPI_Datatype sendtype, void* recvbuf,
                   const int* recvcounts, const int* displs, MPI_Datatype recvtype, MPI_Comm comm) {
  count_collective(comm);
  return PMPI_Allgatherv(sendbuf, sendcount, sendtype, recvbuf, recvcounts, displs, recvtype, comm);
}

int MPI_Finalize() {
  int rank = 0;
  PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
  std::printf("counted %d %.0f %.0f %.0f\n", rank, messages, bytes, collectives);
  std::fflush(stdout);
  return PMPI_Finalize();
}
}
