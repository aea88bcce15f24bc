#include "study/bars/companions.hpp"

#include "core/default_options.hpp"

namespace spdwg {
namespace {

double tolerance_for(Check check, double main) {
  if (check == Check::richer) return std::max(1e-14, (main > 0 ? std::min(main, 1e-5) : 1e-5) / 10);
  if (main == 0) return 1e-5;
  return main > 1e-4 ? main / 10 : main * 10;
}

}  // namespace

struct Companions::Companion {
  Companion(Counterpart given, const Signals& signals, const Fields* start, double t)
      : own(std::move(given)),
        evolution(own.posed, signals, start, t, Preset::automatic, silent, seconds),
        recorder(own.posed, own.probes, evolution) {
    recorder.record();
  }

  Counterpart own;
  Reporter silent;
  PhaseSeconds seconds{};
  Evolution evolution;
  Recorder recorder;
};

Companions::Companions(const SharedMesh& shared, const Discretisation& posed, const Probes& probes,
                       const Signals& signals, const Fields* start, double t, double step_tolerance)
    : k_(posed.spaces.s + 1), check_(Check::richer) {
  if (!wants_bars(posed)) return;
  const HiddenOptions hidden;
  const Checks plan = make_plan(posed);
  check_ = plan.check;
  doubt_ = doubt_of_windows(shared, posed);
  const auto add = [&](Counterpart other) {
    other.posed.problem.time.step.reset();
    other.posed.problem.time.tolerance = tolerance_for(check_, step_tolerance);
    runs_.push_back(std::make_unique<Companion>(std::move(other), signals, start, t));
    give_bars_ = true;
  };
  // A start that is given as fields is on the main mesh alone.
  if (auto rough = start == nullptr ? on_rougher_faces(shared, posed) : std::nullopt)
    rougher_ = std::make_unique<Companion>(std::move(*rough), signals, nullptr, t);
  if (plan.prefers_coarser) {
    if (auto coarse = start == nullptr ? on_coarser_mesh(shared, posed) : std::nullopt) {
      check_ = Check::coarser;
      add(std::move(*coarse));
      return;
    }
  }
  for (const int degree : plan.degrees)
    add({nullptr, Discretisation(posed, posed.spaces.richer(degree)), probes});
}

Companions::~Companions() = default;

void Companions::go_on_from(const Numbers& earlier) {
  for (const auto& run : runs_) run->recorder.go_on_from(earlier);
}

void Companions::set_bars(double t, Numbers& numbers) {
  if (!give_bars_) return;
  const HiddenOptions hidden;
  std::vector<Comparison> others;
  for (auto& run : runs_) {
    if (run->evolution.advance_to(t)) {
      others.push_back({run->own.posed.spaces.s + 1, run->recorder.record()});
    } else {
      run.reset();
    }
  }
  std::erase(runs_, nullptr);
  if (others.empty()) return doubt_all(numbers);
  spdwg::set_bars(numbers, k_, check_, others);
  add_doubt(numbers, doubt_);
  if (!rougher_) return;
  rougher_failed_ = rougher_failed_ || !rougher_->evolution.advance_to(t);
  add_geometry(numbers,
               rougher_failed_ ? std::nullopt : std::optional(rougher_->recorder.record()));
}

}  // namespace spdwg
