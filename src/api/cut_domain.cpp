#include "api/state.hpp"
#include "partition/cut.hpp"
#include "problem/inner_faces.hpp"

namespace spdwg {

Domain cut_for(const Problem& problem, Domain domain, const Reporter& reporter) {
  const Domain::State& whole = Access::state(domain);
  std::vector<char> held = find_held_faces(whole.mesh, problem, reporter);
  if (!any_rank(whole.comm, std::count(held.begin(), held.end(), 1) > 0)) return domain;
  if (auto same = whole.last_cut.lock();
      !any_rank(whole.comm, !same || held != whole.last_cut_faces))
    return Access::handle<Domain>(std::move(same));
  auto state = std::make_shared<Domain::State>(whole.comm);
  state->mesh = cut(whole.mesh, held);
  state->mesh.comm = state->comm;
  whole.last_cut = state;
  whole.last_cut_faces = std::move(held);
  return Access::handle<Domain>(state);
}

}  // namespace spdwg
