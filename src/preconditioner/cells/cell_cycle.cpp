#include "preconditioner/cells/cell_cycle.hpp"

#include "core/freed_memory.hpp"
#include "core/text.hpp"

namespace spdwg {

CellCycle::CellCycle(const ShiftedOperator& shifted, Storage storage, int sweeps, bool is_singular)
    : sweeps_(sweeps) {
  levels_.push_back({nullptr, shifted});
  const int degree = shifted.op.posed.spaces.s;
  const bool descends = storage == Storage::free && degree > highest_factored_degree;
  for (int s = degree / 2; s > 0 && descends; s /= 2) {
    auto lower = std::make_unique<LoweredOperator>(shifted.op, s);
    const Operator& op = *lower->op;
    levels_.push_back({std::move(lower), {op, shifted.shift}});
  }
  Level& last = levels_.back();
  // First, since its set-up needs far more memory than it keeps.
  vertices_.emplace(last.shifted, is_singular);
  return_freed_memory();
  last.smoother = factored_smoother(last.shifted);
  return_freed_memory();
  const auto kinds = descends ? std::make_shared<const CellKinds>(last.shifted) : nullptr;
  for (Level& level : levels_) {
    if (!level.smoother) level.smoother = chebyshev_smoother(level.shifted, kinds);
    level.r.resize(level.shifted.op.rows());
    if (level.own) level.x = level.b = level.r;
  }
  check(PetscLogEventRegister("CellSmoothing", PC_CLASSID, &smoothing_event_));
  check(PetscLogEventRegister("VertexCorrection", PC_CLASSID, &correction_event_));
}

void CellCycle::cycle(std::size_t number, std::span<const double> b, std::span<double> x) {
  Level& level = levels_[number];
  logged(smoothing_event_, [&] {
    for (int sweep = 0; sweep < sweeps_; ++sweep)
      level.smoother->smooth(b, x, level.r, sweep == 0, sweep + 1 == sweeps_);
  });
  if (number + 1 == levels_.size()) {
    logged(correction_event_, [&] { vertices_->add(level.r, x); });
  } else {
    Level& next = levels_[number + 1];
    const std::size_t cells = level.shifted.op.mesh.owned_cells;
    const std::size_t n = level.shifted.op.size;
    const std::size_t fewer = next.shifted.op.size;
    for (std::size_t cell = 0; cell < cells; ++cell) {
      for (std::size_t i = 0; i < fewer; ++i) next.b[cell * fewer + i] = level.r[cell * n + i];
    }
    cycle(number + 1, next.b, next.x);
    for (std::size_t cell = 0; cell < cells; ++cell) {
      for (std::size_t i = 0; i < fewer; ++i) x[cell * n + i] += next.x[cell * fewer + i];
    }
  }
  logged(smoothing_event_, [&] {
    for (int sweep = 0; sweep < sweeps_; ++sweep)
      level.smoother->smooth(b, x, level.r, false, false);
  });
}

void CellCycle::apply(Vec b, Vec x) {
  cycle(0, Entries<const double>(b), Entries<double>(x));
}

void CellCycle::view(PetscViewer viewer) const {
  std::vector<std::string> degrees;
  for (const Level& level : levels_)
    degrees.push_back(std::to_string(level.shifted.op.posed.spaces.s));
  const std::string text = fmt::format(
      "{} sweep(s) over the cells before and after, in degree {}; on the vertices:", sweeps_,
      join(degrees));
  check(PetscViewerASCIIPrintf(viewer, "%s\n", text.c_str()));
  check(KSPView(vertices_->ksp(), viewer));
}

}  // namespace spdwg
