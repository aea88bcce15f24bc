#include "app/arguments.hpp"

#include "api/command/options.hpp"

namespace spdwg {
namespace {

bool is_option(std::string_view word) {
  return word.size() > 1 && word[0] == '-' && (std::isalpha(word[1]) != 0 || word[1] == '-');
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
    const OptionHelp* known = find_help(before);
    const bool is_switch = known != nullptr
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
  for (const OptionHelp& option : documented_options())
    text += fmt::format("  {:<42}{}\n", fmt::format("{} {}", option.name, option.value),
                        option.meaning);
  return text +
         "\nWith a case, -help also lists the PETSc options of its solver.\n"
         "Exit status: 0 solved, 2 bad input, 3 the solver did not converge, 1 anything else.\n";
}

}  // namespace spdwg
