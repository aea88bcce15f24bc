// From the problem to the numbers of each batch, and to the part that is stored.
#include <bit>

#include "element/conservative/interfaces.hpp"
#include "system/conservative/free/batch_numbers.hpp"
#include "system/conservative/free/free_operator.hpp"

namespace spdwg {
namespace {

// On a grid, the faces' weights differ by the rounding of its points, and no more than this.
// Without that, a batch keeps each only once.
constexpr double noise_of_weights = 0x1p-42;

// For a weight in which a face's two cells must agree to the last bit.
double without_noise(double weight) {
  constexpr auto step = static_cast<std::uint64_t>(noise_of_weights * 0x1p52);
  return std::bit_cast<double>((std::bit_cast<std::uint64_t>(weight) + step / 2) & ~(step - 1));
}

}  // namespace

FreeOperator::FreeOperator(CellSpace& space, std::shared_ptr<const Batches> batches)
    : Operator(space),
      batches_(std::move(batches)),
      layout_(posed.spaces.dim, posed.spaces.s),
      spare_(std::size_t{4} * size) {
  on_each_rank(mesh.comm, [&] {
    if (!batches_) batches_ = std::make_shared<const Batches>(mesh, space.bases);
  });
  set_up();
}

std::unique_ptr<Operator> FreeOperator::lowered(CellSpace& lower) const {
  return std::make_unique<FreeOperator>(lower, batches_);
}

void FreeOperator::update(const std::vector<char>& /*changed*/) {
  space_.edges = EdgeTerms(posed, space_.regions);
  set_up();
}

void FreeOperator::set_up() {
  losses_.clear();
  hidden_steps_.clear();
  diagonals_.clear();
  walls_.clear();
  runs_.clear();
  on_each_rank(mesh.comm, [&] { take_cells(); });
  share_weights();
  on_each_rank(mesh.comm, [&] {
    for (int batch = 0; batch < count(bound_); ++batch)
      bound_[batch] = with_tests(batch, [&](int face, int side) { return tests_of(face, side); });
    sums_.emplace(mesh, *batches_, takes_part_);
    find_losses();
    keep_runs();
  });
  take_rest();
  mesh.update_ghosts(means_);
  fits_floats_ = fits_floats();
}

// The programs work in the problem's own units, which must leave room in a float's range.
bool FreeOperator::fits_floats() const {
  constexpr double farthest = 1e12;
  bool fits = true;
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    const CellGeometry& geometry = mesh.local.cells[cell];
    const double square = geometry.diameter * geometry.diameter;
    for (const double scale : {square, means_[cell].alpha * geometry.measure / square})
      fits = fits && scale < farthest && scale > 1 / farthest;
  }
  return !any_rank(mesh.comm, !fits);
}

void FreeOperator::take_cells() {
  const Spaces& n = posed.spaces;
  means_.assign(mesh.local.cells.size(), {});
  kept_.assign(mesh.local.faces.size(), {});
  bound_.assign(batches_->batches.size(), {});
  BatchNumbers found(space_, *batches_);
  const Interfaces interfaces(mesh, n, posed.problem, space_.regions);
  Weigher weigher(mesh.local, n.s + 1);
  for (int number = 0; number < count(bound_); ++number) {
    const Batches::Batch& batch = batches_->batches[number];
    found.set(batch);
    std::vector<char> key = found.scalars.kinds;
    const auto append = [&](int value) {
      key.insert(key.end(), {static_cast<char>(value), static_cast<char>(value >> 8)});
    };
    append(batch.straight);
    for (const BatchScalars::Side& side : found.places.sides) append(side.slot);
    Family& family = families_[key];
    if (family.shape == nullptr) {
      const ReferenceCell& shape = ReferenceCell::of(n.dim, batch.straight, n.s);
      family = {&shape,
                found.places,
                found.scalars.kinds,
                found.scalars.values.size(),
                coefficients_on_sides(shape, n.order, *batches_, found.places),
                {}};
      rows_ = std::max({rows_, family.coefficients_on_sides.rows, layout_.side(batch.sides)});
    }
    bound_[number] = {&family, nullptr, nullptr, found.scalars.values, found.is_even};
    set_units(0, 0);
    run(family.coefficients_on_sides, found.scalars.values);

    for (int lane = 0; lane < batch.size; ++lane) {
      const int cell = batch.cells[lane];
      const BatchNumbers::Cell& own = found.cells[lane];
      weigher.set_cell(cell, means_[cell] = own.means);
      if (own.hidden_step > 0) hidden_steps_[cell] = own.hidden_step;
      for (int i = 0; i < batch.sides && !own.is_anchored; ++i) {
        const int face = batches_->sides[batch.first_side + i].faces[lane];
        if (face < 0) continue;
        const int leader = mesh.leader(face);
        const bool is_wall = mesh.is_outer(face);
        const int side = is_wall ? 0 : side_of(mesh, cell, face);
        const double* rows = row(layout_.side(i)) + lane;
        const double inverse = 1 / mesh.local.faces[face].measure;
        double squares = 0;
        for (std::ptrdiff_t m = 0; m < layout_.modes; ++m)
          squares += std::pow(inverse * rows[m * lanes::width], 2);
        const double stress = (1 - 2 * side) * rows[std::ptrdiff_t{layout_.modes} * lanes::width];
        const SideWeights weights =
            weigher(face, {stress, inverse * rows[0], std::sqrt(squares)}, is_wall);
        bool fits = !weights.is_silent;
        if (is_wall) {
          // Varying noise may fade at a wall, and leaves a further term on one that does not
          // absorb.
          fits = fits &&
                 posed.assignment.boundary(posed.problem, face).type != BoundaryType::robin &&
                 !(own.diffusion_varies && (!absorbs(face) || posed.survey.noise != Noise::full));
          if (fits) walls_[face] = weights;
        } else {
          fits = fits && !interfaces.jumps(leader) && !space_.edges.faces.contains(leader);
        }
        if (fits) kept_[leader][side] = {weights.tau, weights.normal_diffusion};
      }
    }
  }
}

