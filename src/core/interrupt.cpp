#include "core/interrupt.hpp"

#include "core/collective.hpp"

namespace spdwg {

std::function<void()>& interrupt_handler() {
  static std::function<void()> handler;
  return handler;
}

void poll_interrupt(MPI_Comm comm) {
  if (interrupt_handler()) on_each_rank(comm, interrupt_handler());
}

}  // namespace spdwg
