#include "survey/misses.hpp"

#include "core/boxes.hpp"
#include "mesh/cut/cutter.hpp"
#include "problem/model.hpp"
#include "survey/inspection.hpp"
#include "survey/scan.hpp"

namespace spdwg {
namespace {

// What has been done to a mesh for the problem.
enum class Fitness {
  none,
  cut,   // along its levels
  whole  // and refined at its thin features, as far as that goes
};

// A step may be this far from a face, as a share of the extent and times its contrast.
constexpr double harmless_offset = 1e-6;

double contrast_of(const Subject& subject, const Finding& step) {
  constexpr double highest = 1e4;
  if (subject.is_condition()) return 0.1;
  const auto [low, high] = std::minmax({std::abs(step.before), std::abs(step.after)});
  return step.before * step.after > 0 ? std::min(high / low, highest) : highest;
}

class Misses {
 public:
  Misses(const DistributedMesh& mesh, const Problem& problem, Fitness fit)
      : problem_(problem),
        whole_(bounding_box(mesh)),
        dim_(mesh.local.dim),
        has_arrays_(!mesh.local.legend.arrays.empty()),
        fit_(fit) {}

  // The finding that a subject's warning should name, if it needs one.
  [[nodiscard]] const Finding* worst(const Subject& subject, std::span<const Finding> own) const {
    using enum Finding::Kind;
    const Finding* thinnest = nullptr;
    const Finding* farthest = nullptr;
    int steps = 0;
    int slivers = 0;
    for (const Finding& f : own) {
      steps += f.kind == step ? 1 : 0;
      slivers += f.kind == sliver && is_unseen(subject, f) ? 1 : 0;
    }
    for (const Finding& f : own) {
      if (f.kind == singular || f.is_mild || is_followed(subject, f)) continue;
      if (f.kind == step) {
        if (farthest == nullptr || offset(subject, f) > offset(subject, *farthest)) farthest = &f;
      } else if (is_unseen(subject, f) && (f.kind != sliver || 6 * slivers >= steps)) {
        // A few slivers among many steps are the corners of a large shape.
        if (thinnest == nullptr || share(f) < share(*thinnest)) thinnest = &f;
      }
    }
    if (thinnest != nullptr || farthest == nullptr) return thinnest;
    const bool counts = offset(subject, *farthest) > harmless_offset && !is_covered(subject, own);
    return counts ? farthest : nullptr;
  }

  [[nodiscard]] std::string describe_miss(const Subject& subject, const Finding& f) const {
    const std::string when = f.moves ? fmt::format(" at t = {:.3g}", f.t) : "";
    Point rounded;
    for (int i = 0; i < dim_; ++i)
      rounded[i] = std::strtod(fmt::format("{:.6g}", f.at[i]).c_str(), nullptr);
    const std::string place = describe(rounded, dim_) + when;
    if (f.kind == Finding::Kind::step)
      return fmt::format("{} steps inside a cell, at {}", subject.title(), place);
    return fmt::format("{} has a feature near {} that needs cells of under {:.1e} along {}",
                       subject.title(), place, f.width, "xyz"[f.axis]);
  }

  [[nodiscard]] std::string advice(const Finding& f) const {
    if (f.moves) return "The mesh cannot follow what moves: compare with a finer one, or smooth it";
    if (fit_ == Fitness::whole) return "Give a mesh that follows it, or smooth it";
    if (problem_.cut == Cut::never)
      return fmt::format("Give a mesh that follows it, or a tolerance without {} = false",
                         as_key("cut"));
    return fmt::format("Give {}, which fits the mesh to it", as_option("tolerance", "1e-3"));
  }

 private:
  [[nodiscard]] double share(const Finding& f) const { return f.width / extent_of(whole_, f.axis); }
  [[nodiscard]] double offset(const Subject& subject, const Finding& step) const {
    return share(step) * contrast_of(subject, step);
  }

  [[nodiscard]] bool is_followed(const Subject& subject, const Finding& f) const {
    if (fit_ == Fitness::none || f.moves) return false;
    // The cutter takes two surfaces that are nearer together for one.
    if (f.kind == Finding::Kind::sliver)
      return subject.is_on_walls || !f.is_named || f.width > 2 * snapping * f.length;
    return f.kind == Finding::Kind::step && (f.is_named || subject.anatomy.has_callables);
  }

