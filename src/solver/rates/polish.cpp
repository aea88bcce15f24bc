#include "solver/rates/polish.hpp"

#include <Eigen/LU>

namespace spdwg {
namespace {

// How many of the first pairs to polish; 0 if no gap follows the tiny ones.
int cluster_size(const std::vector<RitzPair>& pairs) {
  int size = 0;
  while (size < count(pairs) && is_tiny(pairs[size])) ++size;
  if (size == 0) return 0;
  for (double largest = 0; size < count(pairs); ++size) {
    for (int i = 0; i < size; ++i)
      largest = std::max(largest, std::abs(pairs[i].rate) + pairs[i].noise);
    if (pairs[size].rate.real() > 3 * largest) return size;
  }
  return 0;
}

// An orthonormal basis of the first pairs' modes. It has fewer columns if they are not independent.
Columns basis_of(MPI_Comm comm, const RitzPairs& found, int size) {
  Columns basis(found.columns.rows(), 0);
  for (int i = 0; i < size; ++i)
    extend_basis(comm, basis, found.mode(i).col(found.pairs[i].rate.imag() < 0 ? 1 : 0));
  return basis;
}

void replace_first(RitzPairs& found, RitzPairs better) {
  const auto others = found.columns.cols();
  const int size = count(better.pairs);
  found.columns.conservativeResize(Eigen::NoChange, others + size);
  found.columns.rightCols(size) = better.columns;
  for (int i = 0; i < count(found.pairs); ++i) {
    if (i < size) found.pairs[i] = std::move(better.pairs[i]);
    Columns weights = Columns::Zero(others + size, 2);
    (i < size ? weights.bottomRows(size) : weights.topRows(others)) = found.pairs[i].weights;
    found.pairs[i].weights = std::move(weights);
  }
}

// Solves that keep mass are right under any shift. So the shift goes down to the largest of the
// rates that are still lost in noise, until none is. Returns false if the solves are not such.
bool descend(const ConservativeSystem& system, const Way& way, const Reporter& reporter,
             Outcome& outcome, RitzPairs& found) {
  constexpr double smallest_shift = 1e-140;  // whose square is still a number
  if (!way.factors() || !suits_elimination(system.posed)) return false;
  MPI_Comm comm = system.mesh.comm;
  for (double before = Box::far;;) {
    const int size = cluster_size(found.pairs);
    if (size == 0 || (size == 1 && !system.posed.assignment.absorbs)) return true;
    double shift = 0;
    for (int i = 0; i < size; ++i)
      shift = std::max(shift, std::abs(found.pairs[i].rate) + 100 * found.pairs[i].noise);
    if (shift < smallest_shift || shift > 0.1 * before) return before < Box::far;
    Resolvent resolvent(system, before = shift, way, reporter, outcome);
    Columns images = basis_of(comm, found, size);
    Columns basis;
    for (int pass = 0; pass < 2; ++pass) {
      basis.resize(images.rows(), 0);
      for (int i = 0; i < images.cols(); ++i) extend_basis(comm, basis, images.col(i));
      if (basis.cols() < size) return false;
      for (int i = 0; i < size; ++i) images.col(i) = resolvent(basis.col(i));
      if (!resolvent.keeps_mass()) return false;
    }
    replace_first(found, ritz_pairs(resolvent, basis, std::move(images)));
  }
}

}  // namespace

bool is_tiny(const RitzPair& pair) {
  return std::abs(pair.rate) < 1e7 * pair.noise;
}

// Without such solves: subspace iteration on the slowest modes X, in residual form. H = Q' L X /
// Q' M X for a fixed Q, then X -= (L + shift M)^-1 (L X - M X H). X and the product are kept in
// twice the precision, so the solves need only be rough.
void polish(const ConservativeSystem& system, const Way& way, const Reporter& reporter,
            Outcome& outcome, RitzPairs& found) {
  if (descend(system, way, reporter, outcome, found)) return;
  MPI_Comm comm = system.mesh.comm;
  const int size = cluster_size(found.pairs);
  if (size == 0 || (size == 1 && !system.posed.assignment.absorbs)) return;
  const auto rows = found.columns.rows();
  const Columns tests = basis_of(comm, found, size);
  if (tests.cols() < size) return;

  Resolvent resolvent(system, 0.01 * found.pairs[size].rate.real(), way, reporter, outcome);
  const Vector<any>& scales = resolvent.scales;
  std::vector<WideVector> modes(size, {std::vector<double>(rows), std::vector<double>(rows)});
  for (int i = 0; i < size; ++i)
    block_of(modes[i].high, 0, count(scales)) = tests.col(i).cwiseQuotient(scales);
  const double rounding = 1e-31 * stiffness_of(system);
  Columns x(rows, size);
  Columns product(rows, size);
  Columns h;
  double error = Box::far;
  for (int round = 0; round < 60; ++round) {
    for (int i = 0; i < size; ++i) {
      system.matrix().exact_residual({}, modes[i].high, modes[i].low,
                                     std::span(product.col(i).data(), rows));
      product.col(i).array() /= -scales.array();
      x.col(i) = block_of(modes[i].high, 0, count(scales)).cwiseProduct(scales);
    }
    const Columns before = h;
    h = inner_products(comm, tests, x).partialPivLu().solve(inner_products(comm, tests, product));
    if (round > 0) {
      const double last = std::exchange(error, (h - before).norm());
      if (error < rounding + 1e-15 * h.norm() || (round > 3 && error > 0.8 * last)) break;
    }
    product -= x * h;
    for (int i = 0; i < size; ++i) {
      const Vector<any> change = resolvent(product.col(i)).cwiseQuotient(-resolvent.shift * scales);
      modes[i].add(std::span(change.data(), rows));
    }
  }
  RitzPairs polished = pairs_of(h, 5 * error + rounding + 1e-15 * h.norm(), std::move(x));
  if (polished.pairs[0].noise < found.pairs[0].noise) replace_first(found, std::move(polished));
}

}  // namespace spdwg
