#include "api/command/options.hpp"

#include <charconv>
#include <sstream>

#include "core/petsc.hpp"
#include "element/spaces.hpp"
#include "io/names.hpp"
#include "solver/presets.hpp"

namespace spdwg {
namespace {

constexpr auto documented = std::to_array<OptionHelp>({
    {"-mesh", "FILE", "this mesh instead of the case's"},
    {"-generate", "NAME",
     "intervals, quadrilaterals, triangles, l-shape, crack, hexahedra, tetrahedra or voronoi"},
    {"-cells", "8[,8[,8]]", "cells along each axis of a generated mesh"},
    {"-refine", "N", "halve the mesh's edges N times"},
    {"-join", "", "join all faces of a mesh file that lie against each other; -join false: none"},
    {"-partitioner", "auto|metis", "metis: cut even boxes and HDF5 meshes on one rank"},
    {"-form", "auto|primal-dual|conservative",
     "the paper's scheme, or ours for barriers and layers"},
    {"-k", "1..12", "the dual degree, in the paper's form up to 6; alone, it resets s to k - 1"},
    {"-s", "N", "the degree of u: k - 1 or k - 2"},
    {"-element", "simplified|general", "the finite element"},
    {"-stabilizer", "balanced|paper", "the weights of the stabilizer"},
    {"-gamma", "1,1,1", "the stabilizer's three parameters"},
    {"-quadrature_order", "N", "the degree that quadrature is exact for"},
    {"-set", "name=value[,...]", "override the case's constants"},
    {"-tolerance", "1e-3", "refine until each error bar is under this, relative to its number"},
    {"-tolerance_for", "all|probes|integrals|rates", "the other numbers need only be within 1%",
     true},
    {"-max_seconds", "N", "give up on the tolerance where the next round would end later", true},
    {"-max_unknowns", "N", "give up on the tolerance beyond this many", true},
    {"-shape_tolerance", "1e-3",
     "refine until the whole answer's relative L1 error is under this too"},
    {"-max_shape_unknowns", "N", "leave the shape of a result with more as it is, and warn", true},
    {"-estimate", "auto|true|false", "error bars; auto: on a large run, only cheap ones"},
    {"-levels", "N", "a convergence study on N meshes, each twice as fine"},
    {"-solver", "auto|coupled|iterative|direct|lu", "a preset of PETSc options; explicit ones win"},
    {"-matrix", "auto|stored|free", "whether the conservative form keeps its operator's entries",
     true},
    {"-smoother", "patches|faces", "what the smoother relaxes together", true},
    {"-smoother_sweeps", "N", "its sweeps in each cycle", true},
    {"-augmentation", "R", "the weight of the augmented Lagrangian", true},
    {"-vertex_guess", "true|false", "start the iteration from ordinary finite elements", true},
    {"-guess", "FILE.h5", "start from an earlier result on the same mesh"},
    {"-restart", "FILE.h5", "go on in time from a stored run's last output"},
    {"-o", "FILE.h5|none", "the fields, with an XDMF file beside them; default: the case's name"},
    {"-vertex_values", "", "also write the solution at each cell's own vertices"},
    {"-summary", "FILE.json", "the run's figures"},
    {"-history_file", "FILE.csv", "a transient run's history, as a table"},
    {"-keep_outputs", "", "keep each output's density in memory, for a program that calls run()"},
    {"-check", "", "read and validate, and describe the mesh, without solving"},
    {"-convert", "FILE.h5", "write the mesh as HDF5, which ranks read in slices, and stop"},
    {"-quiet", "", "print only warnings and errors"},
});

std::optional<std::string> text_option(const Options& options, const char* name) {
  const auto given = options.find(name);
  if (given == options.end()) return std::nullopt;
  if (given->second.empty()) refuse("{} needs a value", as_option(name));
  return given->second;
}

bool switch_option(const Options& options, const char* name) {
  const auto given = options.find(name);
  if (given == options.end()) return false;
  return given->second.empty() || choose(as_option(name), given->second,
                                         {"false", "true", "no", "yes", "off", "on", "0", "1"}) %
                                          2 ==
                                      1;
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
std::vector<T> list_option(const Options& options, const char* name) {
  std::vector<T> values;
  const auto text = text_option(options, name);
  for (const std::string& item : text ? split_list(*text) : std::vector<std::string>()) {
    const std::string_view word = trim(item);
    const auto [end, error] =
        std::from_chars(word.data(), word.data() + word.size(), values.emplace_back());
    if (error == std::errc::result_out_of_range)
      refuse("{}: {} is too large", as_option(name), excerpt(word));
    if (error != std::errc() || end != word.data() + word.size()) {
      refuse("{}: {} is not a {}", as_option(name), excerpt(word),
             std::is_integral_v<T> ? "whole number" : "number");
    }
  }
  return values;
}

std::optional<int> integer_option(const Options& options, const char* name) {
  const std::vector<int> values = list_option<int>(options, name);
  if (values.size() > 1) refuse("{} takes one number", as_option(name));
  return values.empty() ? std::nullopt : std::optional(values[0]);
}

std::optional<double> real_option(const Options& options, const char* name) {
  const std::vector<double> values = list_option<double>(options, name);
  if (values.size() > 1)
    refuse("{} takes one number; write decimals with a point", as_option(name));
  return values.empty() ? std::nullopt : std::optional(values[0]);
}

}  // namespace

std::span<const OptionHelp> documented_options() {
  return documented;
}

const OptionHelp* find_help(std::string_view name) {
  const auto* found = std::find_if(documented.begin(), documented.end(),
                                   [&](const OptionHelp& option) { return name == option.name; });
  return found != documented.end() ? found : nullptr;
}

Options options_in_database() {
  Options options;
  for (const OptionHelp& option : documented) {
    if (option.is_solvers) continue;
    if (const auto value = find_option(option.name)) options[option.name + 1] = *value;
  }
  return options;
}

RunOptions::RunOptions(const Options& options)
    : levels(integer_option(options, "levels")),
      output(text_option(options, "o")),
      summary(text_option(options, "summary")),
      guess(text_option(options, "guess")),
      restart(text_option(options, "restart")),
      history_file(text_option(options, "history_file")),
      convert(text_option(options, "convert")),
      check_only(switch_option(options, "check")),
      quiet(switch_option(options, "quiet")),
      vertex_values(switch_option(options, "vertex_values")) {
  if (options.contains("keep_outputs")) keep_outputs = switch_option(options, "keep_outputs");
  if (levels && (*levels < 1 || *levels > most_refinements))
    refuse("{} must be from 1 to {}, not {}", as_option("levels"), most_refinements, *levels);
  if (levels && guess)
    refuse("{} is for one mesh, and does not go with {}", as_option("guess"), as_option("levels"));
  if (restart && (levels || guess))
    refuse("{} does not go with {} or {}", as_option("restart"), as_option("levels"),
           as_option("guess"));
  if (const auto name = text_option(options, "estimate"))
    estimate = named<Estimate>(as_option("estimate"), *name);
  preset = static_cast<Preset>(
      choose(as_option("solver"), text_option(options, "solver").value_or("auto"), preset_names()));
  const auto list = text_option(options, "set");
  for (const std::string& item : list ? split_list(*list) : std::vector<std::string>()) {
    const std::size_t equals = item.find('=');
    if (equals == std::string::npos)
      refuse("{}: {} is not name=value; write decimals with a point", as_option("set"),
             excerpt(item));
    constants[std::string(trim(item.substr(0, equals)))] = item.substr(equals + 1);
  }
}

void apply_options(const Options& options, MeshSource& mesh) {
  const auto file = text_option(options, "mesh");
  const auto generator = text_option(options, "generate");
  const std::vector<int> cells = list_option<int>(options, "cells");
  if (file && generator)
    refuse("{} and {} exclude each other", as_option("mesh"), as_option("generate"));
  if (file) mesh.file = *file;
  if (generator) {
    mesh.file.clear();
    mesh.generator = at_place(as_option("generate"), [&] { return generator_named(*generator); });
    mesh.origin = as_option("generate");
  }
  if (!cells.empty()) {
    if (!mesh.file.empty())
      refuse("{} is for a generated mesh, but the mesh is the file {}; use {} or {}",
             as_option("cells"), mesh.file.string(), as_option("refine"), as_option("generate"));
    mesh.cells.assign(cells.begin(), cells.end());
    mesh.origin = as_option("cells");
  }
  if (const auto refine = integer_option(options, "refine")) {
    mesh.refine = *refine;
    if (cells.empty() && !generator) mesh.origin = as_option("refine");
  }
  if (options.contains("join")) mesh.join = switch_option(options, "join");
  mesh.partitioner = static_cast<Partitioner>(
      choose(as_option("partitioner"), text_option(options, "partitioner").value_or("auto"),
             {"auto", "metis"}));
}

void apply_options(const Options& options, Scheme& scheme, bool names_papers_choices) {
  if (const auto k = integer_option(options, "k")) {
    scheme.k = *k;
    scheme.s.reset();
  }
  if (const auto s = integer_option(options, "s")) scheme.s = s;
  if (const auto order = integer_option(options, "quadrature_order"))
    scheme.quadrature_order = order;
  if (const auto name = text_option(options, "element"))
    scheme.element = named<Element>(as_option("element"), *name);
  if (const auto name = text_option(options, "stabilizer"))
    scheme.stabilizer = named<Stabilizer>(as_option("stabilizer"), *name);
  if (const auto gamma = list_option<double>(options, "gamma"); !gamma.empty()) {
    if (gamma.size() != 3)
      refuse("{} needs three numbers, not {}", as_option("gamma"), gamma.size());
    std::copy(gamma.begin(), gamma.end(), scheme.gamma.begin());
  }
  if (const auto name = text_option(options, "form"))
    scheme.form = named<Form>(as_option("form"), *name);
  if (const auto tolerance = real_option(options, "tolerance")) scheme.tolerance = tolerance;
  if (const auto tolerance = real_option(options, "shape_tolerance"))
    scheme.shape_tolerance = tolerance;
  for (const char* name : {"element", "stabilizer", "gamma"})
    names_papers_choices = names_papers_choices || options.contains(name);
  if (scheme.form == Form::automatic && names_papers_choices) scheme.form = Form::primal_dual;
  at_place("in the options", [&] { validate(scheme); });
}

PetscOverrides::PetscOverrides(const Options& options) : all_before_(' ' + all_options() + ' ') {
  for (const auto& [key, value] : options) {
    const std::string name = fmt::format("-{}", key);
    if (key.empty() || std::isalpha(static_cast<unsigned char>(key[0])) == 0)
      refuse("{} is no name of an option; give names without the dash", excerpt(key));
    if (const OptionHelp* own = find_help(name); own != nullptr && !own->is_solvers) continue;
    before_[name] = find_option(name);
    check(PetscOptionsClearValue(nullptr, name.c_str()));
    check(PetscOptionsSetValue(nullptr, name.c_str(), value.empty() ? nullptr : value.c_str()));
  }
}

PetscOverrides::~PetscOverrides() {
  // PETSc gives a deprecated option its new name, which must not outlive the run either.
  std::istringstream words(all_options());
  for (std::string word; words >> word;) {
    if (word[0] == '-' && all_before_.find(' ' + word + ' ') == std::string::npos)
      (void)PetscOptionsClearValue(nullptr, word.c_str());
  }
  for (const auto& [name, value] : before_) {
    (void)PetscOptionsClearValue(nullptr, name.c_str());
    if (value)
      (void)PetscOptionsSetValue(nullptr, name.c_str(), value->empty() ? nullptr : value->c_str());
  }
}

void warn_of_unused_options(const Reporter& reporter, const Options* among) {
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
  for (PetscInt i = 0; i < number; ++i) {
    const OptionHelp* own = find_help(fmt::format("-{}", names[i]));
    if (among == nullptr || (among->contains(names[i]) && (own == nullptr || own->is_solvers)))
      reporter.warning(
          fmt::format("the option {} was not used; is it misspelt?", as_option(names[i])));
  }
  check(PetscOptionsLeftRestore(nullptr, &number, &names, &values));
}

}  // namespace spdwg
