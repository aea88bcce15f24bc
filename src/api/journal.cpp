#include "api/journal.hpp"

#include "api/state.hpp"

namespace spdwg {

Journal::Journal(MPI_Comm comm, Voice voice) : comm_(comm), voice_(voice) {
  reporter_.progress = [this](const std::string& text) {
    print(fmt::format("[{:7.2f} s] {}\n", MPI_Wtime() - start_, text));
  };
  reporter_.warning = [this](const std::string& text) {
    if (rank_of(comm_) != 0 || std::count(warnings_.begin(), warnings_.end(), text) > 0) return;
    warnings_.push_back(text);
    if (voice_ != Voice::mute) report_warning(text);
  };
}

void Journal::report_delay_to(const Journal& other) {
  reporter_.progress = [this, &other](const std::string& text) {
    if (MPI_Wtime() - start_ > 3) other.reporter().progress(text);
  };
}

void Journal::print(const std::string& text) const {
  if (voice_ != Voice::prints || rank_of(comm_) != 0) return;
  std::fputs(text.c_str(), stdout);
  std::fflush(stdout);
}

std::vector<std::string> Journal::warnings() const {
  Message message;
  for (const std::string& warning : warnings_) message.put_list(warning);
  broadcast(comm_, message.bytes());
  std::vector<std::string> all;
  while (!message.exhausted()) message.take_list(all.emplace_back());
  return all;
}

Cost Journal::cost() const {
  Cost cost{.seconds = seconds_};
  reduce(comm_, cost.seconds, MPI_MAX);
  cost.total_seconds = reduce(comm_, MPI_Wtime() - lap_, MPI_MAX);
  const double peak = peak_bytes();
  cost.peak_sum = reduce(comm_, peak, MPI_SUM);
  cost.peak_largest = reduce(comm_, peak, MPI_MAX);
  return cost;
}

void Journal::restart_clocks() {
  seconds_ = {};
  lap_ = MPI_Wtime();
}

}  // namespace spdwg
