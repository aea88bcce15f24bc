#include "solver/primal_dual/plan.hpp"

#include "core/phases.hpp"
#include "mesh/inspect.hpp"
#include "solver/gram_schmidt.hpp"

namespace spdwg {
namespace {

// Whether most cells are simplices or thin. On those a second sweep saves more than it costs.
bool is_stiff(const DistributedMesh& mesh) {
  GlobalIndex stiff = 0;
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    stiff += has_few_faces(mesh.local, cell) || elongation(mesh.local, cell) > 2 ? 1 : 0;
  }
  return 2 * reduce_count(mesh.comm, stiff) > mesh.total_cells;
}

void choose_cycle(Plan& plan, int sweeps) {
  plan.cycle = true;
  plan.storage = DualStorage::symmetric;
  plan.smoothing = static_cast<Smoothing>(choose(
      as_option("smoother"), find_option("-smoother").value_or("patches"), {"patches", "faces"}));
  plan.sweeps = static_cast<int>(number_option("-smoother_sweeps", sweeps, 1, 100));
}

Plan plan_for(const Discretisation& posed, Preset preset) {
  Plan plan;
  plan.preset = preset;
  if (preset == Preset::lu) {
    plan.reduction = {false, 0};
    plan.storage =
        find_option("-pc_type") == "fieldsplit" ? DualStorage::scalars : DualStorage::whole;
    return plan;
  }
  if (preset == Preset::coupled && !chooses_preconditioner()) {
    plan.reduction.augmentation = number_option("-augmentation", 2.5, 1e-3, 1e8);
    choose_cycle(plan, 3);
    plan.storage = DualStorage::lean;
    return plan;
  }
  if (preset == Preset::coupled) plan.preset = Preset::iterative;
  const bool split = find_option("-pc_type").value_or("fieldsplit") == "fieldsplit";
  const std::string dual = find_option("-fieldsplit_dual_pc_type")
                               .value_or(preset == Preset::direct ? "cholesky" : "shell");
  const bool factored = split && (dual == "cholesky" || dual == "lu");
  // With an exact solve of the dual block, more augmentation only saves iterations.
  plan.reduction.augmentation = number_option("-augmentation", factored ? 100 : 5, 1e-3, 1e8);
  plan.storage = split ? DualStorage::scalars : DualStorage::whole;
  if (split && dual == "shell") choose_cycle(plan, is_stiff(posed.mesh) ? 2 : 1);
#ifdef PETSC_HAVE_MUMPS
  if (split && dual == "cholesky" && !find_option("-fieldsplit_dual_pc_factor_mat_solver_type"))
    plan.storage = DualStorage::symmetric;
#endif
  // These build the Schur complement's preconditioner from products of the blocks.
  if (split && find_option("-pc_fieldsplit_schur_precondition").value_or("user") != "user")
    plan.storage = DualStorage::scalars;
  return plan;
}

}  // namespace

std::optional<int> Plan::first_restart(const Discretisation& posed) const {
  // Under fieldsplit, vectors are a fifth of the memory, and a short restart costs an iteration or
  // two. That is worth it only on a large problem.
  constexpr GlobalIndex fewest_unknowns = 500000;
  if (find_option("-ksp_gmres_restart")) return std::nullopt;
  if (preset == Preset::coupled) return short_restart;
  if (cycle && posed.condensed_unknowns() >= fewest_unknowns && !chooses_preconditioner())
    return short_restart / 2;
  return std::nullopt;
}

void Plan::set_defaults(DefaultOptions& options, const Discretisation& posed) const {
  options.set("-ksp_type", "fgmres");
  options.set("-ksp_rtol", fmt::format("{:.2g}", default_tolerance(posed)));
  options.set("-ksp_atol", "1e-300");
  options.set("-ksp_max_it", "1000");
  const std::optional<int> brief = first_restart(posed);
  options.set("-ksp_gmres_restart", std::to_string(brief.value_or(long_restart(posed))));
  default_repeat(options, brief ? Repeat::never : Repeat::if_needed);
  // A large factorisation of the paper's system needs little spare workspace, and cannot afford
  // much.
  if (preset == Preset::lu && posed.condensed_unknowns() > 200000)
    options.set("-mat_mumps_icntl_14", "25");
  options.factor("", preset == Preset::lu        ? "cholesky"
                     : preset == Preset::coupled ? "shell"
                                                 : "fieldsplit");
  if (!splits_fields()) return;
  options.set("-pc_fieldsplit_type", "schur");
  options.set("-pc_fieldsplit_schur_fact_type", "upper");
  options.set("-fieldsplit_dual_ksp_type", "preonly");
  options.factor("fieldsplit_dual_", cycle ? "shell" : "cholesky");
  options.set("-fieldsplit_primal_ksp_type", "preonly");
  options.factor("fieldsplit_primal_", "jacobi");
}

std::string Plan::describe() const {
  return preset_names()[static_cast<int>(preset)] +
         (cycle ? fmt::format(", {} sweep(s)", sweeps) : "");
}

std::vector<Plan> make_plans(const Discretisation& posed, Preset preset) {
  if (preset != Preset::automatic) return {plan_for(posed, preset)};
  const auto unknowns = static_cast<double>(posed.condensed_unknowns());
  const bool affordable =
      saddle_bytes(posed, Preset::direct) < 0.6 * machine_bytes(posed.mesh.comm);
  const bool small = posed.spaces.dim == 1 || unknowns < (posed.spaces.dim == 2 ? 1e5 : 1e4) ||
                     posed.mesh.faces.total < 200;
  // The cycle is made for the balanced stabilizer and the simplified element.
  const bool unsuited =
      posed.spaces.scheme.stabilizer == Stabilizer::paper || posed.spaces.directions > 1;
  if (small || (unsuited && affordable && posed.spaces.dim == 2))
    return {plan_for(posed, Preset::direct)};

  std::vector<Plan> plans{plan_for(posed, Preset::coupled)};
  // Whoever picks a preconditioner or a limit wants to see how that one does.
  if (!plans[0].cycle || find_option("-ksp_max_it")) return plans;
  if (affordable) {
    plans.push_back(plan_for(posed, Preset::direct));
  } else {
    plans.push_back(plan_for(posed, Preset::iterative));
    plans.back().smoothing = Smoothing::patches;
    plans.back().sweeps *= 4;
  }
  return plans;
}

double saddle_bytes(const Discretisation& posed, Preset preset) {
  const Spaces& n = posed.spaces;
  const auto cells = static_cast<double>(posed.mesh.total_cells);
  const auto faces = static_cast<double>(posed.mesh.faces.total);
  const double block = 8.0 * n.nf * n.nf;
  const double row = 4 * faces / cells - 1;  // blocks of A for each face
  const double stored = faces * (block * row + 16.0 * (n.n0 + 3 * n.ns) * n.nf + 500);
  if (preset == Preset::coupled)
    return stored + 8.0 * 30 * static_cast<double>(posed.condensed_unknowns()) + faces * block * 2;
  // Nested dissection's fill.
  return stored +
         block * faces *
             (n.dim < 3 ? 2.5 * (n.dim - 1) * std::log2(faces + 1) : 0.5 * row * std::cbrt(faces));
}

}  // namespace spdwg
