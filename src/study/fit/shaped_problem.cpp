#include "study/fit/shaped_problem.hpp"

#include <numeric>

#include "core/text.hpp"
#include "problem/sample.hpp"

namespace spdwg {
namespace {

// What is left out of the domain where a condition has a value.
struct Exclusion {
  Field<double> condition;
  bool where_true;
  Tag wall;
};

// The brackets keep other entries from picking its faces. One that has a `where` leaves them some.
Tag target_tag(const Boundary& boundary, int entry) {
  return {Tag::no_number,
          fmt::format(fmt::runtime(boundary.faces.where ? "target {}" : "(target {})"), entry + 1)};
}

std::vector<Exclusion> exclusions_of(const Problem& problem) {
  std::vector<Exclusion> found;
  for (int i = 0; i < count(problem.boundaries); ++i) {
    const Boundary& boundary = problem.boundaries[i];
    if (boundary.inside) found.push_back({*boundary.inside, true, target_tag(boundary, i)});
  }
  if (problem.inside)
    found.insert(found.begin(), {*problem.inside, false, {Tag::no_number, "rim"}});
  return found;
}

// For each point, the first of them that holds it, or -1. Where a condition is NaN, it does not
// hold.
std::vector<int> walls_around(const std::vector<Exclusion>& exclusions, const Batch& batch) {
  std::vector<int> walls(batch.points.size(), -1);
  std::vector<double> values(walls.size());
  for (int wall = count(exclusions) - 1; wall >= 0; --wall) {
    exclusions[wall].condition.evaluate(batch, values);
    for (std::size_t q = 0; q < walls.size(); ++q) {
      if ((std::abs(values[q]) > 0) == exclusions[wall].where_true) walls[q] = wall;
    }
  }
  return walls;
}

// A level as it is on one side of a periodic box. It divides the faces of both, so that they match.
Level as_on_side(const Level& level, int axis, double side) {
  Level image{[=](const Batch& batch, std::span<double> values) {
                std::vector<Point> points(batch.points.begin(), batch.points.end());
                for (Point& point : points) point[axis] = side;
                level.evaluate({points, batch.data}, values);
              },
              {},
              true};
  if (!level.look) return image;
  image.look = [=](Box box, CellData data) {
    // A box has to have some width, and may be on either side of the side.
    const double width = snapping * (box.upper[axis] - box.lower[axis]);
    box.lower[axis] = side - width;
    box.upper[axis] = side + width;
    const Sight sight = level.look(box, data);
    return sight.kind == Sight::tangled && sight.axis == axis ? Sight{} : sight;
  };
  return image;
}

bool is_sound(double value) {
  return std::isfinite(value);
}
bool is_sound(const Point& value) {
  return is_finite(value);
}
bool is_sound(const Tensor& a) {
  return is_finite(a[0] + a[1] + a[2]) && std::min({a[0].x, a[1].y, a[2].z}) >= 0;
}

// Some points of a batch, with their cells' anchors apart from the other data.
struct Selection {
  Selection(const Batch& batch, std::size_t arrays, std::vector<int> chosen)
      : places(std::move(chosen)) {
    for (const int q : places) {
      const CellData own = batch.cell_data(q);
      points.push_back(batch.points[q]);
      anchors.push_back({own[arrays], own[arrays + 1], own[arrays + 2]});
      data.insert(data.end(), own.begin(), own.begin() + static_cast<std::ptrdiff_t>(arrays));
    }
  }

