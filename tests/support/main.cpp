#include <gtest/gtest.h>

#include "core/collective.hpp"
#include "spdwg/spdwg.hpp"

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  const spdwg::Session session(argc, argv);
  spdwg::set_warning_handler({});
  if (spdwg::rank_of(MPI_COMM_WORLD) != 0) {
    auto& listeners = testing::UnitTest::GetInstance()->listeners();
    delete listeners.Release(listeners.default_result_printer());
  }
  return spdwg::any_rank(MPI_COMM_WORLD, RUN_ALL_TESTS() != 0) ? 1 : 0;
}
