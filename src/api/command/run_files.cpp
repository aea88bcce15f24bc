#include "api/command/run_files.hpp"

namespace spdwg {

namespace fs = std::filesystem;

RunFiles::RunFiles(MPI_Comm comm, const RunOptions& options, const std::string& case_path,
                   const fs::path& mesh_path, ResultContent notes, Journal& journal)
    : comm_(comm),
      summary_(options.summary),
      history_(options.history_file),
      notes_(std::move(notes)),
      journal_(journal) {
  if (options.convert) {
    result_ = options.convert;
  } else if (!options.check_only && options.output != "none") {
    result_ = options.output.value_or(fs::path(case_path).stem().string() + ".h5");
  }
  if (result_) require_writable_result(comm, *result_);
  on_first_rank(comm, [&] {
    const auto place = [](const fs::path& path) {
      std::error_code ignored;
      return path.empty() ? path : fs::weakly_canonical(fs::absolute(path), ignored);
    };
    std::vector<fs::path> outputs;
    if (result_) outputs = {*result_, xdmf_path(*result_)};
    for (const auto& text : {summary_, history_}) {
      if (text && !StagedFile(*text).is_stream()) outputs.emplace_back(*text);
    }
    // A result may replace the one that it goes on from, since it holds all of that.
    const fs::path restart = place(options.restart.value_or(""));
    std::vector<fs::path> taken{place(case_path), place(mesh_path), restart};
    if (result_ && place(*result_) == restart) std::erase(taken, restart);
    for (const fs::path& output : outputs) {
      if (std::count(taken.begin(), taken.end(), place(output)) > 0) {
        refuse(
            "cannot write {}: this run also uses that file; choose another name with {}, {} or {}",
            output.string(), as_option("o"), as_option("summary"), as_option("history_file"));
      }
      taken.push_back(place(output));
    }
  });
}

template <class Work>
void RunFiles::attempt(const Work& work) {
  try {
    work();
  } catch (const Error&) {
    if (!failure_) failure_ = std::current_exception();
    writer_.reset();
  }
}

ResultContent RunFiles::annotated(const Result& result) const {
  ResultContent content = content_of(result, result.summary.value());
  content.case_text = notes_.case_text;
  content.options = notes_.options;
  content.vertex_values = notes_.vertex_values;
  content.is_adapted = content.is_adapted || notes_.is_adapted;
  return content;
}

void RunFiles::add_output(const Result& result, bool is_new) {
  const Findings& findings = result.summary.value();
  if (findings.history.rows.size() == 1) {
    writer_.reset();
    shared_ = result.shared;
    writer_.emplace(result_.value(), shared_->mesh, annotated(result));
  }
  attempt([&] {
    if (!writer_) return;
    writer_->add_output(result.fields, findings);
    if (is_new) writer_->publish();
  });
}

void RunFiles::write_result(Solution::State& state) {
  if (!result_ || failure_) return;
  const PhaseTimer timer(comm_, Phase::output, journal_.seconds());
  attempt([&] {
    ResultContent content = annotated(state);
    if (!is_steady(state.problem))
      content.summary = to_json({state.summary.value()}, false, state.warnings);
    if (writer_) {
      writer_->finish(content);
      state.file = fs::absolute(*result_);
    } else {
      spdwg::write_result(*result_, mesh_of(state.domain), content);
    }
    announce();
  });
}

void RunFiles::write_mesh(const DistributedMesh& mesh) {
  const PhaseTimer timer(comm_, Phase::output, journal_.seconds());
  spdwg::write_result(result_.value(), mesh, {});
  announce();
}

void RunFiles::announce() const {
  journal_.reporter().progress(fmt::format("wrote {}; open {} in ParaView",
                                           result_.value().string(),
                                           xdmf_path(result_.value()).string()));
}

void RunFiles::write_text(const std::optional<std::string>& path, const std::string& text) {
  if (!path) return;
  attempt([&] {
    on_first_rank(comm_, [&] {
      StagedFile file(*path);
      file.write(text);
      file.commit();
    });
  });
}

void RunFiles::write_history(const Findings& findings) {
  if (history_ && !findings.history.rows.empty()) write_text(history_, history_table(findings));
}

void RunFiles::write_summary(const std::string& json) {
  write_text(summary_, json);
}

}  // namespace spdwg
