// What the stored operator makes of the walls' data, and of a solution on the faces.
#include "system/conservative/face_record.hpp"
#include "system/conservative/stored/stored_operator.hpp"
#include "system/conservative/sweep.hpp"

namespace spdwg {
namespace {

template <class V>
std::span<const double> span_of(const V& vector) {
  return {vector.data(), static_cast<std::size_t>(vector.size())};
}

template <class D>
struct Jumps {
  const Operator& op;
  std::span<const double> x;
  std::span<const double> ghosts;
  FaceRecord& record;
  Vector<D::link> unknowns = {};
  Vector<D::face> misfit = {};

  [[nodiscard]] auto of(int cell) const {
    const int owned = op.mesh.owned_cells;
    return block_of<D::cell>(cell < owned ? x : ghosts, cell < owned ? cell : cell - owned,
                             op.size);
  }

  void cell(int /*index*/, const CellTerms<D>& /*terms*/) {}

  void wall(int index, int face, WallTerms<D>& walls) {
    const Side<D>& side = walls.side;
    walls.take_data();
    if (op.backward) {
      misfit = side.value.lazyProduct(of(index)) - walls.data;
    } else if (walls.absorbs()) {
      misfit = side.stress.lazyProduct(of(index)) - walls.given_stress;
    } else {
      misfit = side.flux.lazyProduct(of(index)) - walls.data;
      if (walls.leaks())
        misfit -= walls.exchange().lazyProduct(side.value.lazyProduct(of(index)).eval());
    }
    record.wall(index, face, side, walls.absorbs(), span_of(misfit), walls.given_flux());
  }

  void link(int face, const Link<D>& link, const std::array<const Side<D>*, 2>& sides) {
    const auto [a, b] = op.mesh.face_cells(face);
    const auto modes = sides[0]->value.rows();
    if (op.backward) {
      unknowns.resize(2 * modes);
      unknowns.head(modes) =
          sides[0]->value.lazyProduct(of(a)) - sides[1]->value.lazyProduct(of(b));
      unknowns.tail(modes) =
          sides[0]->slope.lazyProduct(of(a)) + sides[1]->slope.lazyProduct(of(b));
    } else {
      unknowns = -link.trial[0].lazyProduct(of(a)) - link.trial[1].lazyProduct(of(b));
      for (const EdgeTerms::Coupling& term : op.space().edges.of_face(face))
        unknowns.head(modes) -= term.matrix.lazyProduct(of(term.cell));
      unknowns.tail(modes) /= link.penalty;
    }
    record.inner(face, {sides[0], sides[1]}, link, span_of(unknowns).first(modes),
                 span_of(unknowns).last(modes));
  }
};

}  // namespace

void StoredOperator::record_faces(std::span<const double> x, FaceRecord& record) const {
  const auto ghosts = ghosts_of(x);
  on_each_rank(mesh.comm, [&] {
    // The jumps of a backward solution do not depend on the coefficients, but at a wall that has no
    // noise or at an interface. Sampling them again would be most of the work.
    const auto& regions = posed.problem.regions;
    std::optional<Discretisation> bare;
    if (backward && posed.survey.noise == Noise::full &&
        std::all_of(regions.begin(), regions.end(), is_plain)) {
      for (Region& region : bare.emplace(posed).problem.regions) {
        region.diffusion = isotropic(1);
        region.drift = Point{};
      }
    }
    with_degree(posed.spaces, [&]<class D>(D) {
      Jumps<D> jumps{*this, x, ghosts, record};
      sweep<D>(bare ? *bare : posed, space_, jumps, cells_, faces());
    });
  });
}

void StoredOperator::add_wall_data(RightSide& right) const {
  CellTerms<AnyDegree> terms(mesh.local, posed.spaces, posed.problem, space_.regions,
                             lean_of(posed));
  WallTerms<AnyDegree> walls(mesh, posed.spaces, posed.problem, posed.assignment);
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    bool is_set = false;
    for (const int face : mesh.local.cell_faces[cell]) {
      if (!mesh.is_boundary(face) || (is_part_ && faces_[face] == 0) ||
          wall_data(mesh.local, posed.problem, posed.assignment, face) == nullptr)
        continue;
      if (!std::exchange(is_set, true)) terms.set_cell(cell);
      walls.set(terms, face);
      walls.take_data();
      walls.add_load(backward, block_of(right.values, cell, size));
      right.count_wall(face, walls.side.measure, walls.leaks(), span_of(walls.data),
                       walls.given_flux());
    }
  }
  right.negative_data = right.negative_data || walls.negative_data;
}

}  // namespace spdwg
