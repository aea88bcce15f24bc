#include "solver/presets.hpp"

#include "core/phases.hpp"

namespace spdwg {

double number_option(const char* name, double otherwise, double least, double most) {
  PetscReal value = otherwise;
  check(PetscOptionsGetReal(nullptr, nullptr, name, &value, nullptr));
  if (!(value >= least && value <= most))
    refuse("{} must be from {:g} to {:g}, not {:g}", as_option(name + 1), least, most, value);
  return value;
}

bool chooses_fields() {
  const std::string options = fmt::format(" {}", all_options());
  return find_option("-pc_type") == "fieldsplit" ||
         options.find(" -fieldsplit_") != std::string::npos ||
         options.find(" -pc_fieldsplit_") != std::string::npos;
}

bool chooses_preconditioner() {
  return find_option("-pc_type").value_or("shell") != "shell" || chooses_fields();
}

double default_tolerance(const Discretisation& posed) {
  // The error of the best polynomial approximation of a function that varies on the domain's scale.
  const DistributedMesh& mesh = posed.mesh;
  const double width = std::pow(static_cast<double>(mesh.total_cells), -1.0 / posed.spaces.dim);
  double error = 1;
  for (int degree = 1; degree <= posed.spaces.s + 1; ++degree) error *= width / (4 * degree);
  double wanted = 1e-2 * error;
  if (const auto tolerance = posed.spaces.scheme.tolerance) {
    // A number may lie far below the answer's largest value, unless that is spread everywhere.
    const ProblemType type = posed.problem.type;
    const bool is_even =
        posed.has_no_traps() && (type == ProblemType::exit_time || type == ProblemType::stationary);
    const double enough = is_even ? loosest_tolerance : 1e-11;
    wanted = std::min(std::max(wanted, enough), 1e-3 * *tolerance);
  }
  return std::clamp(wanted, 1e-14, loosest_tolerance);
}

const std::vector<std::string>& preset_names() {
  static const std::vector<std::string> names = {"auto", "direct", "iterative", "lu", "coupled"};
  return names;
}

// Vectors are made only as they are needed.
int long_restart(const Discretisation& posed) {
  const double fitting =
      0.3 * machine_bytes(posed.mesh.comm) / (16 * static_cast<double>(posed.condensed_unknowns()));
  return static_cast<int>(std::clamp(fitting, 30.0, 200.0));
}

}  // namespace spdwg
