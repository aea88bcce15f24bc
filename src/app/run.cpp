#include "app/run.hpp"

#include "analysis/probes.hpp"
#include "app/options.hpp"
#include "app/screen.hpp"
#include "io/case/case_file.hpp"
#include "io/result/result_file.hpp"
#include "io/result/staged_file.hpp"
#include "io/text_file.hpp"
#include "solver/plan.hpp"

namespace spdwg {
namespace {

namespace fs = std::filesystem;

class Run {
 public:
  Run(MPI_Comm comm, const std::optional<std::string>& case_path) : comm_(comm) {
    reporter_.progress = [this](const std::string& text) {
      print(fmt::format("[{:7.2f} s] {}\n", MPI_Wtime() - start_, text));
    };
    reporter_.warning = [this](const std::string& text) { warn(text); };
    if (case_path) read_case(*case_path);
    if (!case_path && solves()) refuse("no case file is given; spdwg -help shows the usage");
    apply_options(source_);
    apply_options(scheme_);
    if (options_.convert) {
      output_ = options_.convert;
    } else if (!options_.check_only && options_.output != "none") {
      output_ = options_.output.value_or(fs::path(*case_path).stem().string() + ".h5");
    }
    check_outputs(case_path);
  }

  void all() {
    const int levels = solves() ? options_.levels.value_or(1) : 1;
    MeshSource finest = source_;
    require_feasible(comm_, finest);
    for (int level = 1; level < levels; ++level) require_feasible(comm_, finest = finest.finer());
    if (solves() && finest.file.empty()) {
      const auto [dim, cells] = finest.generated_size();
      require_capacity(comm_, Spaces(dim, scheme_), cells);
    }
    bool failed = false;
    for (int left = levels - 1; left >= 0 && !failed; --left, source_ = source_.finer()) {
      one_mesh(left);
      failed = solves() && !levels_.back().solver->converged;
    }
    if (options_.levels && solves() && !failed) print(convergence_table(levels_));
    if (!options_.check_only) warn_of_unused_options(reporter_);
    if (options_.summary) write_summary();
    if (failed) throw ConvergenceError(levels_.back().solver->failure);
  }

 private:
  [[nodiscard]] bool solves() const { return !options_.check_only && !options_.convert; }

  void print(const std::string& text) const {
    if (rank_of(comm_) != 0 || options_.quiet) return;
    std::fputs(text.c_str(), stdout);
    std::fflush(stdout);
  }

  void warn(const std::string& text) {
    if (rank_of(comm_) != 0 ||
        std::find(warnings_.begin(), warnings_.end(), text) != warnings_.end())
      return;
    warnings_.push_back(text);
    std::fputs(fmt::format("spdwg: warning: {}\n", text).c_str(), stderr);
  }

  void read_case(const std::string& path) {
    constexpr std::size_t longest_case = 1U << 20U;
    std::string text;
    on_first_rank(comm_, [&] {
      text = at_place(path, [&] { return decode(read_file(path, longest_case + 1)); });
      if (text.starts_with("$MeshFormat") || text.size() > longest_case)
        refuse("{}: this is no case file; give a mesh with -mesh", path);
    });
    broadcast(comm_, text);
    case_.emplace(path, std::move(text), options_.constants);
    source_ = case_->mesh;
    scheme_ = case_->scheme;
  }