  std::vector<int> places;
  std::vector<Point> points;
  std::vector<Point> anchors;
  std::vector<double> data;
};

std::vector<int> all_places(const Batch& batch) {
  std::vector<int> places(batch.points.size());
  std::iota(places.begin(), places.end(), 0);
  return places;
}

// Moves the points that are not on their anchors' side towards those, until they just are.
// `side(batch)` gives a number for each point.
template <class Side>
void pull_back(const Batch& batch, std::size_t arrays, std::vector<int> places, const Side& side,
               std::vector<Point>& moved) {
  constexpr int bisections = 36;  // well below the step of a derivative
  const Selection tried(batch, arrays, std::move(places));
  const auto found = side({tried.points, tried.data});
  const auto wanted = side({tried.anchors, tried.data});
  std::vector<int> wrong;
  for (std::size_t i = 0; i < found.size(); ++i) {
    if (found[i] != wanted[i]) wrong.push_back(tried.places[i]);
  }
  if (wrong.empty()) return;
  Selection own(batch, arrays, std::move(wrong));
  const auto goal = side({own.anchors, own.data});
  std::vector<Point> middles(goal.size());
  for (int step = 0; step < bisections; ++step) {
    for (std::size_t i = 0; i < goal.size(); ++i)
      middles[i] = 0.5 * (own.points[i] + own.anchors[i]);
    const auto there = side({middles, own.data});
    for (std::size_t i = 0; i < goal.size(); ++i)
      (there[i] == goal[i] ? own.anchors : own.points)[i] = middles[i];
  }
  moved.assign(batch.points.begin(), batch.points.end());
  for (std::size_t i = 0; i < goal.size(); ++i) moved[own.places[i]] = own.anchors[i];
}

class Confiner {
 public:
  Confiner(const Problem& problem, const Features& features, std::size_t arrays)
      : exclusions_(exclusions_of(problem)), arrays_(arrays) {
    for (const int level : features.callables_steps) {
      if (!features.levels[level].is_on_walls) steps_.push_back(features.levels[level]);
    }
  }

  [[nodiscard]] bool is_needed() const { return !steps_.empty() || !exclusions_.empty(); }
  [[nodiscard]] bool has_anchors(const Batch& batch) const {
    return batch.data.size() > arrays_ * batch.points.size();
  }

  template <class T>
  void evaluate(const Field<T>& field, Batch batch, std::span<T> values) const {
    std::vector<Point> moved;
    if (!steps_.empty() && has_anchors(batch))
      pull_back(
          batch, arrays_, all_places(batch), [&](const Batch& b) { return sides(b); }, moved);
    if (!moved.empty()) batch.points = moved;
    field.evaluate(batch, values);
    std::vector<int> unsound;
    for (int q = 0; q < count(values) && has_anchors(batch); ++q) {
      if (!is_sound(values[q])) unsound.push_back(q);
    }
    if (unsound.empty()) return;
    std::vector<Point> inside;
    pull_back(
        batch, arrays_, std::move(unsound),
        [&](const Batch& b) { return walls_around(exclusions_, b); }, inside);
    if (!inside.empty()) field.evaluate({inside, batch.data, batch.t}, values);
  }

  void evaluate_at_anchors(const Field<double>& field, const Batch& batch,
                           std::span<double> values) const {
    if (!has_anchors(batch)) return field.evaluate(batch, values);
    const Selection own(batch, arrays_, all_places(batch));
    field.evaluate({own.anchors, own.data, batch.t}, values);
  }

 private:
  [[nodiscard]] std::vector<std::uint64_t> sides(const Batch& batch) const {
    std::vector<std::uint64_t> found(batch.points.size());
    std::vector<double> values(found.size());
    for (const Level& step : steps_) {
      step.evaluate(batch, values);
      for (std::size_t q = 0; q < found.size(); ++q)
        found[q] = with_side(found[q], 0, values[q] < 0);
    }
    return found;
  }

