#include "survey/graded_planes.hpp"

#include <set>

#include "core/boxes.hpp"
#include "mesh/geometry.hpp"
#include "survey/sampled_levels.hpp"
#include "survey/sampling/transects.hpp"

namespace spdwg {
namespace {

// A step this close to a face, as a share of the cell, is left to the cutter. That joins the sliver
// to the cell beyond.
constexpr double nearest_step = 0.02;
// In 1D, cells are halved twice towards a singular point, and four times towards a kink. That gives
// the refinement a start; how far it goes depends on the answer.
constexpr double towards_pole = 1.0 / 4;
constexpr double towards_kink = 1.0 / 16;

// The widest that the cell around each coordinate may be.
using Needs = std::map<double, double>;

Needs needs_along(int axis, int dim, const std::vector<Subject>& subjects,
                  std::span<const Finding> findings) {
  Needs needs;
  for (const Finding& f : findings) {
    if (f.axis != axis || f.moves) continue;
    double width = Box::far;
    if (f.kind == Finding::Kind::narrow && !f.is_kink) {
      width = f.width;
    } else if (dim == 1 && f.kind == Finding::Kind::narrow) {
      width = std::max(f.width, towards_kink * f.length);
    } else if (dim == 1 && f.kind == Finding::Kind::singular &&
               subjects[f.subject].role == Role::diffusion) {
      width = towards_pole * f.length;
    }
    double& least = needs.try_emplace(f.at[axis], width).first->second;
    least = std::min(least, width);
  }
  return needs;
}

void add_halves(double low, double high, const Needs& needs, std::vector<double>& planes) {
  const auto is_unmet = [&](const auto& need) { return need.second < 0.7 * (high - low); };
  if (std::none_of(needs.lower_bound(low), needs.upper_bound(high), is_unmet)) return;
  const double middle = (low + high) / 2;
  add_halves(low, middle, needs, planes);
  planes.push_back(middle);
  add_halves(middle, high, needs, planes);
}

// The coordinates of all ranks' faces across an axis, rising.
std::vector<double> rows_along(MPI_Comm comm, const std::vector<Box>& cells, int axis) {
  std::set<double> own;
  for (const Box& box : cells) own.insert({box.lower[axis], box.upper[axis]});
  Message message;
  message.put_list(std::vector(own.begin(), own.end()));
  std::vector<double> part;
  for (Message& other : exchange(comm, std::vector(size_of(comm), message))) {
    other.take_list(part);
    own.insert(part.begin(), part.end());
  }
  return {own.begin(), own.end()};
}

// Those that are not left to the cutter. A layer at a wall, or between two steps, never is.
std::vector<double> clear_of(const std::vector<double>& rows, const std::vector<double>& steps) {
  std::vector<double> clear;
  for (int i = 0; i < count(steps); ++i) {
    const auto above = std::upper_bound(rows.begin() + 1, rows.end() - 1, steps[i]);
    const double last = i > 0 ? steps[i - 1] : rows.front();
    const double next = i + 1 < count(steps) ? steps[i + 1] : rows.back();
    const double room = std::min({*above - above[-1], steps[i] - last, next - steps[i]});
    if (std::min(*above - steps[i], steps[i] - above[-1]) > nearest_step * room)
      clear.push_back(steps[i]);
  }
  return clear;
}

std::vector<double> planes_between(const std::vector<double>& rows,
                                   const std::vector<double>& steps, const Needs& needs) {
  std::vector<double> planes;
  auto step = steps.begin();
  for (int i = 0; i + 1 < count(rows); ++i) {
    const double rounding = 1e-11 * std::abs(rows[i]) + 1e-15 * (rows[i + 1] - rows[i]);
    double low = rows[i];
    for (; step != steps.end() && *step < rows[i + 1] - rounding; ++step) {
      if (*step < low + rounding) continue;
      add_halves(low, *step, needs, planes);
      planes.push_back(low = *step);
    }
    add_halves(low, rows[i + 1], needs, planes);
  }
  return planes;
}

}  // namespace

bool is_unnamed_step(const Finding& finding, const Subject& subject) {
  return finding.kind == Finding::Kind::step && !finding.is_named && !finding.moves &&
         !subject.anatomy.has_callables;
}

std::optional<AxisPlanes> graded_planes(const DistributedMesh& mesh,
                                        const std::vector<Subject>& subjects,
                                        std::span<const Finding> findings, const AxisPlanes& steps,
                                        double most_cells) {
  const int dim = mesh.local.dim;
  std::vector<Box> cells;
  bool are_boxes = true;
  for (int cell = 0; cell < mesh.owned_cells && are_boxes; ++cell) {
    const Box& box = cells.emplace_back(box_of(mesh.local, cell));
    double share = mesh.local.cells[cell].measure;
    for (int i = 0; i < dim; ++i) share /= extent_of(box, i);
    are_boxes = share > 1 - 1e-6;
  }
  if (any_rank(mesh.comm, !are_boxes)) return std::nullopt;

  std::vector<Finding> unnamed;
  std::ranges::copy_if(findings, std::back_inserter(unnamed),
                       [&](const Finding& f) { return is_unnamed_step(f, subjects[f.subject]); });
  const AxisPlanes more = take_planes(unnamed, dim);
  AxisPlanes planes;
  for (int axis = 0; axis < dim; ++axis) {
    std::vector<double> all;
    const std::vector<double> rows = rows_along(mesh.comm, cells, axis);
    std::ranges::merge(clear_of(rows, steps[axis]), more[axis], std::back_inserter(all));
    planes[axis] = planes_between(rows, all, needs_along(axis, dim, subjects, findings));
  }
  double total = 0;
  for (const Box& box : cells) {
    double parts = 1;
    for (int i = 0; i < dim; ++i) {
      parts *= static_cast<double>(std::ranges::lower_bound(planes[i], box.upper[i]) -
                                   std::ranges::upper_bound(planes[i], box.lower[i]) + 1);
    }
    total += parts;
  }
  if (reduce(mesh.comm, total, MPI_SUM) > most_cells) return std::nullopt;
  return planes;
}

}  // namespace spdwg
