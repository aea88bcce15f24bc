#pragma once

#include "study/ledger.hpp"

namespace spdwg {

/// The ledger of a run for a user. Its warnings go to the warning handler, and only rank 0 prints.
class Journal : public Ledger {
 public:
  enum class Voice { warns, prints };

  explicit Journal(MPI_Comm comm, Voice voice = Voice::warns);

  void print(const std::string& text) const;

 private:
  bool prints_;
  double start_ = MPI_Wtime();
};

}  // namespace spdwg
