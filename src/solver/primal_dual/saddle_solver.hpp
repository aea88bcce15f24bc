#pragma once

#include "solver/steady.hpp"

namespace spdwg {

/// The paper's form, whose matrix is a saddle point's.
class SaddleSolver final : public SteadySolver {
 public:
  SaddleSolver(const Discretisation& posed, Preset preset, const Reporter& reporter,
               PhaseSeconds& seconds);
  ~SaddleSolver() override;

  SolveReport solve(Fields& fields, Balance& balance, const Fields* guess, bool is_last) override;
  void reload() override;
  [[nodiscard]] Mat matrix() const override;
  [[nodiscard]] KSP ksp() const override;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace spdwg
