#include "study/shared_mesh.hpp"

#include "partition/cut.hpp"
#include "partition/periodic.hpp"
#include "problem/inner_faces.hpp"

namespace spdwg {

SharedMesh cut_for(const Problem& problem, SharedMesh whole, const Reporter& reporter) {
  MPI_Comm comm = whole->mesh.comm;
  std::vector<char> held = find_held_faces(whole->mesh, problem, reporter);
  if (!any_rank(comm, std::count(held.begin(), held.end(), 1) > 0)) return whole;
  if (auto same = whole->last_cut.lock(); !any_rank(comm, !same || held != whole->last_cut_faces))
    return same;
  const auto opened = std::make_shared<HeldMesh>(whole->comm, cut(whole->mesh, held));
  opened->fitting = whole->fitting;
  whole->last_cut = opened;
  whole->last_cut_faces = std::move(held);
  return opened;
}

SharedMesh with_sides_joined(const HeldMesh& open, const std::vector<int>& axes) {
  auto joined = std::make_shared<HeldMesh>(open.comm, join_sides(open.mesh, axes));
  if (open.coarser)
    joined->coarser = [coarser = open.coarser, axes] {
      return with_sides_joined(*coarser(), axes);
    };
  return joined;
}

}  // namespace spdwg
