#include "analysis/numbers.hpp"

#include "analysis/singular_walls.hpp"
#include "element/conservative/ito_drift.hpp"
#include "mesh/geometry.hpp"

namespace spdwg {
namespace {

bool is_on_dirichlet_face(const Discretisation& posed, int cell, const Point& point) {
  const Mesh& mesh = posed.mesh.local;
  const auto faces = mesh.cell_faces[cell];
  return std::any_of(faces.begin(), faces.end(), [&](int face) {
    return mesh.is_exposed(face) &&
           posed.assignment.boundary(posed.problem, face).type == BoundaryType::dirichlet &&
           std::abs(dot(point - mesh.faces[face].centroid, mesh.faces[face].normal)) <
               1e-9 * mesh.cells[cell].diameter + rounding_at(point);
  });
}

// What is still to come of a sequence that has taken these two steps, if its error falls as a power
// of the degree. That is the slowest way that it can fall: the way it does at a singularity.
double remainder(const std::array<int, 3>& k, double first_step, double second_step) {
  const double ratio = std::abs(second_step / first_step);
  if (second_step == 0) return 0;
  if (first_step * second_step < 0) return std::abs(second_step) * std::min(ratio, 1.0);
  const auto ratio_at = [&](double power) {
    return (std::pow(k[1], -power) - std::pow(k[2], -power)) /
           (std::pow(k[0], -power) - std::pow(k[1], -power));
  };
  double low = 0.3;
  double high = 40;
  for (int step = 0; step < 30; ++step)
    (ratio_at((low + high) / 2) > ratio ? low : high) = (low + high) / 2;
  // A first step that is far the smaller says nothing: it vanished by symmetry, or by chance.
  return std::abs(second_step) * (ratio > 3 ? 1 : 1 / (std::pow(1.0 * k[2] / k[1], low) - 1));
}

}  // namespace

std::string Number::title() const {
  constexpr std::array starts{"the mass",
                              "the probe at ",
                              "the integral ",
                              "the flux through ",
                              "what has left through ",
                              "what has been killed",
                              "rate ",
                              "the imaginary part of rate "};
  return starts[static_cast<int>(kind)] + printable(name) +
         (t ? fmt::format(" at t = {:.6g}", *t) : "");
}

Numbers measure_numbers(const Discretisation& posed, const Probes& probes, const Fields& fields,
                        const Statistics& statistics, double solver_error) {
  std::vector<Integral> integrals;
  integrals.reserve(posed.problem.output.integrals.size());
  for (const auto& [name, weight] : posed.problem.output.integrals)
    integrals.push_back(Weight(posed.mesh, fields, weight, name, posed.scans).times(fields));
  return measure_numbers(posed, probes, fields, statistics, solver_error, integrals);
}

Numbers measure_numbers(const Discretisation& posed, const Probes& probes, const Fields& fields,
                        const Statistics& statistics, double solver_error,
                        const std::vector<Integral>& integrals) {
  using enum Number::Kind;
  const DistributedMesh& mesh = posed.mesh;
  const SourceQuality& source = statistics.quality;
  const double noise =
      std::max(solver_error, 2e-15) + (source.error > 0 ? source.error / source.size : 0);
  const double largest = std::max(statistics.max, -statistics.min);
  const bool signed_answer = statistics.may_be_negative;
  const double gross = std::max(statistics.mass + 2 * statistics.negative_mass,
                                signed_answer ? 1e-3 * largest * mesh.measure : 0);
  Numbers numbers{{mass, "", statistics.mass, signed_answer ? gross : 0, noise * gross}};

  const std::vector<double> values = probes.evaluate(fields);
  std::vector<double> found(2 * values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    const int cell = probes.cell(static_cast<int>(i));
    if (cell < 0) continue;
    found[2 * i] =
        signed_answer || is_on_dirichlet_face(posed, cell, probes.points()[i]) ? largest : 0;
    found[2 * i + 1] = fields.indicators[cell] / std::sqrt(mesh.local.cells[cell].measure);
  }
  reduce(mesh.comm, found, MPI_SUM);
  for (std::size_t i = 0; i < values.size(); ++i) {
    numbers.push_back({probe, describe(probes.points()[i], mesh.local.dim), values[i], found[2 * i],
                       noise * std::max(std::abs(values[i]), found[2 * i]), found[2 * i + 1]});
  }

  for (std::size_t i = 0; i < integrals.size(); ++i) {
    const std::string& name = posed.problem.output.integrals[i].first;
    const Integral& sum = integrals[i];
    // Where nothing cancels, a small integral is small and not zero.
    const bool cancels = std::abs(sum.value) < 0.05 * sum.size;
    numbers.push_back(
        {integral, name, sum.value, cancels ? sum.size : 0, noise * sum.size + sum.error});
  }

  // A flux is zero if it cancels along its wall, or if the wall's value is in balance with the
  // rest.
  double all_fluxes = source.size;
  for (const Wall& wall : statistics.walls) all_fluxes += wall.gross_flux;
  const double diffusive =
      largest * statistics.diffusivity * std::pow(mesh.size(), mesh.local.dim - 2);
  for (const auto& [name, value] : statistics.fluxes) {
    Number& number = numbers.emplace_back(Number{flux, name, value});
    double own = 0;
    for (const Wall& wall : statistics.walls) {
      if (wall.name != name) continue;
      own += wall.gross_flux;
      if ((wall.type != BoundaryType::dirichlet && wall.type != BoundaryType::robin) ||
          !(wall.has_data || signed_answer))
        continue;
      // Across a barrier a true flux may be tiny.
      const double balanced = posed.survey.drift <= mild_drift ? diffusive : 1e-3 * diffusive;
      number.natural = std::max(all_fluxes, balanced);
    }
    number.noise = noise * own;
    if (std::abs(value) < 0.05 * own) number.natural = std::max(number.natural, own);
  }

  const bool has_differences =
      !std::all_of(posed.problem.regions.begin(), posed.problem.regions.end(), keeps_drift);
  double crowded = 0;
  const std::map<int, int> gathered = gathered_at_walls(posed, fields);
  for (const int cell : fields.crowded) {
    if (!gathered.contains(cell))
      crowded += mesh.local.cells[cell].measure * std::abs(fields.means[cell]);
  }
  crowded = reduce(mesh.comm, crowded, MPI_SUM);
  for (Number& number : numbers) {
    const bool is_fixed = number.kind == flux || (number.kind == mass && !posed.assignment.absorbs);
    if (!is_fixed && crowded > 0)
      number.hidden = crowding_error * crowded / gross * std::abs(number.value);
    if (number.kind != mass || posed.assignment.absorbs)
      number.hidden +=
          (statistics.step_error + (has_differences ? 1e-9 : 0)) * std::abs(number.value);
  }
  return numbers;
}

void add_rates(Numbers& numbers, const std::vector<std::complex<double>>& rates,
               const std::vector<double>& noise, double step_error) {
  for (std::size_t i = 0; i < rates.size(); ++i) {
    numbers.push_back({Number::Kind::rate, std::to_string(i), rates[i].real(), 0, noise[i]});
    numbers.back().hidden = step_error * std::abs(rates[i].real());
    numbers.push_back({Number::Kind::frequency, std::to_string(i), rates[i].imag(),
                       std::abs(rates[i]), rates[i].imag() != 0 ? noise[i] : 0});
  }
}

std::vector<std::complex<double>> rates_in(const Numbers& numbers, double Number::*part) {
  std::vector<std::complex<double>> rates;
  for (const Number& number : numbers) {
    if (number.kind == Number::Kind::rate) rates.emplace_back(number.*part);
    if (number.kind == Number::Kind::frequency) rates.back().imag(number.*part);
  }
  return rates;
}

void set_bars(Numbers& numbers, int k, Check check, const std::vector<Comparison>& others) {
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    Number& number = numbers[i];
    const double first = others.front().numbers[i].value;
    const double last = others.back().numbers[i].value;
    const double gap = std::abs(last - number.value);
    const bool two = others.size() == 2;
    if (check == Check::richer) {
      number.bar = two ? gap + std::max(0.3 * std::abs(last - first),
                                        remainder({k, others[0].k, others[1].k},
                                                  first - number.value, last - first))
                       : 1.5 * gap;
    } else if (check == Check::poorer && two) {
      // The last step alone may be small by chance, so the one before it counts for a little.
      // And a smooth part can mask a singular one, whose error falls as 1 / k^2.
      const double singular = gap / (std::pow(k / (k - 1.0), 2) - 1);
      number.bar =
          std::max({singular, 0.03 * std::abs(last - first),
                    remainder({others[0].k, others[1].k, k}, last - first, number.value - last)});
    } else {
      number.bar =
          (check == Check::coarser ? 0.6 : 1) * gap + (check == Check::poorer ? 0 : number.local);
    }
    // Over a barrier that no degree resolves, each one gains orders of magnitude. More will follow.
    if (two && check == Check::richer &&
        std::abs(last) > 3 * std::max(std::abs(first), std::abs(number.value)) &&
        number.natural == 0)
      number.bar *= std::min(std::abs(last / first), 1e3);
    const Number& richest = check == Check::richer ? others.back().numbers[i] : number;
    number.bar += std::max(number.noise, richest.noise) + richest.hidden;
    const double best = std::abs(richest.value);
    const bool is_zero =
        best <= std::max(number.bar / (check == Check::richer ? 2 : 1), 1e-9 * number.natural);
    number.scale = std::max(std::abs(number.value), is_zero ? number.natural : 0);
    if (number.kind == Number::Kind::frequency) number.scale = number.natural;
  }
}

}  // namespace spdwg
