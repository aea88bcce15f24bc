// A whole run of a case: its meshes, its screen and its files.
#include "api/adapt.hpp"
#include "api/options.hpp"
#include "io/case/case_file.hpp"
#include "io/result/result_file.hpp"
#include "io/result/staged_file.hpp"
#include "io/screen.hpp"
#include "system/capacity.hpp"

namespace spdwg {
namespace {

namespace fs = std::filesystem;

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
    if (input == nullptr && solves()) refuse("no case file is given; spdwg -help shows the usage");
    if (input != nullptr) {
      options_.constants.insert(input->constants.begin(), input->constants.end());
      case_.emplace(input->name, input->text, options_.constants, input->callables);
      domain_ = input->domain;
      source_ = case_->mesh;
      scheme_ = case_->scheme;
    }
    apply_options(given, source_);
    apply_options(given, scheme_, case_ && case_->names_papers_choices);
    for (const char* name : {"mesh", "generate", "cells", "refine", "join", "partitioner"}) {
      if (domain_ && given.contains(name))
        refuse("-{} does not go with a mesh that is given as a Domain", name);
    }
    if (scheme_.tolerance && (options_.levels || options_.guess))
      refuse("a tolerance chooses its own meshes, and does not go with -levels or -guess");
    if (options_.convert) {
      output_ = options_.convert;
    } else if (!options_.check_only && options_.output != "none") {
      output_ = options_.output.value_or(fs::path(input->name).stem().string() + ".h5");
    }
    check_outputs(input != nullptr ? input->name : "");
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
    report_.warnings = journal_.warnings();
    report_.summary = to_json(levels_, options_.levels.has_value(), report_.warnings);
    if (options_.summary) write_summary();
    if (failure_) std::rethrow_exception(failure_);
    return report_;
  }

 private:
  [[nodiscard]] bool solves() const { return !options_.check_only && !options_.convert; }

  // Refuses, before any work, outputs that cannot be written or that would replace other files of
  // the run.
  void check_outputs(const std::string& case_path) const {
    if (output_) require_writable_result(comm_, *output_);
    on_first_rank(comm_, [&] {
      std::vector<fs::path> outputs;
      if (output_) outputs = {*output_, xdmf_path(*output_)};
      if (options_.summary && !StagedFile(*options_.summary).is_stream())
        outputs.emplace_back(*options_.summary);
      std::vector<fs::path> taken{case_path, source_.file};
      for (const fs::path& output : outputs) {
        for (const fs::path& other : taken) {
          std::error_code ignored;
          if (other.empty() || fs::weakly_canonical(fs::absolute(output), ignored) !=
                                   fs::weakly_canonical(fs::absolute(other), ignored))
            continue;
          refuse(
              "cannot write {}: this run also uses that file; choose another name with -o or "
              "-summary",
              output.string());
        }
        taken.push_back(output);
      }
    });
  }

  void one_mesh(int levels_left) {
    if (!levels_.empty()) journal_.restart_clocks();
    if (domain_ && !levels_.empty()) domain_ = domain_->refined();
    const Domain domain =
        domain_ ? *domain_ : load_domain(comm_, source_, journal_.reporter(), journal_.seconds());
    const DistributedMesh& mesh = mesh_of(domain);
    journal_.print(describe_mesh(mesh));
    if (levels_left > 0) {
      const double finest =
          static_cast<double>(mesh.total_cells) * std::pow(2, mesh.local.dim * levels_left);
      require_capacity(comm_, finest, "-levels", Spaces(mesh.local.dim, scheme_));
    }

    Problem problem{.regions = {{}}};
    if (case_ && !options_.convert) problem = case_->problem(domain.dimension(), domain.arrays());
    problem.output.estimate = options_.estimate.value_or(problem.output.estimate);
    if (case_ && !options_.convert) case_->warn_of_hidden(domain.arrays(), journal_.reporter());
    Pipeline pipeline(domain, std::move(problem), scheme_, journal_);
    if (case_ && !options_.convert && levels_.empty())
      journal_.print(describe_walls(find_walls(pipeline.posed())));
    levels_.emplace_back(pipeline.posed());
    if (options_.convert) {
      write(mesh, {});
    } else if (options_.check_only) {
      journal_.print(check_report(pipeline.posed()));
      if (case_) check_coefficients(pipeline.posed());
    } else {
      solve(pipeline, levels_left == 0);
    }
    levels_.back().cost = journal_.cost();
    if (report_.solution) journal_.print(describe_cost(levels_.back().cost));
  }

  void solve(Pipeline& pipeline, bool finest) {
    const Discretisation& posed = pipeline.posed();
    const std::optional<Fields> guess =
        options_.guess ? std::optional(read_result(*options_.guess, posed.mesh).fields)
                       : std::nullopt;
    if (!scheme_.tolerance) pipeline.set_up(options_.preset);
    const auto result =
        scheme_.tolerance
            ? adapt(pipeline, options_.preset, journal_)
            : pipeline.solve(
                  {.guess = guess ? &*guess : nullptr, .is_last = true, .warns = finest});
    const Summary& summary = levels_.back() = *result->summary;
    if (!summary.solver->converged)
      failure_ = std::make_exception_ptr(ConvergenceError(summary.solver->failure));
    if (failure_ || !finest) return;

    report_.solution = Access::handle<Solution>(result);
    if (scheme_.tolerance) journal_.print(describe_mesh(mesh_of(result->domain)));
    journal_.print(describe_solution(summary));
    if (!summary.unmet.empty())
      failure_ = std::make_exception_ptr(ToleranceError(summary.unmet, *report_.solution));
    if (!output_) return;
    try {
      write(mesh_of(result->domain),
            {&result->fields, result->regions, result->problem, case_->text(), options_line(),
             options_.vertex_values || case_->vertex_values});
    } catch (const Error&) {  // the summary keeps the numbers all the same
      failure_ = std::current_exception();
    }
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

  void write(const DistributedMesh& mesh, const ResultContent& content) {
    const PhaseTimer timer(comm_, Phase::output, journal_.seconds());
    write_result(*output_, mesh, content);
    journal_.reporter().progress(fmt::format("wrote {}; open {} in ParaView", output_->string(),
                                             xdmf_path(*output_).string()));
  }

  void write_summary() const {
    on_first_rank(comm_, [&] {
      StagedFile file(*options_.summary);
      file.write(report_.summary);
      file.commit();
    });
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
  Scheme scheme_;
  std::optional<fs::path> output_;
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
