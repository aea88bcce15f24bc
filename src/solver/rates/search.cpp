#include "solver/rates/search.hpp"

#include <complex>

#include "solver/rates/viewers.hpp"

#ifdef SPDWG_HAVE_SLEPC
#include <slepceps.h>
#endif

namespace spdwg {

int search_size(const Wanted& wanted) {
  return 2 * wanted.count + (wanted.reach > 0 ? 40 : 16);
}

#ifndef SPDWG_HAVE_SLEPC

void require_slepc(const std::string& place) {
  refuse(
      "{}this spdwg was built without SLEPc, which rates need. Install it (on Debian or Ubuntu, "
      "libslepc-real-dev), then configure and build again",
      place);
}

std::optional<double> search(Resolvent& /*resolvent*/, Wanted /*wanted*/, Columns& /*basis*/) {
  require_slepc("");
  return std::nullopt;
}

#else

namespace {

struct Context {
  Resolvent& resolvent;
  std::exception_ptr failure = {};  // which cannot pass through SLEPc
};

Context& context_of(ST transform) {
  void* context = nullptr;
  check(STShellGetContext(transform, &context));
  return *static_cast<Context*>(context);
}

Eigen::Map<const Vector<any> > view(std::span<const double> values) {
  return block_of(values, 0, count(values));
}

void copy(const Eigen::Ref<const Vector<any> >& from, Vec to) {
  std::copy_n(from.data(), from.size(), Entries<double>(to).begin());
}

// It is -S. Its eigenvalues' imaginary parts have the signs of the rates', so SLEPc need not
// reorder a pair, which would cost it the Schur vectors.
PetscErrorCode apply(ST transform, Vec x, Vec y) {
  return as_callback([&] {
    Context& context = context_of(transform);
    try {
      copy(-context.resolvent(view(Entries<const double>(x))), y);
    } catch (...) {
      context.failure = std::current_exception();
      throw Error("a solve for the rates was stopped");
    }
  });
}

PetscErrorCode to_rates(ST transform, PetscInt size, double* real, double* imaginary) {
  return as_callback([&] {
    const double shift = context_of(transform).resolvent.shift;
    for (PetscInt i = 0; i < size; ++i) {
      const double square = std::max(real[i] * real[i] + imaginary[i] * imaginary[i], 1e-200);
      real[i] = shift * ((real[i] == 0 ? 1e-100 : -real[i]) / square - 1);
      imaginary[i] *= shift / square;
    }
  });
}

PetscErrorCode compare(double a, double a_imaginary, double b, double b_imaginary, PetscInt* order,
                       void* context) {
  const Wanted& wanted = *static_cast<const Wanted*>(context);
  const auto distance = [&](double real, double imaginary) {
    return std::abs(real - wanted.floor) + std::max(0.0, std::abs(imaginary) - wanted.reach);
  };
  const double excess = distance(a, a_imaginary) - distance(b, b_imaginary);
  *order = excess < 0 ? -1 : (excess > 0 ? 1 : 0);
  return static_cast<PetscErrorCode>(0);
}

// Entries that look random, and do not depend on the partition.
Vector<any> scattered(const ConservativeSystem& system, std::uint64_t seed) {
  Vector<any> values(system.matrix().rows());
  for (int cell = 0; cell < system.mesh.owned_cells; ++cell) {
    for (int j = 0; j < system.size; ++j) {
      std::uint64_t bits = (seed << 44) + system.mesh.local.cell_ids[cell] * system.size + j + 1;
      for (int round = 0; round < 3; ++round) bits = (bits ^ (bits >> 29)) * 6364136223846793005U;
      block_of(values, cell, system.size)[j] = std::ldexp(static_cast<double>(bits), -63) - 1;
    }
  }
  return values;
}

// Vectors with a matrix's layout.
struct Vectors {
  Vectors(Mat layout, const Columns& columns) : owned(columns.cols()) {
    for (int i = 0; i < count(owned); ++i) {
      check(MatCreateVecs(layout, owned[i].out(), nullptr));
      copy(columns.col(i), owned[i]);
      list.push_back(owned[i]);
    }
  }
  std::vector<OwnedVec> owned;
  std::vector<Vec> list;
};

}  // namespace

void require_slepc(const std::string& /*place*/) {
  if (SlepcInitializeCalled == PETSC_TRUE) return;
  check(SlepcInitialize(nullptr, nullptr, nullptr, nullptr));
  check(PetscRegisterFinalize(SlepcFinalize));
}

std::optional<double> search(Resolvent& resolvent, Wanted wanted, Columns& basis) {
  const ConservativeSystem& system = resolvent.system;
  MPI_Comm comm = system.mesh.comm;
  // L outside the known modes. Only SLEPc's viewers, and its options that ask for true residuals,
  // multiply by it.
  const auto before = basis.cols();
  const OwnedMat scaled = shell_matrix(comm, system.matrix().rows(), [&](Vec x, Vec y) {
    const Vector<any> from = view(Entries<const double>(x)).cwiseQuotient(resolvent.scales);
    Vector<any> to(from.size());
    system.matrix().multiply(std::span(from.data(), from.size()), std::span(to.data(), to.size()));
    to.array() /= resolvent.scales.array();
    copy(to - basis.leftCols(before) * inner_products(comm, basis.leftCols(before), to), y);
  });
  give_norm(scaled);
  Context context{resolvent};
  Owned<EPS, EPSDestroy> eps;
  ST transform = nullptr;
  check(EPSCreate(comm, eps.out()));
  check(EPSSetOperators(eps, scaled, nullptr));
  check(EPSSetProblemType(eps, EPS_NHEP));
  check(EPSGetST(eps, &transform));
  check(STSetType(transform, STSHELL));
  check(STShellSetContext(transform, &context));
  check(STShellSetApply(transform, apply));
  check(STShellSetBackTransform(transform, to_rates));
  check(EPSSetEigenvalueComparison(eps, compare, &wanted));
  check(EPSSetDimensions(eps, wanted.count, search_size(wanted), PETSC_DEFAULT));
  check(EPSSetTolerances(eps, std::clamp(10 * resolvent.tolerance, wanted.tolerance, 1e-3), 500));
  check(EPSSetFromOptions(eps));
  {
    Vectors known(scaled, basis);
    Vectors start(scaled, resolvent(scattered(system, basis.cols())));
    check(EPSSetDeflationSpace(eps, count(known.list), known.list.data()));
    check(EPSSetInitialSpace(eps, 1, start.list.data()));
  }
  LateViewers viewers;
  const PetscErrorCode code = EPSSolve(eps);
  if (context.failure) std::rethrow_exception(context.failure);
  check(code);

  PetscInt converged = 0;
  check(EPSGetConverged(eps, &converged));
  if (converged == 0) return std::nullopt;
  Vectors found(scaled, Columns::Zero(basis.rows(), converged));
  check(EPSGetInvariantSubspace(eps, found.list.data()));
  viewers.show(eps);
  double least = Box::far;
  for (PetscInt i = 0; i < converged; ++i) {
    extend_basis(comm, basis, view(Entries<const double>(found.list[i])));
    double real = 0;
    check(EPSGetEigenvalue(eps, i, &real, nullptr));
    least = std::min(least, real);
  }
  return basis.cols() - before >= wanted.count ? std::optional(least) : std::nullopt;
}

#endif

}  // namespace spdwg
