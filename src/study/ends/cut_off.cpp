#include "study/ends/cut_off.hpp"

#include "analysis/walls.hpp"
#include "core/boxes.hpp"
#include "partition/periodic.hpp"
#include "problem/anatomy.hpp"
#include "study/ends/rays.hpp"

namespace spdwg {
namespace {

// The first box leaves out a twentieth of the tolerance, and each further one 400 times less.
constexpr double spare_depth = 3;
constexpr double further_depth = 6;

// A side widens by at least these factors. A tail that ends steeply needs little, and behind it the
// drift soon outgrows any mesh. On a line, cells that grow geometrically cost next to nothing.
constexpr double steep_growth = 1.25;
constexpr double plain_growth = 2;
// Modes that a drift has tilted by many kT are hard to find.
constexpr double tilted_growth = 1.4;
constexpr std::array free_growth{16.0, 4.0, 3.0};

double distance_to(const Box& box, int side, const Point& from) {
  return std::abs(end_of(box, side) - from[side / 2]);
}

bool has_drift(const Problem& problem) {
  return std::any_of(problem.regions.begin(), problem.regions.end(), [](const Region& region) {
    return !region.drift.is_constant() || norm(region.drift({})) > 0 ||
           (region.potential && !region.potential->is_constant());
  });
}

// From one place to another, in cells that start at a width and grow by a factor.
void add_growing(std::vector<double>& lines, double from, double to, double width, double factor) {
  const double way = to > from ? 1 : -1;
  for (width *= std::sqrt(factor); way * (to - from) > (1 + factor / 2) * width; width *= factor)
    lines.push_back(from += way * width);
  if (to != from) lines.push_back(to);
}

}  // namespace

CutOffs::CutOffs(SharedMesh stand_in, const Problem& problem, double tolerance)
    : stand_in_(std::move(stand_in)),
      grid_(stand_in_->open_ends->recipe),
      depth_(spare_depth - std::log(std::min(tolerance, 0.1))),
      is_for_rates_(problem.type == ProblemType::rates),
      is_tilted_(has_drift(problem)) {
  // Each faster mode reaches further out.
  if (is_for_rates_) depth_ += 2 * std::pow(problem.count, 1.0 / grid_.dim);
  on_first_rank(stand_in_->mesh.comm, [&] {
    const Motion& motion = motion_.emplace(problem, grid_.dim, stand_in_->open_ends->bounds());
    const Landmarks landmarks = find_landmarks(motion, problem, depth_);
    range_ = problem.type == ProblemType::transient
                 ? passing_range(motion, problem, landmarks, depth_)
                 : lasting_range(motion, problem, landmarks, depth_);
    choose_core();
  });
  share_plan();
}

void CutOffs::share_plan() {
  Message message;
  message.put(plan_);
  broadcast(stand_in_->mesh.comm, message.bytes());
  plan_ = message.take<Plan>();
}

void CutOffs::choose_core() {
  const Box& domain = motion_.value().domain;
  const auto& breaks = stand_in_->open_ends->recipe.breaks;
  plan_.core = range_.core;
  plan_.is_confined = range_.is_free == std::array<bool, 6>{};
  const auto is_free = [&](int axis) {
    return range_.is_free[std::size_t{2} * axis] || range_.is_free[std::size_t{2} * axis + 1];
  };
  for (int i = 0; i < grid_.dim; ++i) {
    double& lower = plan_.core.lower[i];
    double& upper = plan_.core.upper[i];
    for (const double place : breaks.empty() ? std::vector<double>() : breaks[i])
      std::tie(lower, upper) = std::pair(std::min(lower, place), std::max(upper, place));
    // Where nothing holds the process, the way to the wall is the only length.
    if (is_free(i) && std::isfinite(domain.lower[i])) lower = domain.lower[i];
    if (is_free(i) && std::isfinite(domain.upper[i])) upper = domain.upper[i];
  }
  // Along free axes it spreads alike, in the measure of the noise.
  const Point middle = motion_->clamped(middle_of(range_.core));
  plan_.noise = motion_->at({&middle, 1})[0].diffusion;
  double spread = 0;
  for (int i = 0; i < grid_.dim; ++i) {
    const double own = (plan_.core.upper[i] - plan_.core.lower[i]) / std::sqrt(plan_.noise[i][i]);
    if (is_free(i) && std::isfinite(own)) spread = std::max(spread, own);
  }
  for (int i = 0; i < grid_.dim; ++i) {
    double& lower = plan_.core.lower[i];
    double& upper = plan_.core.upper[i];
    const double least = is_free(i) && spread > 0 ? spread * std::sqrt(plan_.noise[i][i]) / 2 : 0;
    double size = std::max(upper - lower, std::isfinite(least) ? least : 0);
    if (!(size > 1e-9 * std::abs(upper))) size = std::max(range_.unit[i], 1e-6 * std::abs(upper));
    // No landmark is on its rim, and no sliver between it and a wall.
    const double margin = (1.15 * size - (upper - lower)) / 2;
    lower = lower - size < domain.lower[i] ? domain.lower[i] : lower - margin;
    upper = upper + size > domain.upper[i] ? domain.upper[i] : upper + margin;
    if (!motion_->is_open(i)) std::tie(lower, upper) = std::pair(domain.lower[i], domain.upper[i]);
  }
}

void CutOffs::widen() {
  const Point centre = middle_of(plan_.core);
  const Box reach = range_.to_depth(depth_ + further_depth * boxes_);
  const Box near = range_.to_depth(depth_);
  const Box far = range_.to_depth(depth_ + further_depth);
  const auto is_steep = [&](int side) {
    return !range_.is_free[side] &&
           distance_to(far, side, centre) < 1.5 * distance_to(near, side, centre) &&
           distance_to(near, side, centre) < 6 * distance_to(plan_.core, side, centre);
  };
  bool are_all_steep = true;
  for (int side = 0; side < 2 * grid_.dim; ++side)
    are_all_steep = are_all_steep && (!grid_.is_open[side] || is_steep(side));
  const Box last = std::exchange(plan_.box, motion_.value().domain);
  for (int side = 0; side < 2 * grid_.dim; ++side) {
    if (!grid_.is_open[side]) continue;
    // If two boxes did not agree, and no other side can be to blame, the tail was misjudged.
    double growth = is_steep(side) && (boxes_ < 2 || !are_all_steep) ? steep_growth : plain_growth;
    if (range_.is_free[side] && !is_for_rates_) growth = free_growth[grid_.dim - 1];
    if (is_for_rates_ && is_tilted_) growth = std::min(growth, tilted_growth);
    double distance = growth * distance_to(boxes_ > 0 ? last : plan_.core, side, centre);
    // In the plane, two more cells on each side cost less than one more box.
    if (range_.is_free[side] && boxes_ == 0 && grid_.dim == 2 && !is_for_rates_) distance *= growth;
    if (!range_.is_free[side]) distance = std::max(distance, distance_to(reach, side, centre));
    plan_.growth = growth;
    end_of(plan_.box, side) = centre[side / 2] + (side % 2 == 0 ? -distance : distance);
  }
}

// To lose the process is right in the end, and to reflect it only if it is sure to come back. But
// in time, and for rates, what is closed must stay so.
double CutOffs::rate_at(int side, ProblemType type) const {
  if (type == ProblemType::stationary) return 0;
  const Motion& motion = motion_.value();
  const Point centre = middle_of(plan_.core);
  const int axis = side / 2;
  std::vector<double> rates;
  for (int place = 0; place < std::pow(3, grid_.dim - 1); ++place) {
    Point point = centre;
    point[axis] = end_of(plan_.box, side);
    for (int i = 0, digits = place; i < grid_.dim; ++i) {
      if (i == axis) continue;
      if (digits % 3 > 0) point[i] += 0.6 * (end_of(plan_.box, 2 * i + digits % 3 - 1) - centre[i]);
      digits /= 3;
    }
    const Motion::Local local = motion.at({&point, 1})[0];
    const double noise = local.diffusion[axis][axis];
    const double rate = noise > 0 ? noise / 2 * escape_power(motion, centre, point) /
                                        distance_to(plan_.box, side, centre)
                                  : (side % 2 == 0 ? -1 : 1) * local.drift[axis];
    rates.push_back(rate > 0 && std::isfinite(rate) ? rate : 0);
  }
  const auto [least, most] = std::minmax_element(rates.begin(), rates.end());
  const bool may_be_closed = type == ProblemType::transient || type == ProblemType::rates;
  return may_be_closed && *least == 0 ? 0 : *most;
}

std::vector<double> CutOffs::lines_along(int axis) const {
  const Recipe& recipe = stand_in_->open_ends->recipe;
  const GlobalIndex cells = recipe.cells[recipe.cells.size() == 1 ? 0 : axis];
  std::vector<double> places = recipe.breaks.empty() ? std::vector<double>() : recipe.breaks[axis];
  const double lower = plan_.core.lower[axis];
  const double upper = plan_.core.upper[axis];
  places.insert(places.begin(), lower);
  places.push_back(upper);
  const GlobalIndex in_core = std::max<GlobalIndex>(2, (cells + 1) / 2);
  std::vector<double> lines = even_lines(places, in_core);
  const double width = (upper - lower) / static_cast<double>(in_core);
  const double factor = std::array{1.5, 2.0, 3.0}[grid_.dim - 1];
  add_growing(lines, lower, plan_.box.lower[axis], width, factor);
  add_growing(lines, upper, plan_.box.upper[axis], width, factor);
  std::sort(lines.begin(), lines.end());
  return lines;
}

// What falls as a power of the distance r has the slope x_n / r^2 across a plane.
Field<double> CutOffs::rate_field(int side) const {
  const int axis = side / 2;
  Point metric;
  for (int i = 0; i < grid_.dim; ++i) {
    const double own = plan_.noise[axis][axis] / plan_.noise[i][i];
    if (i != axis && std::isfinite(own) &&
        (grid_.is_open[std::size_t{2} * i] || grid_.is_open[std::size_t{2} * i + 1]))
      metric[i] = own / std::pow(distance_to(plan_.box, side, middle_of(plan_.core)), 2);
  }
  if (norm(metric) == 0 && plan_.rates[side] > 0) return plan_.rates[side];
  Field<double> field = [metric, centre = middle_of(plan_.core),
                         rate = plan_.rates[side]](const Point& x) {
    double squares = 1;
    for (int i = 0; i < 3; ++i) squares += metric[i] * std::pow(x[i] - centre[i], 2);
    return rate / squares;
  };
  field.anatomy = std::make_shared<Anatomy>();  // it needs no survey
  return field;
}

void CutOffs::add_conditions(Problem& problem) const {
  std::vector<Boundary>& walls = problem.boundaries;
  for (int i = 0; i < count(walls); ++i) {  // they keep the names that their places give them
    if (walls[i].name.empty() && !walls[i].faces.tag)
      walls[i].name = fmt::format("boundary_{}", i + 1);
  }
  std::vector<Boundary> ends;
  for (int side = 0; side < 2 * grid_.dim; ++side) {
    if (!grid_.is_open[side]) continue;
    const auto is_its = [&](const Boundary& wall) {
      const std::string tag = lower_case(trim(wall.faces.tag.value_or("")));
      return tag == side_name(side) || tag == std::to_string(side + 1);
    };
    // An entry that names the end gives the value at infinity.
    for (Boundary wall : walls) {
      if (!is_its(wall)) continue;
      if (wall.type != BoundaryType::dirichlet) {
        refuse("{}{} is at infinity, where no wall can reflect or react; leave it out",
               prefix(wall.faces.origin), side_name(side));
      }
      const bool is_plain_source = problem.type == ProblemType::source && plan_.rates[side] > 0 &&
                                   wall.value && wall.value->is_constant() && !has_drift(problem);
      if (problem.type == ProblemType::committor || is_plain_source) {
        wall.type = BoundaryType::robin;
        wall.rate = rate_field(side);
      }
      if (is_plain_source) {
        wall.value = Field<double>::batched(
            [rate = wall.rate, value = wall.value.value()({})](const Batch& batch,
                                                               std::span<double> values) {
              rate.evaluate(batch, values);
              for (double& own : values) own *= -value;
            },
            false);
      }
      ends.push_back(std::move(wall));
    }
    std::erase_if(walls, is_its);
    Boundary& rest = ends.emplace_back(
        Boundary{{{}, side_name(side), cut_off_origin}, BoundaryType::no_flux, {}, infinity_name});
    if (plan_.rates[side] > 0)
      std::tie(rest.type, rest.rate) = std::pair(BoundaryType::robin, rate_field(side));
  }
  walls.insert(walls.begin(), ends.begin(), ends.end());
}

SharedMesh CutOffs::next(Problem& problem) {
  MPI_Comm comm = stand_in_->mesh.comm;
  on_first_rank(comm, [&] {
    widen();
    for (int side = 0; side < 2 * grid_.dim; ++side)
      plan_.rates[side] = grid_.is_open[side] ? rate_at(side, problem.type) : 0;
    if (!(plan_.box.diagonal() < 1e100)) {
      refuse("{}the process runs off to infinity too fast to be followed; give the domain ends",
             prefix(stand_in_->open_ends->origin));
    }
  });
  share_plan();
  ++boxes_;
  add_conditions(problem);
  Grid grid = grid_;
  for (int axis = 0; axis < grid.dim; ++axis) {
    if (grid.is_open[std::size_t{2} * axis] || grid.is_open[std::size_t{2} * axis + 1])
      grid.set_lines(axis, lines_along(axis));
  }
  Draft part;
  on_each_rank(comm, [&] { part = generate(grid, rank_of(comm), size_of(comm)); });
  return std::make_shared<HeldMesh>(
      stand_in_->comm, join_sides(connect(comm, std::move(part)), stand_in_->mesh.periodic));
}

Field<double> CutOffs::core_weight(bool lifted) const {
  return [core = plan_.core, dim = grid_.dim, lifted](const Point& x) {
    double squares = 0;
    for (int i = 0; i < dim; ++i)  // off centre, so that symmetry hides nothing
      squares += std::pow((x[i] - core.lower[i]) / (core.upper[i] - core.lower[i]) - 0.4, 2);
    return std::exp(-2 * squares) + (lifted ? 1 : 0);
  };
}

std::string CutOffs::describe_ends() const {
  std::vector<std::string> ends;
  for (int side = 0; side < 2 * grid_.dim; ++side) {
    if (grid_.is_open[side])
      ends.push_back(fmt::format("{} = {:.3g}", "xyz"[side / 2], end_of(plan_.box, side)));
  }
  return join(ends);
}

}  // namespace spdwg
