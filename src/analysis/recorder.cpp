#include "analysis/recorder.hpp"

namespace spdwg {
namespace {

// A pulse crowds the cells ahead of it, and passes. Only where noise fails can mass stay gathered.
void forget_passing_crowds(const Discretisation& posed, Fields& fields) {
  if (posed.survey.noise == Noise::full) fields.crowded.clear();
}

}  // namespace

Recorder::Recorder(const Discretisation& posed, const Probes& probes, const Evolution& evolution)
    : posed_(posed), probes_(probes), evolution_(evolution), fields_(posed.spaces) {}

Numbers Recorder::record() {
  const Equation& equation = evolution_.equation();
  to_fields(equation.system(), evolution_.state(), fields_);
  forget_passing_crowds(posed_, fields_);
  statistics_ = analyse(posed_, fields_, equation.balance_of(evolution_.state()));
  if (!starts_negative_)
    starts_negative_ = statistics_.negative_mass > 1e-3 * std::abs(statistics_.mass);
  statistics_.may_be_negative = statistics_.may_be_negative || *starts_negative_;

  std::vector<Integral> integrals;
  for (const auto& [name, weight] : posed_.problem.output.integrals) {
    const std::size_t i = integrals.size();
    const auto prepare = [&, &field = weight, &title = name] {
      return Weight(posed_.mesh, fields_, field.at(evolution_.time()), title, posed_.scans);
    };
    if (i == weights_.size()) {
      weights_.push_back(prepare());
    } else if (weight.uses_time()) {
      weights_[i] = prepare();
    }
    integrals.push_back(weights_[i].times(fields_));
  }

  const SourceQuality& start = evolution_.start_quality();
  const double rough = 1e-15 * (4 + std::sqrt(evolution_.report().steps)) +
                       (start.error > 0 ? start.error / start.size : 0);
  // The steps' errors add up as the density falls, or grows.
  const double gross = statistics_.mass + 2 * statistics_.negative_mass;
  if (first_gross_ == 0) first_gross_ = gross;
  const double folds = gross > 0 ? std::min(std::abs(std::log(gross / first_gross_)), 30.0) : 0;
  const double noise = rough + 0.5 * (1 + folds) * evolution_.report().step_tolerance;
  Numbers numbers = measure_numbers(posed_, probes_, fields_, statistics_, noise, integrals);
  // Steps keep the mass, however long they are.
  const bool is_closed = !posed_.assignment.absorbs && !has_soft_losses(posed_.problem);
  if (is_closed && statistics_.quality.size == 0) numbers[0].noise *= rough / noise;
  add_tallies(numbers, noise);
  return numbers;
}

void Recorder::add_tallies(Numbers& numbers, double noise) {
  std::vector<double> totals(evolution_.outflows().begin(), evolution_.outflows().end());
  reduce(posed_.mesh.comm, totals, MPI_SUM);
  const std::size_t first = numbers.size();
  for (std::size_t i = 0; i < first; ++i) {
    if (numbers[i].kind != Number::Kind::flux) continue;
    Number tally{Number::Kind::absorbed, numbers[i].name};
    for (const Wall& wall : statistics_.walls)
      tally.value += wall.name == tally.name ? totals[wall.number] : 0;
    double& natural = natural_fluxes_[tally.name];
    natural = std::max(natural, evolution_.report().steps > 0 ? numbers[i].natural : 0);
    tally.natural = natural * evolution_.time();
    numbers.push_back(std::move(tally));
  }
  if (statistics_.killing) numbers.push_back({Number::Kind::killed, "", totals.back()});
  for (std::size_t i = first; i < numbers.size(); ++i) {
    numbers[i].noise = (noise + statistics_.step_error) * std::abs(numbers[i].value);
    if (!earlier_.empty()) numbers[i].value += earlier_[i].value;
  }
}

Envelope::Envelope(const Evolution& evolution, double first_output)
    : evolution_(evolution),
      first_output_(first_output),
      sum_(evolution.state().size()),
      sizes_(sum_.size()) {}

void Envelope::add(double length) {
  const ConservativeSystem& system = evolution_.equation().system();
  const std::span<const double> u = evolution_.state();
  double gross = 0;
  for (int cell = 0; cell < system.mesh.owned_cells; ++cell)
    gross += system.mesh.local.cells[cell].measure * block_of(u, cell, system.size).norm();
  gross = reduce(system.mesh.comm, gross, MPI_SUM);
  const double t = evolution_.time();
  const double weight = gross > 0 ? length * t / std::pow(t + first_output_, 2) / gross : 0;
  for (std::size_t i = 0; i < u.size(); ++i) {
    sum_[i] += weight * u[i];
    sizes_[i] += weight * std::abs(u[i]);
  }
}

Fields Envelope::fields() const {
  const ConservativeSystem& system = evolution_.equation().system();
  std::vector<double> x = sizes_;
  for (std::size_t i = 0; i < x.size(); ++i) x[i] = std::copysign(x[i], sum_[i]);
  Fields fields(system.posed.spaces);
  to_fields(system, x, fields);
  forget_passing_crowds(system.posed, fields);
  return fields;
}

}  // namespace spdwg
