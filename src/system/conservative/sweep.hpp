#pragma once

#include <deque>

#include "element/conservative/interfaces.hpp"
#include "element/conservative/walls.hpp"
#include "partition/periodic.hpp"
#include "system/conservative/operator.hpp"

namespace spdwg {

/// Solves that are compared for error bars put a step inside a cell on its two sides in turn, so
/// that their numbers lie on both sides of the truth.
inline Lean lean_of(const Discretisation& posed) {
  if (!posed.scans) return Lean::centroid;
  return posed.spaces.s % 2 == 0 ? Lean::high : Lean::low;
}

/// Goes once through a rank's cells and their faces. A face's first Side waits for its second, so
/// only the sides along the front are held. The ghosts next to owned cells are computed here too.
///
/// `visit.cell(cell, terms)` is called for each owned cell, then `visit.wall(cell, face, walls)`
/// for its boundary faces, and `visit.link(face, link, sides)` once for each of their inner faces.
/// Twins are one face, their leader. Sides are in the order of DistributedMesh::face_cells. It does
/// not communicate.
/// If `wanted` has an entry for each owned cell, only those that it marks count as owned.
/// If `only` has one for each face, the leaders that it does not mark are left out.
template <class D, class Visit>
void sweep(const Discretisation& posed, const CellSpace& space, Visit& visit,
           std::span<const char> wanted = {}, std::span<const char> only = {}) {
  const DistributedMesh& mesh = posed.mesh;
  const Mesh& local = mesh.local;
  CellTerms<D> terms(local, posed.spaces, posed.problem, space.regions, lean_of(posed),
                     space.bases.placements());
  WallTerms<D> walls(mesh, posed.spaces, posed.problem, posed.assignment);
  Interfaces interfaces(mesh, posed.spaces, posed.problem, space.regions);
  std::array<Side<D>, 2> adjusted;
  struct Waiting {
    bool has_modes = false;
    FaceModes<D> modes;
    Side<D> side;
  };
  std::deque<Waiting> pool;
  std::vector<int> vacant;
  std::vector<int> waiting(local.faces.size(), -1);
  std::vector<Side<D>> known;  // for each face of the cell, and of the copies that follow it
  std::vector<bool> is_known;
  Link<D> link;
  const int cells = count(local.cells);
  for (int turn = 0; turn < 2 * cells; ++turn) {
    const int cell = turn % cells;
    const bool owned = cell < mesh.owned_cells && (wanted.empty() || wanted[cell] != 0);
    if (owned != (turn < cells)) continue;
    const auto faces = local.cell_faces[cell];
    if (!owned && std::none_of(faces.begin(), faces.end(),
                               [&](int f) { return waiting[mesh.leader(f)] >= 0; }))
      continue;
    terms.set_cell(cell);
    if (owned) visit.cell(cell, terms);
    if (!terms.repeats()) is_known.assign(faces.size(), false);
    known.resize(std::max(known.size(), faces.size()));
    for (int i = 0; i < count(faces); ++i) {
      const int own = faces[i];
      const int face = mesh.leader(own);
      if (!only.empty() && only[face] == 0) continue;
      if (owned && mesh.is_outer(face)) {
        walls.set(terms, face);
        visit.wall(cell, face, walls);
        continue;
      }
      const bool is_first = waiting[face] < 0;
      if (is_first && !owned) continue;
      if (is_first && vacant.empty()) {
        vacant.push_back(count(pool));
        pool.emplace_back();
      }
      if (is_first) {
        pool[waiting[face] = vacant.back()].has_modes = false;
        vacant.pop_back();
      }
      Waiting& first = pool[waiting[face]];
      if (!is_known[i] || own != face) {
        if (!std::exchange(first.has_modes, true)) terms.set_face(face, first.modes);
        terms.set_side(own, first.modes, known[i]);
        is_known[i] = own == face;
      }
      if (is_first) {
        first.side = known[i];
        continue;
      }
      std::array<const Side<D>*, 2> sides{&first.side, &known[i]};
      const auto both = own_faces(mesh, face);
      if (both[0] == own && mesh.face_cells(face)[0] == cell) std::swap(sides[0], sides[1]);
      if (interfaces.jumps(face) || first.side.is_silent || known[i].is_silent ||
          first.side.anchor || known[i].anchor) {
        if (!first.has_modes) terms.set_face(face, first.modes);
        adjusted = {*sides[0], *sides[1]};
        interfaces.adjust(both, mesh.face_cells(face), first.modes, adjusted);
        sides = {adjusted.data(), &adjusted[1]};
      }
      link.set(*sides[0], *sides[1]);
      visit.link(face, link, sides);
      vacant.push_back(std::exchange(waiting[face], -1));
    }
  }
}

}  // namespace spdwg
