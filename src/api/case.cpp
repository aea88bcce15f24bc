#include "api/command/journal.hpp"
#include "api/command/options.hpp"
#include "api/state.hpp"
#include "io/case/case_file.hpp"
#include "io/text_file.hpp"

namespace spdwg {
namespace {

CaseFile parsed(const Case::State& state) {
  return {state.name, state.text, state.constants, state.callables};
}

}  // namespace

Case::State read_case(MPI_Comm comm, const std::filesystem::path& file) {
  require_session(comm);
  constexpr std::size_t longest_case = 64U << 20U;  // millions of probes; more is some other file
  Case::State state{file.string(), {}};
  on_first_rank(comm, [&] {
    at_place(state.name, [&] {
      state.text = read_file(file, longest_case + 1);
      if (state.text.size() > longest_case)
        refuse("a case file may have {} MiB; give a mesh with {}", longest_case >> 20U,
               as_option("mesh"));
      state.text = decode(std::move(state.text));
      if (state.text.starts_with("$MeshFormat"))
        refuse("this is no case file; give a mesh with {}", as_option("mesh"));
    });
  });
  broadcast(comm, state.text);
  return state;
}

Case Case::read(MPI_Comm comm, const std::filesystem::path& file, const Constants& constants) {
  return parse(read_case(comm, file).text, file.string(), constants);
}

Case Case::parse(std::string text, const std::string& name, const Constants& constants,
                 const Callables& callables) {
  auto state = std::make_shared<State>(State{name, std::move(text), constants, callables});
  parsed(*state);
  return Case(state);
}

Case Case::on(const Domain& domain) const {
  auto state = std::make_shared<State>(*state_);
  state->domain = domain;
  return Case(state);
}

Domain Case::domain(MPI_Comm comm) const {
  return domain(comm, {});
}

Domain Case::domain(MPI_Comm comm, const Options& options) const {
  require_session(comm);
  if (state_->domain) return *state_->domain;
  Constants constants = RunOptions(options).constants;
  constants.insert(state_->constants.begin(), state_->constants.end());
  MeshSource source = CaseFile(state_->name, state_->text, constants, state_->callables).mesh;
  apply_options(options, source);
  Journal journal(comm);
  return load_domain(comm, source, journal.reporter(), journal.seconds());
}

Problem Case::problem(const Domain& domain) const {
  const CaseFile file = parsed(*state_);
  if (rank_of(mesh_of(domain).comm) == 0)
    file.warn_of_hidden(domain.arrays(), {.warning = report_warning});
  return file.problem(domain.dimension(), domain.arrays());
}

Scheme Case::scheme() const {
  const CaseFile file = parsed(*state_);
  Scheme scheme = file.scheme;
  apply_options({}, scheme, file.names_papers_choices);
  return scheme;
}

}  // namespace spdwg
