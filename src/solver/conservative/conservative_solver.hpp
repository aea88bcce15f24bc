#pragma once

#include "solver/conservative/refinement.hpp"
#include "solver/steady.hpp"

namespace spdwg {

class ConservativeSolver final : public SteadySolver {
 public:
  ConservativeSolver(const Discretisation& posed, Preset preset, const Reporter& reporter,
                     PhaseSeconds& seconds);

  SolveReport solve(Fields& fields, Balance& balance, const Fields* guess, bool is_last) override;
  /// As the last `solve`, for an answer that only has to show how far it is from `near`. It has no
  /// rho and no indicators.
  SolveReport correct(const Fields& near, Fields& fields, Balance& balance);
  void reload() override;
  [[nodiscard]] Mat matrix() const override { return inverse_->matrix(); }
  [[nodiscard]] KSP ksp() const override { return inverse_->ksp(); }

 private:
  void set_up();
  void add_data(Balance& balance) const;
  [[nodiscard]] std::vector<double> first_guess(const Fields* guess) const;

  const Discretisation& posed_;
  const Reporter& reporter_;
  PhaseSeconds& seconds_;
  Fallbacks<Way> ways_;
  std::unique_ptr<ConservativeSystem> system_;
  RightSide right_;
  std::unique_ptr<Inverse> inverse_;
  std::unique_ptr<Refinement> refinement_;
};

}  // namespace spdwg
