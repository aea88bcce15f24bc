#pragma once

#include "preconditioner/direct/fronts.hpp"
#include "system/conservative/operator.hpp"

namespace spdwg {

struct WholeOperator;

/// Block LU factors of L + shift M that keep mass, as Grassmann, Taksar and Heyman's do for a
/// Markov chain. What a pivot cell loses is never found by subtraction, but as the sum of what the
/// others gain and what leaves. So a flux of 1e-100 over a barrier keeps its digits.
///
/// Every rank has all the factors. There is no pivoting between cells, so a solution should be
/// checked. It keeps a reference to the operator, and all calls are collective.
class Elimination {
 public:
  Elimination(const Operator& op, double shift);

  /// Replaces a right side by its solution. The operator must lose mass somewhere, or be shifted.
  void solve(std::span<double> x) const;
  /// Where it does neither: the stationary density, at any scale.
  [[nodiscard]] std::vector<double> null_vector() const;

  /// The largest residual of a cell's equations, over the size of their terms.
  [[nodiscard]] double backward_error(std::span<const double> b, std::span<const double> x) const;

 private:
  using Dense = Matrix<any, any>;
  // Of a front. The pivots' blocks are inverted, and the rows beside them are divided by them.
  struct Factors {
    Dense columns;  // those of the pivots
    Dense rows;     // the rest of the pivots' rows
  };

  [[nodiscard]] Dense assembled(const WholeOperator& whole, int number, std::vector<int>& places,
                                std::vector<Dense>& remainders) const;
  void eliminate(const Supernode& front, Dense& dense, Vector<any>& leaks) const;
  template <class Step>
  void on_front(int number, Vector<any>& x, const Step& step) const;
  void solve_whole(Vector<any>& x) const;
  void solve_transposed(Vector<any>& x) const;
  void take_own(const Vector<any>& whole, std::span<double> own) const;

  const Operator& op_;
  double shift_;
  Eigen::Index n_;
  std::vector<Supernode> fronts_;
  std::vector<Factors> factors_;
  std::vector<int> ids_;  // as in WholeOperator
  std::vector<int> counts_;
  mutable Vector<any> work_;
  mutable Vector<any> pivot_work_;
};

/// Below this `backward_error` the factors have lost nothing that counts.
inline constexpr double sound_backward_error = 1e-11;

}  // namespace spdwg
