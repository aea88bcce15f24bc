#include "solver/conservative/ways.hpp"

#include "element/conservative/ito_drift.hpp"
#include "element/recurrence.hpp"
#include "preconditioner/cells/cell_cycle.hpp"
#include "solver/krylov.hpp"
#include "solver/presets.hpp"

namespace spdwg {
namespace {

// What some hundreds of a rank's cells are like.
struct Glance {
  double placed = 0;  // the share that have a Placement
  // The share of those in which diffusion couples some faces far more strongly than others. Only a
  // factorisation smooths these well.
  double skewed = 0;
};

Glance glance_at(const Discretisation& posed) {
  constexpr int cells_seen = 500;
  // The mean ratio of the diffusion's trace to its eigenvalues. At 12 Chebyshev's smoother takes a
  // fifth more iterations than the factored one, and at 40 nearly twice as many.
  constexpr double most_anisotropy = 15;
  const DistributedMesh& mesh = posed.mesh;
  const int dim = mesh.local.dim;
  std::array<double, 3> counts{};
  on_each_rank(mesh.comm, [&] {
    std::vector<int> corners;
    std::map<int, std::vector<std::pair<int, Tensor>>> by_region;
    const int step = (mesh.owned_cells / cells_seen) | 1;
    for (int cell = 0; cell < mesh.owned_cells; cell += step) {
      counts[0] += step;
      if (const auto placement = place_cell(mesh.local, cell, corners))
        by_region[posed.assignment.regions[cell]].emplace_back(cell,
                                                               frame_of(*placement, {}, dim).axes);
    }
    for (const auto& [region, cells] : by_region) {
      std::vector<Point> points;
      std::vector<double> data;
      for (const auto& [cell, axes] : cells) {
        points.push_back(mesh.local.cells[cell].centroid);
        data.insert(data.end(), mesh.local.data(cell).begin(), mesh.local.data(cell).end());
      }
      std::vector<Tensor> a(points.size());
      posed.problem.regions[region].diffusion.evaluate({points, data}, a);
      for (std::size_t i = 0; i < a.size(); ++i) {
        Tensor seen{};  // in coordinates in which the cell is round
        const Tensor& axes = cells[i].second;
        for (int j = 0; j < dim; ++j) seen[j] = axes * (a[i] * axes[j]);
        const double trace = seen[0].x + seen[1].y + seen[2].z;
        const Tensor inverse =
            symmetric_inverse({seen[0] / trace, seen[1] / trace, seen[2] / trace}, dim);
        double of_inverse = 0;
        for (int j = 0; j < dim; ++j) of_inverse += inverse[j][j];
        counts[1] += step;
        counts[2] += of_inverse / dim <= most_anisotropy ? 0 : step;
      }
    }
  });
  reduce(mesh.comm, counts, MPI_SUM);
  return {counts[1] / counts[0], counts[2] / std::max(counts[1], 1.0)};
}

double stored_bytes(const Discretisation& posed, bool factors) {
  const Spaces& n = posed.spaces;
  const auto cells = static_cast<double>(posed.mesh.total_cells);
  const double block = 8.0 * n.ns * n.ns;
  const double row = 2 * static_cast<double>(posed.mesh.faces.total) / cells + 1;
  const double stored = cells * (block * (row + 2) + 1500);
  if (!factors) return stored + cells * (8.0 * 40 * n.ns + 1000);
  // Nested dissection's fill.
  return stored +
         block * cells * row *
             (2 + (n.dim < 3 ? 1.5 * (n.dim - 1) * std::log2(cells) : 2 * std::cbrt(cells)));
}

bool has_constant_coefficients(const Discretisation& posed) {
  return std::ranges::all_of(posed.problem.regions, [](const Region& region) {
    return region.diffusion.is_constant() && region.drift.is_constant() && keeps_drift(region);
  });
}

double free_bytes(const Discretisation& posed) {
  const Spaces& n = posed.spaces;
  const auto cells = static_cast<double>(posed.mesh.total_cells);
  const double row = 2 * static_cast<double>(posed.mesh.faces.total) / cells + 1;
  const int factored = n.s <= highest_factored_degree ? n.ns : n.dim + 1;
  const double vectors = posed.leaks_freely() && is_steady(posed.problem.type) ? 16 : 40;
  const double numbers = has_constant_coefficients(posed) ? 0 : 18;  // for each unknown
  return cells * (1300 + 8 * (vectors + numbers) * n.ns + 4 * (row + 1) * factored * factored);
}

// Assembling even a few of them takes longer than a whole solve without.
bool has_large_blocks(const Spaces& n) {
  return n.dim == 3 && n.s > highest_monomial_degree;
}

// With the cycle.
Storage storage_for(const Discretisation& posed) {
  if (const auto chosen = chosen_storage()) return *chosen;
  constexpr double fewest_entries = 3e5;  // in the diagonal blocks; below this, either is quick
  const Spaces& n = posed.spaces;
  const auto cells = static_cast<double>(posed.mesh.total_cells);
  // Small blocks of constants are assembled and applied faster than they are done without, as long
  // as memory is plentiful.
  const bool is_cheap = n.s == 1 && has_constant_coefficients(posed) &&
                        stored_bytes(posed, false) < 0.25 * machine_bytes(posed.mesh.comm);
  if (n.dim == 1 || is_cheap || (cells * n.ns * n.ns < fewest_entries && !has_large_blocks(n)))
    return Storage::stored;
  const Glance glance = glance_at(posed);
  if (glance.placed < 0.5 || posed.survey.noise == Noise::degenerate) return Storage::stored;
  const bool is_mild =
      n.s <= highest_factored_degree ||
      (glance.skewed < 0.05 &&
       is_mild_in_cells(posed.survey.drift, posed.mesh, n.s, n.scheme.tolerance.has_value()));
  return is_mild || stored_bytes(posed, false) > 0.6 * machine_bytes(posed.mesh.comm)
             ? Storage::free
             : Storage::stored;
}

bool may_eliminate() {
  const std::string options = ' ' + all_options();
  return std::ranges::none_of(
      std::array{" -pc_", " -mat_", " -fieldsplit_"},
      [&](const char* name) { return options.find(name) != std::string::npos; });
}

// A run with a tolerance is after speed. Any other gets its last digits by refinement, and an
// Elimination only where the barrier is too high for that.
void add_elimination(const Discretisation& posed, std::vector<Way>& ways) {
  const bool is_solvable =
      posed.assignment.absorbs || posed.problem.type == ProblemType::stationary;
  if (ways.back().preset != Preset::direct || !is_solvable || !is_steady(posed.problem.type) ||
      !may_eliminate() || all_options().find("-ksp_") != std::string::npos)
    return;
  const Way way{.preset = Preset::direct, .eliminates = true};
  if (ways.size() == 1 && posed.spaces.scheme.tolerance && suits_elimination(posed)) {
    ways.insert(ways.begin(), way);
  } else if (posed.may_be_slow() && stored_bytes(posed, true) * size_of(posed.mesh.comm) <
                                        0.3 * machine_bytes(posed.mesh.comm)) {
    ways.push_back(way);
  }
}

}  // namespace

bool is_mild_in_cells(double drift, const DistributedMesh& mesh, int s, bool is_adapted) {
  constexpr double most_cell_peclet = 10;  // up to which Chebyshev's smoother was seen to work
  const int dim = mesh.local.dim;
  const double across = is_adapted ? std::sqrt(dim) * mesh.size() / mesh.h
                                   : std::pow(static_cast<double>(mesh.total_cells), 1.0 / dim);
  return drift / across / (s + 1) < most_cell_peclet;
}

bool suits_elimination(const Discretisation& posed) {
  // Up to this many entries in the diagonal blocks, a copy of the factors on each rank costs less
  // than the messages of shared ones.
  constexpr double most_copied = 5e5;
  return may_eliminate() &&
         (size_of(posed.mesh.comm) == 1 ||
          static_cast<double>(posed.primal_unknowns()) * posed.spaces.ns < most_copied);
}

std::string Way::describe() const {
  return preset_names()[static_cast<int>(preset)] +
         (factors() ? "" : fmt::format(", {} sweep(s)", sweeps)) +
         (storage == Storage::free ? ", matrix-free" : "");
}

void Way::name_in(SolveReport& report) const {
  report.preset = preset_names()[static_cast<int>(preset)];
  report.matrix = storage == Storage::free ? "free" : "stored";
}

SolveReport Way::report(const Outcome& outcome) const {
  SolveReport found(preset, outcome);
  name_in(found);
  return found;
}

std::optional<Storage> chosen_storage() {
  const int chosen = choose(as_option("matrix"), find_option("-matrix").value_or("auto"),
                            {"stored", "free", "auto"});
  return chosen < 2 ? std::optional(static_cast<Storage>(chosen)) : std::nullopt;
}

double conservative_bytes(const Discretisation& posed, Preset preset) {
  if (preset == Preset::coupled && storage_for(posed) == Storage::free) return free_bytes(posed);
  return stored_bytes(posed, preset != Preset::coupled);
}

Fallbacks<Way> make_ways(const Discretisation& posed, Preset preset) {
  const std::optional<Storage> chosen = chosen_storage();
  const auto fits = [&](bool factors) {
    return stored_bytes(posed, factors) < 0.6 * machine_bytes(posed.mesh.comm);
  };
  const bool is_automatic = preset == Preset::automatic;
  if (is_automatic) {
    // Under a strong drift the iteration is slower, and a factorisation is not. And the cycle is
    // made for noise in every direction.
    const double few = (posed.spaces.dim == 3 ? 1e3 : 2e4) *
                       (posed.survey.drift > mild_drift ? 10 : 1) *
                       (posed.survey.noise == Noise::degenerate ? 10 : 1);
    // In 3D the factors' cost for each unknown grows as this work, and the cycle's does not.
    constexpr double most_work = 1.2e5;
    const auto unknowns = static_cast<double>(posed.primal_unknowns());
    const bool is_dear = posed.spaces.dim == 3 && posed.spaces.scheme.tolerance &&
                         posed.survey.noise == Noise::full &&
                         unknowns * posed.spaces.ns > most_work;
    const bool is_small =
        posed.spaces.dim == 1 ||
        (unknowns < few && !is_dear &&
         !(has_large_blocks(posed.spaces) && storage_for(posed) == Storage::free));
    preset = is_small && chosen != Storage::free && fits(true) ? Preset::direct : Preset::coupled;
  }
  Way first{preset == Preset::coupled && chooses_preconditioner() ? Preset::iterative : preset};
  if (!first.factors())
    first.sweeps = static_cast<int>(number_option("-smoother_sweeps", 1, 1, 100));
  if (first.preset == Preset::coupled) first.storage = storage_for(posed);
  std::vector<Way> ways{first};
  // Whoever picks a preconditioner or a limit wants to see how that one does.
  if (first.preset != Preset::coupled || find_option("-ksp_max_it")) {
    add_elimination(posed, ways);
    return ways;
  }
  const bool may_store = first.storage == Storage::stored || fits(false);
  if (first.storage == Storage::free && !chosen && may_store &&
      posed.spaces.s > highest_factored_degree)
    ways.push_back({Preset::coupled, first.sweeps});
  if (!is_automatic) return ways;
  ways.push_back(fits(true) ? Way{Preset::direct}
                            : Way{Preset::coupled, 4 * first.sweeps,
                                  may_store ? Storage::stored : Storage::free});
  add_elimination(posed, ways);
  return ways;
}

}  // namespace spdwg
