#include "study/fit/fitting.hpp"

#include "partition/bend.hpp"
#include "problem/sample.hpp"
#include "problem/straight_faces.hpp"
#include "study/adapt/refiner.hpp"
#include "study/fit/first_mesh.hpp"
#include "study/fit/shaped_problem.hpp"
#include "study/fit/small_walls.hpp"
#include "survey/misses.hpp"

namespace spdwg {
namespace {

// Faces that hold the true volume err by a small multiple of the fourth power of their angle. This
// start leaves about a tenth of the tolerance to them, on a disc or a ball.
double angle_for(double tolerance) {
  constexpr double widest = 0.4;
  return std::min(widest, 2 * std::pow(tolerance, 0.25));
}

// A run with no tolerance gets the faces of this one.
constexpr double usual_tolerance = 1e-3;

// A high degree feels the corners between flat faces, at a cost that goes as the cube of their
// turn. So these turn by a multiple of the cube root of what `angle_for` was given.
struct CubeRule {
  double factor;

  [[nodiscard]] double angle(double given) const { return factor * std::pow(given / 2, 4.0 / 3); }
  [[nodiscard]] double given(double angle) const { return 2 * std::pow(angle / factor, 0.75); }
};

// On a disc the cost is 0.06 times that cube. In 2D, where faces are cheap, they get a tenth of the
// tolerance. `turn` is as in Halving.
DistributedMesh bent_for(const DistributedMesh& straight, const Fineness& fineness, double& turn) {
  const CubeRule rule{straight.local.dim == 2 ? 1.2 : 2};
  DistributedMesh bent = bend(straight, rule.angle(fineness.angle), fineness.is_rough, &turn);
  turn = rule.given(turn);
  return bent;
}

// A cut's faces turn by a quarter to a half of its angle.
Carved carved_for(const DistributedMesh& whole, const Carving& carving, const Fineness& fineness) {
  const CubeRule rule{3.5};
  const double angle = rule.angle(fineness.angle);
  if (whole.local.dim != 2 || angle >= fineness.angle) return carve(whole, carving, fineness);
  Carved found = carve(whole, carving, {angle, fineness.is_rough});
  found.turn = std::min(rule.given(found.turn), fineness.angle);
  return found;
}

// They mark a mesh whose flat faces only come near its surfaces.
DistributedMesh with_centroids_as_anchors(DistributedMesh mesh) {
  Mesh& local = mesh.local;
  std::vector<double> data;
  for (int cell = 0; cell < count(local.cells); ++cell) {
    const Point& anchor = local.cells[cell].centroid;
    data.insert(data.end(), local.data(cell).begin(), local.data(cell).end());
    data.insert(data.end(), {anchor.x, anchor.y, anchor.z});
  }
  local.cell_data = std::move(data);
  local.legend.arrays.insert(local.legend.arrays.end(), anchor_arrays.begin(), anchor_arrays.end());
  return mesh;
}

SharedMesh carved(SharedMesh background, std::shared_ptr<const Carving> carving,
                  const Fineness& fineness, const Reporter& reporter = {}) {
  double turn = 0;
  std::optional<DistributedMesh> bent;
  if (background->mesh.local.legend.curved) bent = bent_for(background->mesh, fineness, turn);
  const DistributedMesh& whole = bent ? *bent : background->mesh;
  Carved found;
  if (!carving->levels.empty() || !carving->walls.empty())
    found = carved_for(whole, *carving, fineness);
  found.turn = std::max(found.turn, turn);
  if (!found.unresolved.empty()) {
    reporter.warning(fmt::format(
        "the surfaces near {} are too intricate for the mesh to follow, and the error bars leave "
        "that out. Start from a finer mesh",
        found.unresolved));
  }
  for (int cell = 0; cell < whole.owned_cells && !found.mesh; ++cell)
    found.parents.add_row({{whole.local.cell_ids[cell], whole.local.cells[cell].diameter}});
  if (bent && !found.mesh) found.mesh = with_centroids_as_anchors(*bent);
  auto held = std::make_shared<HeldMesh>(background->comm, std::move(found.mesh).value_or(whole));
  held->open_ends = background->open_ends;
  held->fitting =
      std::make_shared<Fitting>(Fitting{std::move(background), std::move(carving), fineness.angle,
                                        std::move(found.parents), found.turn});
  return held;
}

// Another problem's anchors would hold this one's formulas to the wrong branches.
SharedMesh without_anchors(SharedMesh shared) {
  const Mesh& local = shared->mesh.local;
  if (!local.legend.has_anchors() && !shared->fitting) return shared;
  DistributedMesh mesh = shared->mesh;
  const std::size_t arrays = own_arrays(local.legend.arrays);
  mesh.local.legend.arrays.resize(arrays);
  mesh.local.cell_data.clear();
  for (int cell = 0; cell < count(local.cells); ++cell) {
    const CellData own = local.data(cell).first(arrays);
    mesh.local.cell_data.insert(mesh.local.cell_data.end(), own.begin(), own.end());
  }
  return std::make_shared<HeldMesh>(shared->comm, std::move(mesh));
}

// Curved faces that tangle their cells are left straight, as they are in a run that does not cut.
SharedMesh with_sound_faces(SharedMesh shared, double angle, const Reporter& reporter) {
  try {
    double turn = 0;
    bent_for(shared->mesh, {angle, true}, turn);
    return shared;
  } catch (const InputError& refusal) {
    reporter.warning(fmt::format(
        "{}. All cells are taken to be straight, and the error bars leave out what that costs",
        message_of(refusal)));
  }
  DistributedMesh mesh = shared->mesh;
  mesh.local.legend.curved = nullptr;
  return std::make_shared<HeldMesh>(shared->comm, std::move(mesh));
}

}  // namespace

Fitted fit(Fitted given, const Scheme& scheme, Fit state, const Reporter& reporter) {
  if (state == Fit::done) return given;
  auto& [shared, problem] = given;
  const bool cuts = is_to_be_cut(problem, scheme);
  if (state == Fit::anew)
    warn_of_straight_faces(shared->mesh, problem, scheme.tolerance, cuts, reporter);
  if (state == Fit::anew) shared = without_anchors(std::move(shared));
  if (!cuts && !shared->mesh.local.legend.has_anchors())
    warn_of_misses(shared->mesh, problem, nullptr, reporter);
  if (!cuts) return given;
  const double angle = angle_for(scheme.tolerance.value_or(usual_tolerance));
  if (shared->mesh.local.legend.curved && problem.cut != Cut::always)
    shared = with_sound_faces(std::move(shared), angle, reporter);
  const Features features = find_features(shared->mesh, problem);
  if (state == Fit::anew && scheme.tolerance)
    shared = first_mesh(shared, problem, features, reporter);
  if (state == Fit::anew && !scheme.tolerance)
    warn_of_misses(shared->mesh, problem, &features, reporter);
  if (features.levels.empty() && !has_shape(problem) && !shared->mesh.local.legend.curved)
    return given;
  const std::size_t arrays = own_arrays(shared->mesh.local.legend.arrays);
  require_points_inside(shared->mesh, problem);
  Problem shaped = on_cut_mesh(problem, features, arrays);
  if (state == Fit::stored) return {shared, std::move(shaped)};

  shared = carved(shared, std::make_shared<Carving>(carving_for(shared->mesh, problem, features)),
                  {angle}, reporter);
  if (shared->mesh.total_cells == 0) {
    refuse("{}nothing is left of the mesh: no part of it is inside the domain{}",
           prefix(problem.inside ? problem.inside->origin : problem.origin),
           problem.inside ? "" : " and outside the targets");
  }
  refine_at_small_walls(shared, shaped, scheme.tolerance);
  return {shared, std::move(shaped)};
}

SharedMesh cut_again(const Fitting& earlier, SharedMesh background, double angle) {
  return carved(std::move(background), earlier.carving, {angle});
}

SharedMesh with_rougher_faces(const HeldMesh& held) {
  const auto& fitting = held.fitting;
  if (!fitting || fitting->turn == 0) return nullptr;
  return carved(fitting->background, fitting->carving, {fitting->angle, true});
}

SharedMesh with_finer_faces(const HeldMesh& held, double gain) {
  const Fitting& fitting = *held.fitting;
  if (fitting.background->mesh.local.legend.curved && fitting.turn > fitting.angle) {
    // Some cells have all the faces that they may, so those are halved.
    std::vector<Forest::Mark> marks(held.mesh.owned_cells);
    for (int cell = 0; cell < count(marks); ++cell)
      marks[cell].levels = count(held.mesh.local.cell_faces[cell]) > most_sides / 16 ? 1 : 0;
    SharedMesh finer = std::make_shared<HeldMesh>(held);
    if (refine_marked(finer, marks)) return finer;
  }
  // A step of less than a half may change no face.
  const double factor = std::clamp(std::pow(gain, -0.25), 0.25, 0.5);
  return cut_again(fitting, fitting.background, factor * std::min(fitting.angle, fitting.turn));
}

}  // namespace spdwg
