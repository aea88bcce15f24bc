#include "app/options.hpp"

#include <charconv>

#include "core/petsc.hpp"
#include "element/spaces.hpp"
#include "io/names.hpp"
#include "solver/plan.hpp"

namespace spdwg {
namespace {

struct Help {
  const char* name;
  const char* value;
  const char* meaning;
};

constexpr auto documented = std::to_array<Help>({
    {"-mesh", "FILE", "this mesh instead of the case's"},
    {"-generate", "NAME",
     "quadrilaterals, triangles, l-shape, crack, hexahedra, tetrahedra or voronoi"},
    {"-cells", "8,8[,8]", "cells along each axis of a generated mesh"},
    {"-refine", "N", "halve the mesh's edges N times"},
    {"-partitioner", "auto|metis", "metis: cut even boxes and HDF5 meshes on one rank"},
    {"-k", "1..6", "the dual degree; alone, it resets s to k - 1"},
    {"-s", "N", "the degree of u: k - 1 or k - 2"},
    {"-element", "simplified|general", "the finite element"},
    {"-stabilizer", "balanced|paper", "the weights of the stabilizer"},
    {"-gamma", "1,1,1", "the stabilizer's three parameters"},
    {"-quadrature_order", "N", "the degree that quadrature is exact for"},
    {"-set", "name=value[,...]", "override the case's constants"},
    {"-levels", "N", "a convergence study on N meshes, each twice as fine"},
    {"-solver", "auto|coupled|iterative|direct|lu", "a preset of PETSc options; explicit ones win"},
    {"-smoother", "patches|faces", "what the smoother relaxes together"},
    {"-smoother_sweeps", "N", "its sweeps in each cycle"},
    {"-augmentation", "R", "the weight of the augmented Lagrangian"},
    {"-vertex_guess", "true|false", "start the iteration from ordinary finite elements"},
    {"-guess", "FILE.h5", "start from an earlier result on the same mesh"},
    {"-o", "FILE.h5|none", "the fields, with an XDMF file beside them; default: the case's name"},
    {"-vertex_values", "", "also write the solution at each cell's own vertices"},
    {"-summary", "FILE.json", "the run's figures"},
    {"-check", "", "read and validate, and describe the mesh, without solving"},
    {"-convert", "FILE.h5", "write the mesh as HDF5, which ranks read in slices, and stop"},
    {"-quiet", "", "print only warnings and errors"},
});

bool is_option(std::string_view word) {
  return word.size() > 1 && word[0] == '-' && (std::isalpha(word[1]) != 0 || word[1] == '-');
}

std::optional<std::string> text_option(const char* name) {
  auto value = find_option(name);
  if (value && value->empty()) refuse("{} needs a value", name);
  return value;
}

// Splits at the commas that are outside parentheses.
std::vector<std::string> split_list(const std::string& text) {
  std::vector<std::string> items(1);
  int depth = 0;
  for (const char c : text) {
    depth += c == '(' ? 1 : (c == ')' ? -1 : 0);
    if (c == ',' && depth == 0) {
      items.emplace_back();
    } else {
      items.back() += c;
    }
  }
  return items;
}

template <class T>
std::vector<T> list_option(const char* name) {
  std::vector<T> values;
  const auto text = text_option(name);
  for (const std::string& item : text ? split_list(*text) : std::vector<std::string>()) {
    const std::string_view word = trim(item);
    const auto [end, error] =
        std::from_chars(word.data(), word.data() + word.size(), values.emplace_back());
    if (error == std::errc::result_out_of_range) refuse("{}: {} is too large", name, excerpt(word));
    if (error != std::errc() || end != word.data() + word.size()) {
      refuse("{}: {} is not a {}", name, excerpt(word),
             std::is_integral_v<T> ? "whole number" : "number");
    }
  }
  return values;
}

std::optional<int> integer_option(const char* name) {
  const std::vector<int> values = list_option<int>(name);
  if (values.size() > 1) refuse("{} takes one number", name);
  return values.empty() ? std::nullopt : std::optional(values[0]);
}

}  // namespace

Arguments split_arguments(int argc, char** argv) {
  Arguments arguments;
  arguments.rest.emplace_back(argc > 0 ? argv[0] : "spdwg");
  int last_set = -1;
  for (int i = 1; i < argc; ++i) {
    std::string word = argv[i];
    if (word.starts_with("--") && word.size() > 2) word.erase(0, 1);
    const std::string before = arguments.rest.back();
    const auto* known = std::find_if(documented.begin(), documented.end(),
                                     [&](const Help& option) { return before == option.name; });
    const bool is_switch = known != documented.end()
                               ? *known->value == 0 && word.find('.') != std::string::npos
                               : lower_case(word).ends_with(".toml") && before != "-options_file";
    if (word == "-version") {
      arguments.wants_version = true;
    } else if (!is_option(word) &&
               (arguments.rest.size() == 1 || !is_option(before) || is_switch)) {
      arguments.files.push_back(word);
    } else {
      // PETSc keeps only an option's last value, so each -set takes along those before it.
      if (before == "-set" && last_set >= 0)
        word = fmt::format("{},{}", arguments.rest[last_set], word);
      if (before == "-set") last_set = count(arguments.rest);
      arguments.rest.push_back(word == "-h" ? "-help" : word);
    }
  }
  return arguments;
}

std::string usage() {
  std::string text =
      "Usage: [mpirun -n N] spdwg CASE.toml [options] [any PETSc option]\n\n"
      "Solves div(mu u) - 1/2 sum_ij d_i d_j (a_ij u) = f. Options override the case file.\n\n";
  for (const Help& option : documented)
    text += fmt::format("  {:<34}{}\n", fmt::format("{} {}", option.name, option.value),
                        option.meaning);
  return text +
         "\nWith a case, -help also lists the PETSc options of its solver.\n"
         "Exit status: 0 solved, 2 bad input, 3 the solver did not converge, 1 anything else.\n";
}

Options::Options()
    : levels(integer_option("-levels")),
      output(text_option("-o")),
      summary(text_option("-summary")),
      guess(text_option("-guess")),
      convert(text_option("-convert")),
      check_only(flag_option("-check")),
      quiet(flag_option("-quiet")),
      vertex_values(flag_option("-vertex_values")) {
  if (levels && (*levels < 1 || *levels > most_refinements))
    refuse("-levels must be from 1 to {}, not {}", most_refinements, *levels);
  if (levels && guess) refuse("-guess is for one mesh, and does not go with -levels");
  preset = static_cast<Preset>(
      choose("-solver", text_option("-solver").value_or("auto"), preset_names()));
  const auto list = text_option("-set");
  for (const std::string& item : list ? split_list(*list) : std::vector<std::string>()) {
    const std::size_t equals = item.find('=');
    if (equals == std::string::npos)
      refuse("-set: {} is not name=value; write decimals with a point", excerpt(item));
    constants[std::string(trim(item.substr(0, equals)))] = item.substr(equals + 1);
  }
}

void apply_options(MeshSource& mesh) {
  const auto file = text_option("-mesh");
  const auto generator = text_option("-generate");
  const std::vector<int> cells = list_option<int>("-cells");
  if (file && generator) refuse("-mesh and -generate exclude each other");
  if (file) mesh.file = *file;
  if (generator) {
    mesh.file.clear();
    mesh.generator = at_place("-generate", [&] { return generator_named(*generator); });
    mesh.origin = "-generate";
  }
  if (!cells.empty()) {
    if (!mesh.file.empty())
      refuse(
          "-cells is for a generated mesh, but the mesh is the file {}; use -refine or -generate",
          mesh.file.string());
    mesh.cells.assign(cells.begin(), cells.end());
    mesh.origin = "-cells";
  }
  if (const auto refine = integer_option("-refine")) {
    mesh.refine = *refine;
    if (cells.empty() && !generator) mesh.origin = "-refine";
  }
  mesh.partitioner = static_cast<Partitioner>(
      choose("-partitioner", text_option("-partitioner").value_or("auto"), {"auto", "metis"}));
}

void apply_options(Scheme& scheme) {
  if (const auto k = integer_option("-k")) {
    scheme.k = *k;
    scheme.s.reset();
  }
  if (const auto s = integer_option("-s")) scheme.s = s;
  if (const auto order = integer_option("-quadrature_order")) scheme.quadrature_order = order;
  if (const auto name = text_option("-element")) scheme.element = named<Element>("-element", *name);
  if (const auto name = text_option("-stabilizer"))
    scheme.stabilizer = named<Stabilizer>("-stabilizer", *name);
  if (const auto gamma = list_option<double>("-gamma"); !gamma.empty()) {
    if (gamma.size() != 3) refuse("-gamma needs three numbers, not {}", gamma.size());
    std::copy(gamma.begin(), gamma.end(), scheme.gamma.begin());
  }
  at_place("in the options", [&] { validate(scheme); });
}

void warn_of_unused_options(const Reporter& reporter) {
  // PETSc reads these only as it ends.
  for (const char* name : {"-options_left", "-options_view", "-objects_dump", "-citations",
                           "-malloc_view", "-memory_view", "-get_total_flops", "-log_view",
                           "-mpidump", "-petscviewerascii", "-help"}) {
    find_option(name);
  }
  PetscInt number = 0;
  char** names = nullptr;
  char** values = nullptr;
  check(PetscOptionsLeftGet(nullptr, &number, &names, &values));
  for (PetscInt i = 0; i < number; ++i)
    reporter.warning(fmt::format("the option -{} was not used; is it misspelt?", names[i]));
  check(PetscOptionsLeftRestore(nullptr, &number, &names, &values));
}

}  // namespace spdwg