  // Data in cells are scanned, and integrated adaptively wherever that shows anything.
  [[nodiscard]] bool is_unseen(const Subject& subject, const Finding& f) const {
    if (subject.role != Role::datum || subject.is_on_walls) return true;
    // Its points are twice as far apart in the middle of a cell, which has 5 to 16 along an axis.
    const double spacing = std::min(
        f.length / 3, 2 * extent_of(whole_, f.axis) / std::pow(scanned_points, 1.0 / dim_));
    const double reach = std::max(spacing, f.length / 9);
    return f.width < reach && !shows_its_tails(subject, f, reach);
  }

  // A peak on no background is found from any point at which its tail has not underflowed.
  [[nodiscard]] bool shows_its_tails(const Subject& subject, const Finding& f, double reach) const {
    constexpr double steep = 0.01;
    if (has_arrays_ || subject.anatomy.has_callables || subject.channels != 1) return false;
    std::vector<Point> points;
    for (int i = 0; i < 2 * dim_; ++i) {
      const double step =
          (i % 2 == 0 ? reach : -reach) * extent_of(whole_, i / 2) / extent_of(whole_, f.axis);
      for (const double steps : {2.0, 3.0}) points.emplace_back(f.at)[i / 2] += steps * step;
    }
    std::vector<double> values(points.size());
    subject.sample({points, {}, f.t}, values);
    for (std::size_t q = 0; q < values.size(); q += 2) {
      if (!(std::abs(values[q + 1]) < steep * std::abs(values[q]))) return false;
    }
    return true;
  }

  // Whether plain steps have a bar or a warning of their own.
  [[nodiscard]] bool is_covered(const Subject& subject, std::span<const Finding> own) const {
    if (subject.role == Role::selector) {  // it is tried near each cell's corners
      return subject.is_on_walls || std::any_of(own.begin(), own.end(), [](const Finding& f) {
               return f.kind == Finding::Kind::step && f.width > 0.01 * f.length;
             });
    }
    if (subject.role == Role::diffusion)  // see HiddenSteps
      return convention_power(problem_.regions[subject.region]) > 0;
    return subject.role == Role::potential || (subject.role == Role::datum && !subject.is_on_walls);
  }

  const Problem& problem_;
  Box whole_;
  int dim_;
  bool has_arrays_;
  Fitness fit_;
};

void say(const std::string& what, const std::string& advice, const Reporter& reporter) {
  reporter.warning(
      fmt::format("{}, so the numbers may be off by more than their bars. {}", what, advice));
}

}  // namespace

std::vector<Finding> survey_fields(const DistributedMesh& mesh, const Problem& problem,
                                   const std::vector<Subject>& subjects, const Features* features) {
  std::vector<Finding> found =
      features != nullptr ? features->of_callables : std::vector<Finding>();
  std::optional<Inspection> inspection;
  for (int i = 0; i < count(subjects); ++i) {
    const Subject& subject = subjects[i];
    const bool is_done =
        features != nullptr && (subject.anatomy.has_callables || subject.is_condition());
    if (is_done || subject.role == Role::reference || subject.role == Role::shape) continue;
    if (!inspection) inspection.emplace(mesh, problem, subjects, features != nullptr);
    const std::vector<Finding> own = inspection->survey(i);
    found.insert(found.end(), own.begin(), own.end());
  }
  return found;
}

void warn_of_misses(const DistributedMesh& mesh, const Problem& problem,
                    const std::vector<Subject>& subjects, std::span<const Finding> findings,
                    const Features* features, bool is_refined, const Reporter& reporter) {
  if (features != nullptr && !features->doubt.empty())
    return say(features->doubt, "Give a mesh that follows it, or a simpler formula", reporter);
  if (findings.empty()) return;
  const Misses misses(
      mesh, problem,
      features == nullptr ? Fitness::none : (is_refined ? Fitness::whole : Fitness::cut));
  for (int i = 0; i < count(subjects); ++i) {
    std::vector<Finding> own;
    std::copy_if(findings.begin(), findings.end(), std::back_inserter(own),
                 [&](const Finding& f) { return f.subject == i; });
    if (const Finding* worst = misses.worst(subjects[i], own))
      return say(misses.describe_miss(subjects[i], *worst), misses.advice(*worst), reporter);
  }
}

void warn_of_misses(const DistributedMesh& mesh, const Problem& problem, const Features* features,
                    const Reporter& reporter) {
  const std::vector<Subject> subjects = subjects_of(mesh.local, problem);
  warn_of_misses(mesh, problem, subjects, survey_fields(mesh, problem, subjects, features),
                 features, false, reporter);
}

}  // namespace spdwg
