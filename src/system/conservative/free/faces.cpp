// What the free operator makes of the walls' data, and of a solution on the faces.
#include "system/conservative/face_record.hpp"
#include "system/conservative/free/face_basis.hpp"
#include "system/conservative/free/free_operator.hpp"

namespace spdwg {
namespace {

// Calls `visit(cell, face, weights)` for each of these walls, in the order of the cells.
template <class Visit>
void for_each_wall(const Mesh& mesh, const std::map<int, SideWeights>& walls, const Visit& visit) {
  std::vector<std::pair<int, int>> sorted;
  for (const auto& wall : walls) sorted.emplace_back(mesh.cell_of(wall.first), wall.first);
  std::sort(sorted.begin(), sorted.end());
  for (const auto& [cell, face] : sorted) visit(cell, face, walls.at(face));
}

}  // namespace

// The data enter where the face's sums do, with the opposite sign. In the backward equation they
// weigh the outward flux.
void FreeOperator::add_wall_data(RightSide& right) const {
  if (rest_) rest_->add_wall_data(right);
  const int modes = layout_.modes;
  WallData wall(posed);
  std::map<int, std::vector<double>> sums;
  std::vector<char> has_any(bound_.size());
  for_each_wall(mesh.local, walls_, [&](int cell, int face, const SideWeights& side) {
    if (!wall.set(face, side)) return;
    right.count_wall(face, side.measure, absorbs(face), wall.data, wall.given_flux);
    if (backward && !absorbs(face)) return;
    has_any[batches_->places[cell] / lanes::width] = 1;
    std::vector<double>& own = sums[face];
    own.resize(std::size_t{2} * modes);
    for (int m = 0; m < modes; ++m) {
      own[m] = (backward ? 1 : (absorbs(face) ? 0 : side.measure)) * wall.data[m];
      own[modes + m] = backward ? side.measure * side.tau * wall.data[m] : wall.given_stress[m];
    }
  });
  right.negative_data = right.negative_data || wall.is_negative;
  for (int number = 0; number < count(bound_); ++number) {
    if (has_any[number] == 0) continue;
    const Batches::Batch& batch = batches_->batches[number];
    std::fill(row(layout_.y()), row(layout_.side(batch.sides)), 0);
    for (int i = 0; i < batch.sides; ++i) {
      for (int lane = 0; lane < batch.size; ++lane) {
        const auto own = sums.find(batches_->sides[batch.first_side + i].faces[lane]);
        for (int m = 0; m < 2 * modes && own != sums.end(); ++m)
          row(layout_.side(i) + m)[lane] = own->second[m];
      }
    }
    const Formulas& formulas = *bound_[number].formulas;
    run(backward ? formulas.trials[1] : formulas.tests[0], bound_[number].numbers);
    scatter(lanes::plain(), number, RowLayout::x, true, right.values.data());
  }
}

void FreeOperator::record_faces(std::span<const double> x, FaceRecord& record) const {
  if (rest_) rest_->record_faces(x, record);
  const int modes = layout_.modes;
  FaceTurn turn(mesh.local, posed.spaces.s);
  std::map<int, std::vector<double>> on_walls;
  std::vector<double> unknowns(std::size_t{2} * modes);
  const auto give = [&](int number) {
    const Batches::Batch& batch = batches_->batches[number];
    // These tests give the jumps of the value and of the slope.
    const Bound plain = backward ? with_tests(number,
                                              [](int, int side) {
                                                return Tests{{{1.0 - 2 * side, 0}, {0, 1}}};
                                              })
                                 : Bound{};
    gather(lanes::plain(), number, x.data(), RowLayout::x);
    run(backward ? plain.formulas->tests[1] : bound_[number].formulas->trials[0],
        backward ? plain.numbers : bound_[number].numbers);
    for (int i = 0; i < batch.sides; ++i) sums_->add(batch.first_side + i, row(layout_.side(i)));
  };
  const auto take_face = [&](int cell, int own, const double* sums) {
    if (mesh.is_outer(own)) {
      on_walls[own].assign(sums, sums + unknowns.size());
      return;
    }
    if (side_of(mesh, cell, own) == 1 && mesh.across(cell, own) < mesh.owned_cells) return;
    const int face = mesh.leader(own);
    const std::array sides{weights_of(face, 0), weights_of(face, 1)};
    for (int m = 0; m < modes; ++m) {
      unknowns[m] = backward ? sums[m] : -sums[m];
      unknowns[modes + m] = (backward ? 1 : -sides[0].measure) * sums[modes + m];
    }
    record.inner(face, {sides.data(), &sides[1]},
                 backward ? LinkWeights() : LinkWeights(sides[0], sides[1]),
                 std::span(unknowns).first(modes), std::span(unknowns).last(modes));
    if (!backward) turn.apply(face, record.rho(face));
  };
  sums_->run(lanes::plain(), layout_.of_side, give, [&](int number) {
    const Batches::Batch& batch = batches_->batches[number];
    for (int i = batch.first_side; i < batch.first_side + batch.sides; ++i) {
      for (int lane = 0; lane < batch.size; ++lane) {
        if (const double* sums = sums_->sums(i, lane))
          take_face(batch.cells[lane], batches_->sides[i].faces[lane], sums);
      }
    }
  });

  on_each_rank(mesh.comm, [&] {
    WallData wall(posed);
    const std::span<double> misfit = std::span(unknowns).first(modes);
    for_each_wall(mesh.local, walls_, [&](int cell, int face, const SideWeights& side) {
      wall.set(face, side);
      const std::vector<double>& sums = on_walls.at(face);
      for (int m = 0; m < modes; ++m) {
        misfit[m] = absorbs(face) && !backward
                        ? sums[modes + m] - wall.given_stress[m]
                        : sums[m] / (backward ? 1 : side.measure) - wall.data[m];
      }
      record.wall(cell, face, side, absorbs(face), misfit, wall.given_flux);
      if (!backward) turn.apply(face, record.rho(face));
    });
  });
}

}  // namespace spdwg
