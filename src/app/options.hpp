// The command line. Options live in PETSc's database.
#pragma once

#include <map>

#include "io/load_mesh.hpp"
#include "spdwg/element/scheme.hpp"
#include "spdwg/solver/preset.hpp"

namespace spdwg {

/// What is not for PETSc to parse.
struct Arguments {
  std::vector<std::string> files;  ///< the words that are no option's value
  std::vector<std::string> rest;   ///< the program's name and the options
  bool wants_version = false;
};

Arguments split_arguments(int argc, char** argv);

std::string usage();

struct Options {
  /// Reads and checks them.
  Options();

  std::map<std::string, std::string> constants;
  std::optional<int> levels;
  Preset preset = Preset::automatic;
  std::optional<std::string> output;
  std::optional<std::string> summary;
  std::optional<std::string> guess;
  std::optional<std::string> convert;
  bool check_only = false;
  bool quiet = false;
  bool vertex_values = false;
};

/// Lets the options override a case's choices.
void apply_options(MeshSource& mesh);
void apply_options(Scheme& scheme);

/// Warns of each option that nothing has used.
void warn_of_unused_options(const Reporter& reporter);

}  // namespace spdwg
