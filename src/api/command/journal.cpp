#include "api/command/journal.hpp"

#include "api/state.hpp"

namespace spdwg {

Journal::Journal(MPI_Comm comm, Voice voice)
    : Ledger(comm, {[this](const std::string& text) {
                      print(fmt::format("[{:7.2f} s] {}\n", MPI_Wtime() - start_, text));
                      report_progress(text);
                    },
                    report_warning,
                    [is_first = rank_of(comm) == 0](const std::string& text) {
                      if (is_first)
                        std::fputs(fmt::format("spdwg: note: {}\n", plain(text)).c_str(), stderr);
                    }}),
      prints_(voice == Voice::prints && rank_of(comm) == 0) {}

void Journal::print(const std::string& text) const {
  if (!prints_) return;
  std::fputs(plain(text).c_str(), stdout);
  std::fflush(stdout);
}

}  // namespace spdwg
