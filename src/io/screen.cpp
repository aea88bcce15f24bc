#include "io/screen.hpp"

#include "analysis/doubts.hpp"
#include "analysis/errors.hpp"
#include "io/names.hpp"
#include "mesh/inspect.hpp"
#include "partition/periodic.hpp"

namespace spdwg {
namespace {

std::string line(std::string_view label, std::string_view text) {
  return fmt::format("{:<11}{}\n", label, printable(text));
}

std::string listed(const Named<double>& values, int digits) {
  std::vector<std::string> items;
  for (const auto& [name, value] : values)
    items.push_back(fmt::format("{} {:.{}g}", name, value, digits));
  return join(items);
}

// Each tag with the number of things that have it, from the numbers for each set.
std::string tag_counts(MPI_Comm comm, const TagSets& sets, std::vector<double> in_set) {
  reduce(comm, in_set, MPI_SUM);
  std::map<Tag, double> totals;
  for (int set = 0; set < count(sets); ++set) {
    for (const Tag& tag : sets[set]) totals[tag] += in_set[set];
  }
  constexpr std::size_t most_listed = 60;
  std::vector<std::string> items;
  for (const auto& [tag, total] : totals) {
    const bool both = !tag.name.empty() && tag.number != Tag::no_number;
    if (total > 0)
      items.push_back(fmt::format("{}{}: {:.0f}", tag.label(),
                                  both ? fmt::format(" ({})", tag.number) : "", total));
  }
  if (items.size() > most_listed) {
    items[most_listed] = fmt::format("and {} more", items.size() - most_listed);
    items.resize(most_listed + 1);
  }
  if (in_set[0] > 0) items.push_back(fmt::format("no tag: {:.0f}", in_set[0]));
  return join(items);
}

// A row for each number, and a column for each mesh.
std::string number_table(const std::vector<Summary>& levels) {
  const Numbers& numbers = levels.back().numbers;
  std::size_t width = 0;
  for (const Number& number : numbers) width = std::max(width, number.title().size());
  std::string text = fmt::format("\n{:<{}}", "cells", width);
  for (const Summary& level : levels) text += fmt::format("{:>25}", level.cells);
  std::map<std::string, int> seen;  // probes that are close together share a title
  for (const Number& number : numbers) {
    text += fmt::format("\n{:<{}}", printable(number.title()), width);
    const int earlier = seen[number.title()]++;
    for (const Summary& level : levels) {
      int passed = 0;
      const auto same =
          std::find_if(level.numbers.begin(), level.numbers.end(), [&](const Number& other) {
            return other.title() == number.title() && passed++ == earlier;
          });
      text += fmt::format(" {:>24}", same == level.numbers.end() ? ""
                                     : level.has_bars            ? with_bar(same->value, same->bar)
                                                      : fmt::format("{:.10g}", same->value));
    }
  }
  return text + "\n";
}

// At most a screenful of outputs, and of the numbers that are not always zero.
std::string history_lines(const History& history) {
  const int outputs = count(history.rows) - 1;
  std::vector<std::size_t> columns;
  std::string text = fmt::format("{:<11}{:>11}", "history", "t");
  for (std::size_t j = 0; j < history.rows[0].size() && columns.size() < 6; ++j) {
    if (std::all_of(history.rows.begin(), history.rows.end(),
                    [&](const Numbers& row) { return row[j].value == 0; }))
      continue;
    columns.push_back(j);
    const Number& number = history.rows[0][j];
    const bool has_key =
        number.kind != Number::Kind::probe && number.kind != Number::Kind::integral;
    text += fmt::format(" {:>15.15}", trim(fmt::format("{} {}", has_key ? key_of(number.kind) : "",
                                                       printable(number.name))));
  }
  const int shown = std::min(outputs, 10);
  for (int i = 1; i <= shown; ++i) {
    const int row = i * outputs / shown;
    text += fmt::format("\n{:>22.6g}", history.times[row]);
    for (const std::size_t j : columns)
      text += fmt::format(" {:>15.6g}", history.rows[row][j].value);
  }
  return text + "\n";
}

std::string rate_lines(const Summary& summary) {
  std::string text;
  const auto rates = rates_in(summary.numbers);
  const auto bars = rates_in(summary.numbers, &Number::bar);
  const auto shown = [&](double value, double bar) {
    return summary.has_bars ? with_bar(value, bar) : fmt::format("{:.10g}", value);
  };
  for (std::size_t i = 0; i < rates.size(); ++i) {
    const std::string turns =
        rates[i].imag() == 0 ? "" : ", imaginary part " + shown(rates[i].imag(), bars[i].imag());
    text += line(fmt::format("rate {}", i), shown(rates[i].real(), bars[i].real()) + turns);
  }
  return text;
}

}  // namespace

std::string describe_mesh(const DistributedMesh& mesh) {
  const std::string axes = axis_letters(mesh.periodic);
  return line("mesh", fmt::format("{}D{}, {} cells, {} faces, h = {:.4g}, on {} rank(s)",
                                  mesh.local.dim, axes.empty() ? "" : ", periodic in " + axes,
                                  mesh.total_cells, mesh.faces.total, mesh.h, size_of(mesh.comm)));
}

std::string describe_walls(const std::vector<Wall>& walls) {
  std::string text;
  // Parts that no entry picks come last, on one line.
  std::vector<std::string> others;
  for (const Wall& wall : walls) {
    const bool fixed = wall.type == BoundaryType::dirichlet;
    const char* does = wall.has_data ? (fixed ? "has given values" : "has a given flux")
                                     : (fixed ? "absorbs" : "reflects");
    if (wall.type == BoundaryType::robin) does = "absorbs at its rate";
    if (wall.entry >= 0)
      text += line("wall", fmt::format("{} {}; size {:.6g}", wall.name, does, wall.measure));
    if (wall.entry < 0) others.push_back(fmt::format("{} (size {:.6g})", wall.name, wall.measure));
  }
  if (others.empty()) return text;
  constexpr std::size_t most_listed = 12;
  if (others.size() > most_listed) {
    others[most_listed] = fmt::format("and {} more", others.size() - most_listed);
    others.resize(most_listed + 1);
  }
  return text +
         line("wall", fmt::format("no [[boundary]] picks these, so they {}: {}",
                                  walls.back().has_data ? "take `exact`" : "absorb", join(others)));
}

std::string describe_solution(const Summary& summary) {
  const SolveReport& solver = *summary.solver;
  const Statistics& found = *summary.statistics;
  std::string text =
      line("solver", fmt::format("{} form, {}, {} iteration(s), relative residual {:.1e}",
                                 name_of(summary.spaces.scheme.form), solver.preset,
                                 solver.iterations, solver.residual));
  if (summary.problem == ProblemType::transient) {
    text += line("steps",
                 fmt::format("{} of {}, and {} rejected; {} set-up(s) of the solver", solver.steps,
                             solver.method, solver.rejected_steps, solver.setups));
    text += history_lines(summary.history);
    text += line("at the end", fmt::format("t = {:g}", summary.history.times.back()));
  }
  const auto shown = [&](const Number& number) {
    return summary.has_bars ? with_bar(number.value, number.bar)
                            : fmt::format("{:.10g}", number.value);
  };
  text += line("solution",
               fmt::format("mass {}, min {:.8g}, max {:.8g}, estimated L2 error {:.1e}",
                           shown(summary.numbers[0]), found.min, found.max, found.error_estimate));
  if (!found.errors.empty()) text += line("errors", listed(found.errors, 5));
  std::vector<std::string> fluxes;
  std::vector<std::string> integrals;
  std::vector<std::string> absorbed;
  std::string killed;
  std::string probes;
  for (const Number& number : summary.numbers) {
    if (number.kind == Number::Kind::flux) fluxes.push_back(number.name + " " + shown(number));
    if (number.kind == Number::Kind::integral)
      integrals.push_back(number.name + " " + shown(number));
    if (number.kind == Number::Kind::absorbed)
      absorbed.push_back(number.name + " " + shown(number));
    if (number.kind == Number::Kind::killed) killed = line("killed", shown(number));
    if (number.kind == Number::Kind::probe)
      probes += line("probe", number.name + ": " + shown(number));
  }
  if (!fluxes.empty()) text += line("flux out", join(fluxes));
  if (found.killing) text += line("killing", fmt::format("{:.10g} in unit time", *found.killing));
  if (!absorbed.empty()) text += line("absorbed", join(absorbed));
  text += killed + probes;
  if (!integrals.empty()) text += line("integrals", join(integrals));
  text += rate_lines(summary);
  if (!summary.has_bars)
    text += line("error bars", "none were computed; -estimate true asks for them");
  return text;
}

std::string describe_cost(const Cost& cost) {
  std::vector<std::string> times;
  for (int phase = 0; phase < count(phase_names); ++phase) {
    if (cost.has(phase))
      times.push_back(fmt::format("{} {:.2f}", phase_names[phase], cost.seconds[phase]));
  }
  return line("seconds", fmt::format("{:.2f}: {}", cost.total_seconds, join(times))) +
         line("memory", fmt::format("{:.0f} MB in all", cost.peak_sum / 1e6));
}

std::string convergence_table(const std::vector<Summary>& levels) {
  const auto columns = [](const Summary& level) {
    const Statistics& found = *level.statistics;
    return found.errors.empty() ? Named<double>{{"estimate", found.error_estimate}} : found.errors;
  };
  std::string text = number_table(levels) + fmt::format("\n{:>10}{:>11}{:>6}", "cells", "h", "its");
  for (const auto& column : columns(levels[0]))
    text += fmt::format("{:>11}{:>6}", column.first, "rate");
  text += fmt::format("{:>16}\n", "mass");
  for (int i = 0; i < count(levels); ++i) {
    const Summary& level = levels[i];
    const Summary& coarser = levels[std::max(i - 1, 0)];
    text += fmt::format("{:>10}{:>11.3e}{:>6}", level.cells, level.h, level.solver->iterations);
    const Named<double> errors = columns(level);
    const Named<double> before = columns(coarser);
    for (std::size_t j = 0; j < std::min(errors.size(), before.size()); ++j) {
      const double rate =
          convergence_rate(before[j].second, errors[j].second, static_cast<double>(coarser.cells),
                           static_cast<double>(level.cells), level.dimension);
      text += fmt::format("{:>11.3e}{:>6}", errors[j].second,
                          std::isfinite(rate) ? fmt::format("{:.2f}", rate) : "");
    }
    text += fmt::format("{:>16.8e}\n", level.statistics->mass);
  }
  return text;
}

std::string check_report(const Discretisation& posed) {
  const DistributedMesh& mesh = posed.mesh;
  const Mesh& local = mesh.local;
  std::array<double, shape_plurals.size()> shapes{};
  std::vector<double> cell_sets(local.legend.cell_tags.size());
  std::vector<double> face_sets(local.legend.face_tags.size());
  std::array<double, 2> largest{0, -Box::far};  // elongation, and minus the diameter
  double mean = 0;
  std::vector<int> corners;
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    ++shapes[static_cast<int>(classify(local, cell, corners))];
    ++cell_sets[local.cell_tags[cell]];
    largest = {std::max(largest[0], elongation(local, cell)),
               std::max(largest[1], -local.cells[cell].diameter)};
    mean += elongation(local, cell) / static_cast<double>(mesh.total_cells);
  }
  std::vector<double> inner_sets(face_sets.size());
  for (int face = 0; face < count(local.faces); ++face) {
    const int tags = local.face_tags[face];
    if (local.cell_of(face) >= mesh.owned_cells || (tags == 0 && !local.is_exposed(face))) continue;
    ++(local.is_exposed(face) ? face_sets : inner_sets)[tags];
  }
  reduce(mesh.comm, shapes, MPI_SUM);
  reduce(mesh.comm, largest, MPI_MAX);
  mean = reduce(mesh.comm, mean, MPI_SUM);