// A face takes part if it fits on both sides.
void FreeOperator::share_weights() {
  const Mesh& local = mesh.local;
  mesh.update_ghosts(
      [&](int cell, Message& message) {
        for (const int face : local.cell_faces[cell])
          message.put(
              kept_[mesh.leader(face)][mesh.is_outer(face) ? 0 : side_of(mesh, cell, face)]);
      },
      [&](int cell, Message& message) {
        for (const int face : local.cell_faces[cell]) {
          const auto kept = message.take<Kept>();
          if (!mesh.is_outer(face) && mesh.across(cell, face) < mesh.owned_cells)
            kept_[mesh.leader(face)][side_of(mesh, cell, face)] = kept;
        }
      });
  takes_part_.resize(kept_.size());
  for (int face = 0; face < count(kept_); ++face)
    takes_part_[face] =
        kept_[face][0].tau > 0 && (mesh.is_outer(face) || kept_[face][1].tau > 0) ? 1 : 0;
}

// From here on the weights serve only the record of a solution's jumps.
void FreeOperator::keep_runs() {
  constexpr int looks_back = 8;  // a grid's faces take turns among the axes and the walls
  const auto is_near = [](const Kept& a, const Kept& b) {
    return std::abs(a.tau - b.tau) <= noise_of_weights * a.tau &&
           std::abs(a.normal_diffusion - b.normal_diffusion) <=
               noise_of_weights * a.normal_diffusion;
  };
  int kept = 0;
  runs_.reserve(kept_.size());
  for (const std::array<Kept, 2> own : kept_) {
    int run = std::max(0, kept - looks_back);
    while (run < kept && !(is_near(own[0], kept_[run][0]) && is_near(own[1], kept_[run][1]))) ++run;
    if (run == kept) kept_[kept++] = own;
    runs_.push_back(run);
  }
  kept_.resize(kept);
  kept_.shrink_to_fit();
}

SideWeights FreeOperator::weights_of(int face, int side) const {
  SideWeights weights = weights_by_size(mesh.local.faces[face].measure, posed.spaces.s + 1,
                                        mesh.local.cells[mesh.face_cells(face)[side]].diameter);
  const Kept& kept = kept_[runs_.empty() ? face : runs_[face]][side];
  weights.tau = kept.tau;
  weights.normal_diffusion = kept.normal_diffusion;
  return weights;
}

FreeOperator::Tests FreeOperator::tests_of(int face, int side) const {
  const double measure = mesh.local.faces[face].measure;
  if (mesh.is_outer(face))
    return absorbs(face) ? Tests{{{0, 0}, {measure * kept_[face][0].tau, -measure}}}
                         : Tests{{{-1, 0}, {0, 0}}};
  LinkWeights link(weights_of(face, 0), weights_of(face, 1));
  // So that the shares add up to 1 exactly, and the face keeps mass.
  const int larger = link.shares[0] >= link.shares[1] ? 0 : 1;
  if (link.shares[larger] < 0.5 + noise_of_weights) link.shares[larger] = 0.5;
  link.shares[1 - larger] = 1 - link.shares[larger];
  const double area = side == 0 ? measure : -measure;
  return {{{-link.shares[side], link.tied},
           {without_noise(area * link.penalty), -area * link.slope_shares[side]}}};
}