  std::vector<Level> steps_;
  std::vector<Exclusion> exclusions_;
  std::size_t arrays_;
};

template <class T, class Evaluate>
void wrap(Field<T>& field, const Evaluate& evaluate) {
  if (field.is_constant()) return;
  Field<T> wrapped =
      Field<T>::batched([field, evaluate](const Batch& batch,
                                          std::span<T> values) { evaluate(field, batch, values); },
                        field.uses_time());
  wrapped.origin = field.origin;
  wrapped.anatomy = field.anatomy;
  field = std::move(wrapped);
}

}  // namespace

bool has_shape(const Problem& problem) {
  return !exclusions_of(problem).empty();
}

bool is_to_be_cut(const Problem& problem, const Scheme& scheme) {
  const std::vector<Exclusion> exclusions = exclusions_of(problem);
  for (const Boundary& boundary : problem.boundaries) {
    if (boundary.inside && boundary.faces.tag)
      refuse("{}a target has its own surface, and takes no `tag`", prefix(boundary.faces.origin));
  }
  if (problem.cut == Cut::never && !exclusions.empty()) {
    refuse("{}`inside` needs the mesh to be cut; remove cut = false",
           prefix(exclusions[0].condition.origin));
  }
  return problem.cut == Cut::always ||
         (problem.cut == Cut::automatic && (scheme.tolerance || !exclusions.empty()));
}

Carving carving_for(const DistributedMesh& mesh, const Problem& problem, const Features& features) {
  Carving carving{features.levels, {}, {}};
  const Box bounds = bounding_box(mesh);
  for (const int axis : mesh.periodic) {
    for (const Level& level : mesh.local.dim > 1 ? features.levels : std::vector<Level>()) {
      for (const double side : {bounds.lower[axis], bounds.upper[axis]})
        carving.levels.push_back(as_on_side(level, axis, side));
    }
  }
  const std::vector<Exclusion> exclusions = exclusions_of(problem);
  for (const Exclusion& exclusion : exclusions) carving.walls.push_back(exclusion.wall);
  carving.classify = [exclusions, features](const Batch& batch, std::span<Fate> fates) {
    const std::vector<int> walls = walls_around(exclusions, batch);
    // Outside the domain the fields need have no values.
    std::vector<Point> points;
    std::vector<double> data;
    for (std::size_t q = 0; q < fates.size(); ++q) {
      if (walls[q] >= 0) continue;
      points.push_back(batch.points[q]);
      data.insert(data.end(), batch.cell_data(q).begin(), batch.cell_data(q).end());
    }
    std::vector<std::uint64_t> branches(points.size());
    if (features.branches && !points.empty()) features.branches({points, data}, branches);
    for (std::size_t q = 0, kept = 0; q < fates.size(); ++q)
      fates[q] = {walls[q] < 0 ? branches[kept++] : 0, walls[q]};
  };
  return carving;
}

void require_points_inside(const DistributedMesh& mesh, const Problem& problem) {
  const std::vector<Exclusion> exclusions = exclusions_of(problem);
  const Mesh& local = mesh.local;
  // A condition may need the data of the cell that has the point. Such a point is found later.
  if (exclusions.empty() || own_arrays(local.legend.arrays) > 0) return;
  const Point units = units_of(bounding_box(mesh), local.dim);
  const auto require = [&](const Point& at, const std::string& origin) {
    constexpr double on_wall_within = 1e-9;
    std::vector<Point> around{at};
    for (int i = 0; i < 2 * local.dim; ++i)
      around.emplace_back(at)[i / 2] += (i % 2 == 0 ? 1 : -1) * on_wall_within * units[i / 2];
    const std::vector<int> walls = walls_around(exclusions, {around});
    if (std::count(walls.begin(), walls.end(), -1) > 0) return;
    refuse("{}the point {} is {}", prefix(origin), describe(at, local.dim),
           exclusions[walls[0]].where_true ? "inside a target, which is no part of the domain"
                                           : "outside the domain");
  };
  on_each_rank(mesh.comm, [&] {
    for (const Point& probe : problem.output.probes) require(probe, problem.output.origin);
    for (const PointTerm& point : problem.points) require(point.at, point.origin);
  });
}

Problem on_cut_mesh(Problem problem, const Features& features, std::size_t arrays) {
  const auto confiner = std::make_shared<Confiner>(problem, features, arrays);
  const auto confine = [&](auto& field) {
    if (!confiner->is_needed()) return;
    wrap(field, [confiner](const auto& own, const Batch& batch, auto values) {
      confiner->evaluate(own, batch, values);
    });
  };
  for (Region& region : problem.regions) {
    if (region.cells.where) {
      wrap(*region.cells.where, [confiner](const auto& own, const Batch& batch, auto values) {
        confiner->evaluate_at_anchors(own, batch, values);
      });
    }
    confine(region.diffusion);
    confine(region.drift);
    confine(region.source);
    confine(region.killing);
    for (auto* field : {&region.exact, &region.initial, &region.potential}) {
      if (*field) confine(**field);
    }
    for (Field<Point>& column : region.noise) confine(column);
  }
  for (auto& integral : problem.output.integrals) confine(integral.second);
  for (int i = 0; i < count(problem.boundaries); ++i) {
    Boundary& boundary = problem.boundaries[i];
    if (boundary.value) confine(*boundary.value);
    confine(boundary.rate);
    if (!boundary.inside) continue;
    boundary.faces.tag = target_tag(boundary, i).name;
    if (boundary.name.empty()) boundary.name = fmt::format("target {}", i + 1);
    boundary.inside.reset();
  }
  problem.inside.reset();
  return problem;
}

}  // namespace spdwg