  std::vector<std::string> kinds;
  for (int shape = 0; shape < count(shapes); ++shape) {
    if (shapes[shape] > 0)
      kinds.push_back(fmt::format("{:.0f} {}", shapes[shape], shape_plurals[shape]));
  }
  std::string text = line("cells", join(kinds));
  text += line("cell tags", tag_counts(mesh.comm, local.legend.cell_tags, cell_sets));
  text += line("face tags", tag_counts(mesh.comm, local.legend.face_tags, face_sets));
  const std::string inner = tag_counts(mesh.comm, local.legend.face_tags, inner_sets);
  if (!inner.empty()) text += line("inner tags", inner);
  if (!local.legend.arrays.empty()) text += line("arrays", join(local.legend.arrays));
  text += line("measure", fmt::format("{:.12g}; of the boundary, {:.12g}", mesh.measure,
                                      mesh.boundary_measure));
  text += line(
      "quality",
      fmt::format(
          "diameters {:.3g} to {:.3g}; elongation {:.3g} on average, {:.3g} at worst (1 is a {})",
          -largest[1], mesh.h, mean, largest[0], local.dim < 3 ? "square" : "cube"));
  text += line("form", fmt::format("{}; the drift is worth {:.3g} kT across the domain",
                                   name_of(posed.spaces.scheme.form), posed.survey.drift));
  text += line("unknowns", fmt::format("{} primal, {} dual; {} once condensed (k = {}, s = {})",
                                       posed.primal_unknowns(), posed.dual_unknowns(),
                                       posed.condensed_unknowns(), posed.spaces.k, posed.spaces.s));
  return text +
         line("memory",
              fmt::format("about {:.0f} MB in all with -solver coupled, {:.0f} MB with direct",
                          estimate_bytes(posed, Preset::coupled) / 1e6,
                          estimate_bytes(posed, Preset::direct) / 1e6));
}

}  // namespace spdwg