  // Refuses, before any work, outputs that cannot be written or that would replace other files of
  // the run.
  void check_outputs(const std::optional<std::string>& case_path) const {
    if (output_) require_writable_result(comm_, *output_);
    on_first_rank(comm_, [&] {
      std::vector<fs::path> outputs;
      if (output_) outputs = {*output_, xdmf_path(*output_)};
      if (options_.summary && !StagedFile(*options_.summary).is_stream())
        outputs.emplace_back(*options_.summary);
      std::vector<fs::path> taken{case_path.value_or(""), source_.file};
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
    const double begun = levels_.empty() ? start_ : MPI_Wtime();
    PhaseSeconds seconds{};
    const DistributedMesh mesh = load_mesh(comm_, source_, reporter_, seconds);
    print(describe_mesh(mesh));
    if (solves())
      require_capacity(
          comm_, Spaces(mesh.local.dim, scheme_),
          static_cast<double>(mesh.total_cells) * std::pow(2, mesh.local.dim * levels_left));

    Task task;
    task.problem.regions.emplace_back();
    if (case_ && !options_.convert) task = case_->task(mesh.local.dim, mesh.local.legend.arrays);
    const Discretisation posed(mesh, task.problem, scheme_, reporter_);
    const Probes probes = at_place(task.probes_origin, [&] { return Probes(mesh, task.probes); });
    Summary& summary = levels_.emplace_back(posed);
    if (options_.convert) {
      const PhaseTimer timer(comm_, Phase::output, seconds);
      write(mesh, {});
    } else if (options_.check_only) {
      print(check_report(posed));
      if (case_) check_coefficients(posed);
    } else {
      solve(posed, task, probes, levels_left == 0, summary, seconds);
    }

    reduce(comm_, seconds, MPI_MAX);
    summary.seconds = seconds;
    summary.total_seconds = reduce(comm_, MPI_Wtime() - begun, MPI_MAX);
    summary.peak_sum = reduce(comm_, peak_bytes(), MPI_SUM);
    summary.peak_largest = reduce(comm_, peak_bytes(), MPI_MAX);
    if (summary.statistics && levels_left == 0) print(describe_solution(summary, task.probes));
  }

  void solve(const Discretisation& posed, const Task& task, const Probes& probes, bool last,
             Summary& summary, PhaseSeconds& seconds) {
    Fields fields(posed.spaces);
    Balance balance;
    {
      const std::optional<Fields> guess =
          options_.guess ? std::optional(read_result(*options_.guess, posed.mesh).fields)
                         : std::nullopt;
      // A bad integrand is refused now, and not once the solve has been paid for.
      integrate(posed.mesh, posed.spaces, nullptr, task.integrals);
      SaddleSolver solver(posed, options_.preset, reporter_, seconds);
      reporter_.progress("solving");
      summary.solver = solver.solve(fields, balance, guess ? &*guess : nullptr);
    }
    if (!summary.solver->converged) return;

    const PhaseTimer timer(comm_, Phase::output, seconds);
    if (last && output_) {
      write(posed.mesh, {&fields, posed.assignment.regions, posed.problem.type, case_->text(),
                         all_options(), options_.vertex_values || case_->vertex_values});
    }
    summary.statistics = analyse(posed, fields, balance);
    summary.probes = probes.evaluate(fields);
    summary.integrals = integrate(posed.mesh, posed.spaces, &fields, task.integrals);
    if (last) warn_of_doubts(posed, *summary.statistics, reporter_);
  }

  void write(const DistributedMesh& mesh, const ResultContent& content) const {
    write_result(*output_, mesh, content);
    reporter_.progress(fmt::format("wrote {}; open {} in ParaView", output_->string(),
                                   xdmf_path(*output_).string()));
  }

  void write_summary() const {
    on_first_rank(comm_, [&] {
      StagedFile file(*options_.summary);
      file.write(to_json(levels_, options_.levels.has_value(), warnings_));
      file.commit();
    });
  }

  MPI_Comm comm_;
  double start_ = MPI_Wtime();
  Options options_;
  Reporter reporter_;
  std::optional<CaseFile> case_;
  MeshSource source_;
  Scheme scheme_;
  std::optional<fs::path> output_;
  std::vector<Summary> levels_;
  std::vector<std::string> warnings_;
};

}  // namespace

void run(MPI_Comm comm, const std::optional<std::string>& case_path) {
  Run(comm, case_path).all();
}

}  // namespace spdwg
