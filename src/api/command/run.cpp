// A whole run of a case: its meshes, its screen and its files.
#include "api/command/run_files.hpp"
#include "io/case/case_file.hpp"
#include "io/mesh_dimension.hpp"
#include "io/names.hpp"
#include "io/screen.hpp"
#include "study/adapt/adapt.hpp"
#include "study/study.hpp"
#include "system/capacity.hpp"

namespace spdwg {
namespace {

namespace fs = std::filesystem;

EarlierRun read_earlier_run(const fs::path& file, const DistributedMesh& mesh) {
  StoredResult stored = read_result(file, mesh);
  auto output = [file, &mesh, spaces = stored.fields.spaces, history = stored.findings.history](
                    int index) { return read_output(file, mesh, spaces, history, index); };
  // Earlier versions stored the integrals that steered the refinement for a shape.
  for (Numbers& row : stored.findings.history.rows)
    std::erase_if(row, [](const Number& number) {
      return number.name.starts_with("of the test weight 2 + cos(");
    });
  return {file.string(), std::move(stored.fields), std::move(stored.findings), std::move(output)};
}

class Run {
 public:
  /// `from_database` says that all of PETSc's options are meant for this run.
  Run(MPI_Comm comm, const Case::State* input, const Options& given, bool from_database)
      : comm_(comm),
        given_(given),
        from_database_(from_database),
        overrides_(given),
        options_(given),
        journal_(comm, options_.quiet ? Journal::Voice::warns : Journal::Voice::prints) {
    if (input == nullptr && solves())
      refuse("no case file is given; spdwg {} shows the usage", as_switch("help"));
    if (input != nullptr) {
      options_.constants.insert(input->constants.begin(), input->constants.end());
      case_.emplace(input->name, input->text, options_.constants, input->callables);
      domain_ = input->domain;
      source_ = case_->mesh;
      scheme_ = case_->scheme;
    }
    apply_options(given, source_);
    if (case_) keep_dimension(comm, case_->mesh, source_, journal_.reporter());
    apply_options(given, scheme_, case_ && case_->names_papers_choices);
    scheme_ = with_tolerance(scheme_);
    for (const char* name : {"mesh", "generate", "cells", "refine", "join", "partitioner"}) {
      if (domain_ && given.contains(name))
        refuse("{} does not go with a mesh that is given as a Domain", as_option(name));
    }
    if (scheme_.tolerance && (options_.levels || options_.guess))
      refuse("a tolerance chooses its own meshes, and does not go with {} or {}",
             as_option("levels"), as_option("guess"));
    ResultContent notes{.case_text = case_ ? case_->text() : "",
                        .options = options_line(),
                        .vertex_values = options_.vertex_values || (case_ && case_->vertex_values)};
    if (options_.restart) notes.is_adapted = take_up_mesh(*options_.restart);
    files_.emplace(comm, options_, input != nullptr ? input->name : "", source_.file,
                   std::move(notes), journal_);
  }

  Report all() {
    const int levels = solves() ? options_.levels.value_or(1) : 1;
    MeshSource finest = source_;
    for (int level = 0; level < levels && !domain_; ++level)
      require_feasible(comm_, finest = level > 0 ? finest.finer() : finest);
    if (solves() && !domain_ && finest.file.empty()) {
      const auto [dim, cells] = finest.generated_size();
      require_capacity(comm_, cells, finest.origin, Spaces(dim, scheme_));
    }
    for (int left = levels - 1; left >= 0 && !failure_; --left, source_ = source_.finer())
      one_mesh(left);
    if (options_.levels && solves() && !failure_) journal_.print(convergence_table(levels_));
    if (!options_.check_only)
      warn_of_unused_options(journal_.reporter(), from_database_ ? nullptr : &given_);
    const std::vector<std::string> warnings = journal_.warnings();
    for (const std::string& warning : warnings) report_.warnings.push_back(plain(warning));
    report_.summary = to_json(levels_, options_.levels.has_value(), warnings);
    files_->write_history(levels_.back());
    files_->write_summary(report_.summary);
    if (files_->failure()) std::rethrow_exception(files_->failure());
    if (failure_) std::rethrow_exception(failure_);
    return report_;
  }

 private:
  [[nodiscard]] bool solves() const { return !options_.check_only && !options_.convert; }

  // Where a tolerance is or was at work, the stored mesh and degree take the place of the case's.
  bool take_up_mesh(const fs::path& stored) {
    if (domain_ ? std::isinf(domain_->measure())
                : source_.file.empty() && source_.generator && Grid(source_).has_open_ends()) {
      refuse("{} keeps the stored mesh, and so cannot move an infinite end out; start afresh",
             as_option("restart"));
    }
    const auto [k, is_adapted] = read_degree(comm_, stored);
    if (!is_adapted && !scheme_.tolerance) return false;
    domain_.reset();
    fit_ = Fit::stored;
    source_ = {};
    source_.file = stored;
    scheme_.k = k;
    scheme_.s.reset();
    return is_adapted;
  }