FreeOperator::Bound FreeOperator::with_tests(int number, const TestsOf& tests) const {
  const Batches::Batch& batch = batches_->batches[number];
  Family& family = *bound_[number].family;
  lanes::Scalars scalars;
  scalars.kinds = family.kinds;
  scalars.values.reserve(family.numbers + std::size_t{5} * batch.sides * lanes::width);
  scalars.values.assign(
      bound_[number].numbers.begin(),
      bound_[number].numbers.begin() + static_cast<std::ptrdiff_t>(family.numbers));
  BatchScalars places = family.places;
  for (int i = 0; i < batch.sides; ++i) {
    lanes::Row takes_part{};
    std::array<lanes::Row, 4> rows{};
    for (int lane = 0; lane < lanes::width; ++lane) {
      const int face = batches_->sides[batch.first_side + i].faces[std::min(lane, batch.size - 1)];
      if (face < 0 || takes_part_[mesh.leader(face)] == 0) continue;
      takes_part[lane] = 1;
      const Tests own = tests(mesh.leader(face),
                              mesh.is_outer(face) ? 0 : side_of(mesh, batch.cells[lane], face));
      for (int j = 0; j < 4; ++j) rows[j][lane] = own[j / 2][j % 2];
    }
    places.sides[i].takes_part = scalars.add(takes_part);
    for (int j = 0; j < 4; ++j)  // the slopes take no part in the balance of mass
      places.sides[i].tests[j / 2][j % 2] = scalars.add(rows[j], j % 2 * noise_of_weights);
  }
  const auto& [kinds, formulas] =
      *family.formulas
           .try_emplace(scalars.kinds, *family.shape, posed.spaces.order, *batches_, places)
           .first;
  rows_ = std::max(rows_, formulas.rows);
  return {&family,
          &kinds,
          &formulas,
          {scalars.values.begin(), scalars.values.end()},
          bound_[number].is_even};
}

void FreeOperator::find_losses() {
  for (int number = 0; number < count(bound_); ++number) {
    const Batches::Batch& batch = batches_->batches[number];
    for (int i = 0; i < batch.sides; ++i) {
      const Batches::Lanes& faces = batches_->sides[batch.first_side + i].faces;
      const auto leaks = [&](int face) {
        return face >= 0 && mesh.is_outer(face) && takes_part_[face] != 0 && absorbs(face);
      };
      if (std::none_of(faces.begin(), faces.end(), leaks)) continue;
      // The outward flux is the mean of J.n + tau w.
      std::fill(row(layout_.y()), row(layout_.side(batch.sides)), 0);
      for (int lane = 0; lane < batch.size; ++lane) {
        if (!leaks(faces[lane])) continue;
        row(layout_.side(i))[lane] = 1;
        row(layout_.side(i) + layout_.modes)[lane] = tests_of(faces[lane], 0)[1][0];
      }
      run(bound_[number].formulas->trials[1], bound_[number].numbers);
      for (int lane = 0; lane < batch.size; ++lane) {
        using Strided = Eigen::Map<const Vector<any>, 0, Eigen::InnerStride<lanes::width>>;
        if (leaks(faces[lane]))
          losses_.push_back(
              {faces[lane], batch.cells[lane], Strided(row(RowLayout::x) + lane, size)});
      }
    }
    for (int lane = 0; lane < batch.size; ++lane) {
      const int cell = batch.cells[lane];
      if (means_[cell].killing == 0) continue;
      const double rate = mesh.local.cells[cell].measure * means_[cell].killing;
      losses_.push_back({-1, cell, rate * Vector<any>::Unit(size, 0)});
      least_killing_ = std::min(least_killing_, means_[cell].killing);
    }
  }
}

void FreeOperator::take_rest() {
  const auto& regions = posed.problem.regions;
  bool is_needed = space_.drain >= 0 ||
                   std::any_of(regions.begin(), regions.end(),
                               [](const Region& region) { return !region.killing.is_constant(); });
  std::vector<char> left(takes_part_.size());
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    for (const int face : mesh.local.cell_faces[cell]) {
      if (takes_part_[mesh.leader(face)] != 0) continue;
      left[mesh.leader(face)] = 1;
      is_needed = true;
    }
  }
  rest_.reset();
  least_killing_ = reduce(mesh.comm, least_killing_, MPI_MIN);
  if (!any_rank(mesh.comm, is_needed)) return;
  rest_.emplace(space_, std::move(left));
  losses_.insert(losses_.end(), rest_->losses().begin(), rest_->losses().end());
  hidden_steps_.insert(rest_->hidden_steps().begin(), rest_->hidden_steps().end());
  least_killing_ = std::min(least_killing_, rest_->least_killing());
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    if (batches_->places[cell] < 0) {
      means_[cell] = rest_->means()[cell];
    } else {
      means_[cell].killing += rest_->means()[cell].killing;
    }
  }
}

}  // namespace spdwg
