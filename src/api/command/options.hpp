// The options of a run, whether they come from the command line or from a program.
#pragma once

#include "io/load_mesh.hpp"
#include "spdwg/spdwg.hpp"

namespace spdwg {

struct OptionHelp {
  const char* name;
  const char* value;
  const char* meaning;
  bool is_solvers = false;  ///< the solver reads it from PETSc's database, as it does PETSc's own
};

std::span<const OptionHelp> documented_options();
/// Null unless `name`, with its dash, is one of ours.
const OptionHelp* find_help(std::string_view name);

/// Those in PETSc's database that are not the solver's.
Options options_in_database();

struct RunOptions {
  /// Reads and checks them.
  explicit RunOptions(const Options& options);

  std::map<std::string, std::string> constants;
  std::optional<int> levels;
  std::optional<Estimate> estimate;
  Preset preset = Preset::automatic;
  std::optional<std::string> output;
  std::optional<std::string> summary;
  std::optional<std::string> guess;
  std::optional<std::string> restart;
  std::optional<std::string> history_file;
  std::optional<std::string> convert;
  bool check_only = false;
  bool quiet = false;
  bool vertex_values = false;
  std::optional<bool> keep_outputs;
};

/// Lets the options override a case's choices.
void apply_options(const Options& options, MeshSource& mesh);
void apply_options(const Options& options, Scheme& scheme, bool names_papers_choices);

/// While it lives, the options that are the solver's or PETSc's are in PETSc's database.
class PetscOverrides {
 public:
  explicit PetscOverrides(const Options& options);
  ~PetscOverrides();
  PetscOverrides(const PetscOverrides&) = delete;
  PetscOverrides& operator=(const PetscOverrides&) = delete;

 private:
  std::map<std::string, std::optional<std::string>> before_;
  std::string all_before_;
};

/// Warns of each option in PETSc's database that nothing has used; or only of those `among` these.
void warn_of_unused_options(const Reporter& reporter, const Options* among);

}  // namespace spdwg