  void one_mesh(int levels_left) {
    if (!levels_.empty()) journal_.restart_clocks();
    if (domain_ && !levels_.empty()) domain_ = domain_->refined();
    const Domain domain =
        domain_ ? *domain_ : load_domain(comm_, source_, journal_.reporter(), journal_.seconds());
    const DistributedMesh& mesh = mesh_of(domain);
    if (options_.convert && shared_mesh(domain)->open_ends)
      refuse(
          "a box with an infinite end has no mesh to convert; a result has the one that it took");
    if (!shared_mesh(domain)->open_ends) journal_.print(describe_mesh(mesh));
    if (levels_left > 0) {
      const double finest =
          static_cast<double>(mesh.total_cells) * std::pow(2, mesh.local.dim * levels_left);
      require_capacity(comm_, finest, as_option("levels"), Spaces(mesh.local.dim, scheme_));
    }

    Problem problem{.regions = {{}}};
    if (case_ && !options_.convert) problem = case_->problem(domain.dimension(), domain.arrays());
    problem.output.estimate = options_.estimate.value_or(problem.output.estimate);
    // A shape is judged at each output that is kept.
    problem.time.keeps_outputs =
        options_.keep_outputs.value_or(scheme_.shape_tolerance.has_value());
    for (const char* name : {"restart", "history_file"}) {
      if (given_.contains(name) && problem.type != ProblemType::transient)
        refuse("{} is for a transient problem, and this is of type \"{}\"", as_option(name),
               name_of(problem.type));
    }
    if (case_ && !options_.convert) case_->warn_of_hidden(domain.arrays(), journal_.reporter());
    Study study(shared_mesh(domain), std::move(problem), scheme_, journal_,
                options_.convert ? Fit::done : fit_);
    const Pipeline& pipeline = study.pipeline();
    if (case_ && !options_.convert && levels_.empty())
      journal_.print(describe_walls(find_walls(pipeline.posed())));
    levels_.emplace_back(pipeline.posed());
    if (options_.convert) {
      if (mesh.local.legend.curved) {
        journal_.reporter().warning(
            "the converted mesh has straight edges; only the original has the curved faces of its "
            "high-order cells");
      }
      files_->write_mesh(mesh);
    } else if (options_.check_only) {
      journal_.print(check_report(pipeline.posed()));
      if (case_) check_coefficients(pipeline.posed());
    } else {
      solve(study, levels_left == 0);
    }
    levels_.back().cost = journal_.cost();
    if (report_.solution) journal_.print(describe_cost(levels_.back().cost));
  }

  void solve(Study& study, bool finest) {
    Pipeline& pipeline = study.pipeline();
    const Discretisation& posed = pipeline.posed();
    const std::optional<Fields> guess =
        options_.guess ? std::optional(read_result(*options_.guess, posed.mesh).fields)
                       : std::nullopt;
    Course course;
    if (options_.restart)
      course.restart = [&](const DistributedMesh& mesh) {
        return read_earlier_run(*options_.restart, mesh);
      };
    if (finest && files_->has_result() && posed.problem.type == ProblemType::transient) {
      course.on_output = [&](const Result& so_far, bool is_new) {
        files_->add_output(so_far, is_new);
      };
    }
    if (!scheme_.tolerance) pipeline.set_up(options_.preset);
    const auto result = std::make_shared<Solution::State>(
        scheme_.tolerance ? study.meet_tolerance(options_.preset, course)
                          : pipeline.solve({guess ? &*guess : nullptr, true, finest, course}));
    const Summary& summary = levels_.back() = *result->summary;
    if (!summary.solver->converged)
      failure_ = std::make_exception_ptr(ConvergenceError(summary.solver->failure));
    if (failure_ || !finest) return;

    report_.solution = Access::handle<Solution>(result);
    if (scheme_.tolerance || result->shared->fitting)
      journal_.print(describe_mesh(mesh_of(result->domain)));
    journal_.print(describe_solution(summary));
    if (!summary.unmet.empty())
      failure_ = std::make_exception_ptr(ToleranceError(summary.unmet, *report_.solution));
    files_->write_result(*result);
  }

  [[nodiscard]] std::string options_line() const {
    std::string line = all_options();
    for (const auto& [name, value] : given_) {
      const OptionHelp* own = find_help(fmt::format("-{}", name));
      if (!from_database_ && own != nullptr && !own->is_solvers)
        line += fmt::format(" -{} {}", name, value);
    }
    return std::string(trim(line));
  }

  MPI_Comm comm_;
  const Options& given_;
  bool from_database_;
  PetscOverrides overrides_;
  RunOptions options_;
  Journal journal_;
  std::optional<CaseFile> case_;
  MeshSource source_;
  std::optional<Domain> domain_;  // in its place
  Fit fit_ = Fit::anew;
  Scheme scheme_;
  std::optional<RunFiles> files_;
  std::vector<Summary> levels_;
  Report report_;
  std::exception_ptr failure_;
};

}  // namespace

Report run(MPI_Comm comm, const Case& input, const Options& options) {
  require_session(comm);
  const QuietPetscErrors quiet;
  return Run(comm, &Access::state(input), options, false).all();
}

Report run_command(MPI_Comm comm, const std::optional<fs::path>& case_file) {
  require_session(comm);
  const QuietPetscErrors quiet;
  const Options options = options_in_database();
  const auto input = case_file ? std::optional(read_case(comm, *case_file)) : std::nullopt;
  return Run(comm, input ? &*input : nullptr, options, true).all();
}

}  // namespace spdwg
