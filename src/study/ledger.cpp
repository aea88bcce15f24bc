#include "study/ledger.hpp"

#include "core/pace.hpp"

namespace spdwg {

Ledger::Ledger(MPI_Comm comm, Reporter listener) : comm_(comm) {
  reporter_.progress = std::move(listener.progress);
  reporter_.notice = std::move(listener.notice);
  reporter_.warning = [this, pass_on = std::move(listener.warning)](const std::string& text) {
    if (rank_of(comm_) != 0 || std::count(warnings_.begin(), warnings_.end(), text) > 0) return;
    warnings_.push_back(text);
    pass_on(text);
  };
}

void Ledger::report_delay_to(const Ledger& other) {
  reporter_.notice = other.reporter().notice;
  reporter_.progress = [start = MPI_Wtime(), &other](const std::string& text) {
    if (MPI_Wtime() - start > longest_silence) other.reporter().progress(text);
  };
}

std::vector<std::string> Ledger::warnings() const {
  Message message;
  for (const std::string& warning : warnings_) message.put_list(warning);
  broadcast(comm_, message.bytes());
  std::vector<std::string> all;
  while (!message.exhausted()) message.take_list(all.emplace_back());
  return all;
}

Cost Ledger::cost() const {
  Cost cost{.seconds = seconds_};
  reduce(comm_, cost.seconds, MPI_MAX);
  cost.total_seconds = reduce(comm_, MPI_Wtime() - lap_, MPI_MAX);
  const double peak = peak_bytes();
  cost.peak_sum = reduce(comm_, peak, MPI_SUM);
  cost.peak_largest = reduce(comm_, peak, MPI_MAX);
  return cost;
}

void Ledger::restart_clocks() {
  seconds_ = {};
  lap_ = MPI_Wtime();
}

}  // namespace spdwg
