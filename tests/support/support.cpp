#include "support/support.hpp"

#include <unistd.h>

#include <fstream>
#include <sstream>

#include "analysis/errors.hpp"
#include "api/state.hpp"
#include "io/names.hpp"
#include "io/text_file.hpp"
#include "solver/presets.hpp"

namespace spdwg::test {
namespace {

double look_up(const Named<double>& values, const std::string& name) {
  return std::map<std::string, double>(values.begin(), values.end()).at(name);
}

std::vector<std::string> split(const std::string& line, char separator) {
  std::vector<std::string> fields;
  std::istringstream in(line);
  for (std::string field; std::getline(in, field, separator);) fields.emplace_back(trim(field));
  return fields;
}

// A tensor with a_xx = scale, whose first row is the same multiple of it on both sides of a jump.
std::string wave_region(int dim, double scale, double other) {
  const std::string phase = dim == 2 ? "(2*x + y + 0.3)" : "(2*x + y + z + 0.3)";
  const double xy = 0.25 * scale;
  const double quadratic = 4 * scale + 4 * xy + other + (dim == 3 ? 0.6 + 1.5 : 0);
  const std::string diffusion =
      dim == 2 ? fmt::format("[[{0}, {1}], [{1}, {2}]]", scale, xy, other)
               : fmt::format("[[{0}, {1}, 0], [{1}, {2}, 0.3], [0, 0.3, 1.5]]", scale, xy, other);
  return fmt::format(
      "diffusion = {0}\ndrift = [{1}, -1{2}]\nexact = 'sin{3}/{1}'\nsource = '({4}*cos{3} + "
      "{5}*sin{3})/{1}'\n",
      diffusion, scale, dim == 3 ? ", 0" : "", phase, 2 * scale - 1, quadratic / 2);
}

}  // namespace

std::string refusal(const std::function<void()>& work) {
  try {
    work();
  } catch (const InputError& error) {
    return error.what();
  }
  return "nothing was refused";
}

std::string source_path(const std::string& relative) {
  return SPDWG_ROOT "/" + relative;
}

std::string public_mesh(const std::string& relative) {
  const char* folder = std::getenv("SPDWG_MESHES");
  return fmt::format("{}/{}", folder != nullptr ? folder : source_path("../shared/meshes"),
                     relative);
}

bool have_public_meshes() {
  return std::filesystem::exists(public_mesh("SOURCES.tsv"));
}

std::vector<Row> read_table(const std::string& path, char separator) {
  std::ifstream in(path);
  std::string line;
  std::getline(in, line);
  const std::vector<std::string> names = split(line, separator);
  std::vector<Row> rows;
  while (std::getline(in, line)) {
    const std::vector<std::string> fields = split(line, separator);
    Row& row = rows.emplace_back();
    for (std::size_t i = 0; i < fields.size(); ++i) row[names.at(i)] = fields[i];
  }
  EXPECT_FALSE(rows.empty()) << path;
  return rows;
}

Scratch::Scratch() {
  std::string name = (std::filesystem::temp_directory_path() / "spdwg-test-XXXXXX").string();
  on_first_rank(MPI_COMM_WORLD, [&] { ASSERT_NE(mkdtemp(name.data()), nullptr); });
  broadcast(MPI_COMM_WORLD, name);
  folder_ = name;
}

Scratch::~Scratch() {
  MPI_Barrier(MPI_COMM_WORLD);
  std::error_code ignored;
  if (rank_of(MPI_COMM_WORLD) == 0) std::filesystem::remove_all(folder_, ignored);
}

std::filesystem::path Scratch::write(const std::string& name, const std::string& text) const {
  on_first_rank(MPI_COMM_WORLD, [&] { std::ofstream(path(name), std::ios::binary) << text; });
  return path(name);
}

double Answer::error(const std::string& name) const {
  return look_up(statistics.errors, name);
}
double Answer::flux(const std::string& name) const {
  return look_up(statistics.fluxes, name);
}

Answer solve(const std::string& text, const Settings& settings) {
  Answer answer;
  Options options{{"o", "none"},
                  {"quiet", ""},
                  {"estimate", name_of(settings.estimate)},
                  {"form", name_of(settings.form)},
                  {"solver", preset_names()[static_cast<int>(settings.preset)]}};
  for (const auto& [name, value] : settings.petsc) options[name.substr(1)] = value;
  set_warning_handler({});
  const Report report =
      run(settings.comm, Case::parse(text, "case.toml", settings.constants), options);
  const Summary& summary = Access::state(report.solution.value()).summary.value();
  answer.report = summary.solver.value();
  answer.statistics = summary.statistics.value();
  answer.numbers = summary.numbers;
  answer.rounds = summary.rounds;
  for (const Number& number : summary.numbers) {
    if (number.kind == Number::Kind::probe) answer.probes.push_back(number.value);
    if (number.kind == Number::Kind::integral)
      answer.integrals.emplace_back(number.name, number.value);
  }
  answer.warnings = report.warnings;
  answer.cells = summary.cells;
  answer.dual_unknowns = summary.dual;
  answer.measure = summary.measure;
  answer.form = summary.spaces.scheme.form;
  answer.drift_strength = summary.drift;
  return answer;
}

std::string generated(const std::string& generator, int dim, int cells, int refine) {
  return fmt::format("[mesh]\ngenerate = '{}'\ncells = [{}]\nrefine = {}\n", generator,
                     join(std::vector<std::string>(dim, std::to_string(cells))), refine);
}

std::string from_file(const std::string& path, int refine) {
  return fmt::format("[mesh]\nfile = '{}'\nrefine = {}\n", path, refine);
}

std::string wave(int dim, bool jump) {
  return (jump ? "[[region]]\nwhere = 'x > 0.5'\n" + wave_region(dim, 4, 1) : "") + "[[region]]\n" +
         wave_region(dim, 1, 2);
}

std::string linear(int dim) {
  return fmt::format("[[region]]\ndiffusion = {}\nexact = '1 + 2*x - y + 3*z'\n",
                     dim == 2 ? "[[3, 1], [1, 2]]" : "[[3, 1, 0.5], [1, 2, 0], [0.5, 0, 1]]");
}

std::string kramers(double barrier, int cells, int k) {
  return fmt::format(
      "[problem]\ntype = 'exit-time'\n[mesh]\ngenerate = 'quadrilaterals'\ncells = [{0}, 1]\n"
      "lower = [-2, 0]\nupper = [1, '3/{0}']\n[scheme]\nk = {1}\n[[region]]\n"
      "drift = ['-4*x*(x^2 - 1)', 0]\ndiffusion = '2/{2}'\n[[boundary]]\ntag = 'xmax'\n"
      "[[boundary]]\ntype = 'reflecting'\n[output]\nprobes = [[-1, 0]]\n",
      cells, k, barrier);
}

double kramers_time(double barrier) {
  constexpr int steps = 300000;
  constexpr double h = 3.0 / steps;
  double below = 0;
  double time = 0;
  for (int i = 0; i < steps; ++i) {
    const double x = -2 + (i + 0.5) * h;
    const double weight = std::exp(-barrier * std::pow(x * x - 1, 2));
    if (x > -1) time += h * barrier * (below + h * weight / 2) / weight;
    below += h * weight;
  }
  return time;
}

std::string two_wells(double barrier, const std::string& cells, int k) {
  return fmt::format(
      "[problem]\ntype = 'stationary'\n[mesh]\ngenerate = 'quadrilaterals'\ncells = [{}]\n"
      "lower = [-2, -2]\nupper = [2, 2]\n[scheme]\nk = {}\n[[region]]\n"
      "drift = ['-4*x*(x^2 - 1) - 1/50 + y - x/2', 'x - 2*y']\ndiffusion = '2/{}'\n"
      "[[boundary]]\ntype = 'reflecting'\n[output]\nintegrals = {{ right = 'x > 0' }}\n",
      cells, k, barrier);
}

std::string stored_case(const std::string& name) {
  return read_file(source_path("tests/data/" + name + ".toml"));
}

Problem jump_problem() {
  const auto source = [](const Point& x) { return 1 + x.y; };
  return {
      .regions = {{.cells = {.where = [](const Point& x) { return x.x < 0.5; }}, .source = source},
                  {.diffusion = isotropic(4), .drift = Point{1, 0, 0}, .source = source}},
      .boundaries = {{.faces = {.tag = "ymin"}, .type = BoundaryType::no_flux},
                     {.value = 0.0, .name = "rest"}}};
}

double order(const Answer& coarse, const Answer& fine, int dim) {
  return convergence_rate(coarse.error(), fine.error(), static_cast<double>(coarse.cells),
                          static_cast<double>(fine.cells), dim);
}

}  // namespace spdwg::test
