#include "solver/conservative/inverse.hpp"

#include <numeric>

#include "core/default_options.hpp"
#include "preconditioner/cells/cell_cycle.hpp"
#include "preconditioner/direct/elimination.hpp"
#include "solver/gram_schmidt.hpp"
#include "solver/presets.hpp"

namespace spdwg {
namespace {

bool is_singular(const Discretisation& posed) {
  return !posed.assignment.absorbs || posed.may_be_slow();
}

// Where the cycle does nearly all the work, a long memory saves hardly an iteration, and on a large
// problem it takes more room than all else. Whoever sets up a Krylov method gets FGMRES.
bool suits_brief_rounds(const Discretisation& posed) {
  constexpr GlobalIndex fewest_unknowns = 200000;
  const std::string options = all_options();
  const auto is_set = [&](const char* name) { return options.find(name) != std::string::npos; };
  return posed.primal_unknowns() >= fewest_unknowns && posed.leaks_freely() &&
         is_steady(posed.problem.type) && !repeat_is_chosen() &&
         std::ranges::none_of(std::array{"-ksp_type", "-ksp_max_it", "-ksp_gmres", "-ksp_fgmres",
                                         "-ksp_pc_side", "-ksp_norm_type"},
                              is_set);
}

std::vector<double> mass_times(const DistributedMesh& mesh, double shift) {
  std::vector<double> diagonal(mesh.owned_cells);
  for (int cell = 0; cell < mesh.owned_cells; ++cell)
    diagonal[cell] = shift * mesh.local.cells[cell].measure;
  return diagonal;
}

// A singular operator is shifted, by a little more than its rounding, so that it can be factored.
OwnedMat factorable(const ConservativeSystem& system, double shift, MatType type) {
  const auto matrix = system.matrix().entries();
  std::vector<double> diagonal = mass_times(system.mesh, shift);
  for (int cell = 0; cell < system.mesh.owned_cells && is_singular(system.posed); ++cell) {
    const double* block = matrix->block(matrix->place(cell, cell));
    const CellGeometry& geometry = system.mesh.local.cells[cell];
    const double least =
        system.means()[cell].alpha * geometry.measure / std::pow(geometry.diameter, 2);
    diagonal[cell] = std::max(diagonal[cell], 1e-14 * std::max(std::abs(block[0]), least));
  }
  return matrix->to_petsc(diagonal, type);
}

void add_mass_times(const ConservativeSystem& system, double shift, std::span<const double> x,
                    std::span<double> y) {
  for (int cell = 0; cell < system.mesh.owned_cells; ++cell) {
    block_of(y, cell, system.size) +=
        shift * system.mesh.local.cells[cell].measure * block_of(x, cell, system.size);
  }
}

void shift_cells(const ConservativeSystem& system, double shift, Mat nest) {
  Mat cells = nullptr;
  check(MatNestGetSubMat(nest, 1, 1, &cells));
  OwnedVec diagonal;
  check(MatCreateVecs(cells, diagonal.out(), nullptr));
  check(VecZeroEntries(diagonal));
  add_mass_times(system, shift, std::vector<double>(system.matrix().rows(), 1),
                 Entries<double>(diagonal));
  check(MatDiagonalSet(cells, diagonal, ADD_VALUES));
}

void add(double factor, std::span<const double> x, std::span<double> y) {
  for (std::size_t i = 0; i < x.size(); ++i) y[i] += factor * x[i];
}

class EliminationShell final : public ShellPreconditioner {
 public:
  explicit EliminationShell(const Elimination& factors) : factors_(factors) {}

  void apply(Vec b, Vec x) override {
    check(VecCopy(b, x));
    factors_.solve(Entries<double>(x));
  }

 private:
  void view(PetscViewer viewer) const override {
    check(PetscViewerASCIIPrintf(viewer, "block LU factors that keep mass, on each rank\n"));
  }

  const Elimination& factors_;
};

}  // namespace

Inverse::Inverse(const ConservativeSystem& system, const Way& way, const Reporter& reporter,
                 double shift)
    : system_(system),
      way_(way),
      reporter_(reporter),
      shift_(shift),
      is_closed_(shift == 0 && !system.posed.assignment.absorbs),
      exactly_(way.factors()) {
  // A shift makes pivoting between cells needless.
  if (way.eliminates || (shift > 0 && way.factors() && suits_elimination(system.posed))) {
    elimination_ = std::make_unique<Elimination>(system.matrix(), shift);
    return;
  }
  krylov();
  if (is_closed_) find_density();
}

Inverse::~Inverse() = default;

Krylov& Inverse::krylov() {
  if (krylov_) return *krylov_;
  const Discretisation& posed = system_.posed;
  const bool splits = find_option("-pc_type").value_or("fieldsplit") == "fieldsplit" &&
                      (way_.preset == Preset::iterative || chooses_fields());
  DefaultOptions options;
  const std::string inner = way_.factors() ? "lu" : "shell";
  // A chain of cells needs no ordering, and MUMPS's own start would be most of a small solve.
  const bool in_blocks = posed.spaces.dim == 1 && size_of(system_.mesh.comm) == 1 &&
                         way_.factors() && !elimination_ && !splits && !find_option("-pc_type") &&
                         !find_option("-pc_factor_mat_solver_type");
  if (elimination_) options.set("-pc_type", "shell");
  if (in_blocks) {
    options.set("-pc_type", "lu");
    options.set("-pc_factor_mat_solver_type", "petsc");
    options.set("-pc_factor_mat_ordering_type", "rcm");
  }
  const std::string outer =
      in_blocks || elimination_ ? inner : options.factor("", splits ? "fieldsplit" : inner);
  // Beside a factorisation, the error is a better guide than the residual.
  may_change_method_ = outer == "lu" && !find_option("-ksp_type");
  Method method;
  if (outer == "shell" && shift_ == 0 && suits_brief_rounds(posed)) {
    options.set("-ksp_type", "gcr");
    options.set("-ksp_gcr_restart", std::to_string(brief_restart));
    method.longer_restart = long_restart(posed);
  }
  options.set("-ksp_type", outer == "lu" ? "gmres" : "fgmres");
  options.set("-ksp_rtol", fmt::format("{:.2g}", default_tolerance(posed)));
  options.set("-ksp_atol", "1e-300");
  options.set("-ksp_divtol", "1e300");
  options.set("-ksp_max_it", "1000");
  options.set("-ksp_gmres_restart",
              std::to_string(in_blocks || elimination_ ? 50 : long_restart(posed)));
  default_repeat(options, is_singular(posed) ? Repeat::always : Repeat::never);
  method.cycle = [&]() -> std::unique_ptr<ShellPreconditioner> {
    if (elimination_) return std::make_unique<EliminationShell>(*elimination_);
    auto cycle = std::make_unique<CellCycle>(ShiftedOperator{system_.matrix(), shift_},
                                             way_.storage, way_.sweeps, is_singular(posed));
    cycle_ = cycle.get();
    return cycle;
  };
  if (outer != "shell" && !elimination_)
    copy_ = factorable(system_, shift_, in_blocks ? MATBAIJ : MATAIJ);
  if (splits) {
    nest_ = assemble_nest(system_);
    if (shift_ != 0) shift_cells(system_, nests_shift_ = shift_, nest_);
    method.schur = copy_;
    options.set("-pc_fieldsplit_schur_fact_type", "full");
    options.set("-fieldsplit_dual_ksp_type", "preonly");
    options.factor("fieldsplit_dual_", "jacobi");
    options.set("-fieldsplit_primal_ksp_type", "preonly");
    options.factor("fieldsplit_primal_", inner);
  }
  auto rows = static_cast<PetscInt>(system_.matrix().rows());
  if (splits) check(MatGetLocalSize(nest_, &rows, nullptr));
  shell_ = shell_matrix(system_.mesh.comm, rows, [this](Vec x, Vec y) { multiply(x, y); });
  check(MatCreateVecs(shell_, x_.out(), b_.out()));
  krylov_ = std::make_unique<Krylov>(splits && !is_singular(posed) && shift_ == 0 ? nest_ : shell_,
                                     entries(), method, reporter_);
  return *krylov_;
}

Mat Inverse::entries() const {
  return nest_ != nullptr ? nest_ : (copy_ != nullptr ? copy_ : shell_);
}

// Where no wall absorbs, the operator first takes the mass out of x, along `density_`.
void Inverse::multiply(Vec x, Vec y) const {
  const std::size_t rows = system_.matrix().rows();
  if (nest_ != nullptr) check(MatMult(nest_, x, y));
  const Entries<const double> from(x);
  const Entries<double> to(y);
  if (nest_ == nullptr) multiply_by_operator(from, to, x == x_);
  if (shift_ != nests_shift_)
    add_mass_times(system_, shift_ - nests_shift_, from.last(rows), to.last(rows));
  if (is_closed_) add(system_.mass(from.last(rows)), density_residual_, to.last(rows));
  for (const Known& known : known_)
    add(-dot(known.product, to.last(rows)), known.product, to.last(rows));
}

// A brief round gains only some digits before the next takes the true residual. So the products
// with its search directions need no more than single precision.
void Inverse::multiply_by_operator(std::span<const double> x, std::span<double> y,
                                   bool is_iterate) const {
  const bool is_brief = krylov_ && krylov_->is_brief();
  const auto is_notable = [](double value) { return value != 0; };
  if (is_brief && is_iterate && !any_rank(system_.mesh.comm, std::ranges::any_of(x, is_notable))) {
    std::fill(y.begin(), y.end(), 0);
  } else if (exactly_) {
    system_.matrix().exact_residual({}, x, {}, y);
    for (double& value : y) value = -value;
  } else if (!is_brief || is_iterate || !cycle_->multiply_roughly(x, y)) {
    system_.matrix().multiply(x, y);
  }
}

double Inverse::dot(std::span<const double> a, std::span<const double> b) const {
  return reduce(system_.mesh.comm, std::inner_product(a.begin(), a.end(), b.begin(), 0.0), MPI_SUM);
}

void Inverse::remember(std::span<const double> x) {
  constexpr std::size_t most = 3;
  if (known_.size() == most) return;
  Known fresh{{x.begin(), x.end()}, std::vector<double>(x.size())};
  system_.matrix().exact_residual({}, x, {}, fresh.product);
  for (double& value : fresh.product) value = -value;
  for (const Known& known : known_) {
    const double along = dot(known.product, fresh.product);
    add(-along, known.product, fresh.product);
    add(-along, known.x, fresh.x);
  }
  const double length = std::sqrt(dot(fresh.product, fresh.product));
  if (!(length > 0)) return;
  for (double& value : fresh.x) value /= length;
  for (double& value : fresh.product) value /= length;
  known_.push_back(std::move(fresh));
}

// One step of inverse iteration from a uniform density, with the preconditioner.
void Inverse::find_density() {
  const DistributedMesh& mesh = system_.mesh;
  const std::size_t rows = system_.matrix().rows();
  const std::size_t n = system_.size;
  for (int cell = 0; cell < mesh.owned_cells; ++cell)
    Entries<double>(b_).last(rows)[cell * n] = mesh.local.cells[cell].measure;
  PC pc = nullptr;
  check(KSPGetPC(ksp(), &pc));
  check(PCApply(pc, b_, x_));
  const Entries<const double> found(x_);
  density_.assign(found.last(rows).begin(), found.last(rows).end());
  double size = 0;
  for (int cell = 0; cell < mesh.owned_cells; ++cell)
    size += mesh.local.cells[cell].measure * std::abs(density_[cell * n]);
  const double total = system_.mass(density_);
  const bool usable = std::abs(total) > 0.1 * reduce(mesh.comm, size, MPI_SUM);
  for (std::size_t i = 0; i < rows; ++i)
    density_[i] = usable ? density_[i] / total : (i % n == 0 ? 1 / mesh.measure : 0);
  density_residual_.resize(rows);
  system_.matrix().exact_residual({}, density_, {}, density_residual_);
}

void Inverse::minimise_residual() {
  if (!std::exchange(may_change_method_, false)) return;
  check(KSPSetType(ksp(), KSPFGMRES));
  check(KSPSetPCSide(ksp(), PC_RIGHT));
  check(KSPSetNormType(ksp(), KSP_NORM_UNPRECONDITIONED));
  set_repeat(ksp(), Repeat::always);
}

void Inverse::precondition(std::span<double> r) {
  if (elimination_) return elimination_->solve(r);
  if (nest_ != nullptr) check(VecZeroEntries(b_));
  std::copy(r.begin(), r.end(), Entries<double>(b_).last(r.size()).begin());
  PC pc = nullptr;
  check(KSPGetPC(ksp(), &pc));
  check(PCApply(pc, b_, x_));
  std::copy_n(Entries<const double>(x_).last(r.size()).begin(), r.size(), r.begin());
}

bool Inverse::correct(std::span<double> r, double tolerance, bool impatient, Outcome& outcome) {
  Krylov& method = krylov();
  check(VecZeroEntries(b_));
  {
    const Entries<double> b(b_);
    const auto own = b.last(r.size());
    std::copy(r.begin(), r.end(), own.begin());
    for (const Known& known : known_) add(-dot(known.product, own), known.product, own);
  }
  if (!known_.empty()) tolerance = std::min(0.5, tolerance * std::sqrt(dot(r, r)) / norm_of(b_));
  const bool claimed = method.attempt(b_, x_, tolerance, impatient, outcome);
  const Entries<double> found(x_);
  const auto x = found.last(r.size());
  if (is_closed_) add(-system_.mass(x), density_, x);
  if (!known_.empty()) {
    const std::vector<double> b(r.begin(), r.end());
    system_.matrix().exact_residual(b, x, {}, r);
    for (const Known& known : known_) add(dot(known.product, r), known.x, x);
  }
  std::copy(x.begin(), x.end(), r.begin());
  return claimed;
}

}  // namespace spdwg
