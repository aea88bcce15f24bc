#include "study/fit/first_mesh.hpp"

#include <set>

#include "core/boxes.hpp"
#include "partition/slice.hpp"
#include "study/adapt/refiner.hpp"
#include "survey/graded_planes.hpp"
#include "survey/inspection.hpp"
#include "survey/misses.hpp"

namespace spdwg {
namespace {

// The cells that thin features may add, by dimension. The first solve then has up to about 300,000
// unknowns.
constexpr std::array cells_for_features{2e4, 3e4, 1.5e4};
constexpr int most_halvings = 32;

bool needs_cells(const Finding& finding) {
  return finding.kind == Finding::Kind::narrow && !finding.is_kink && !finding.moves;
}

// Whether it is a layer that these planes give cells of its own, however thin it is.
bool is_sliced_out(const Finding& f, const AxisPlanes& planes) {
  return f.kind == Finding::Kind::sliver && !f.moves &&
         std::ranges::any_of(planes[f.axis],
                             [&](double at) { return std::abs(at - f.at[f.axis]) <= f.width; });
}

class FirstMesh {
 public:
  FirstMesh(SharedMesh shared, const Problem& problem, const Features& features)
      : given_(std::move(shared)),
        problem_(problem),
        features_(features),
        subjects_(subjects_of(given_->mesh.local, problem)),
        thinnest_(subjects_.size(), 1),
        dim_(given_->mesh.local.dim),
        most_cells_(2 * static_cast<double>(given_->mesh.total_cells) +
                    cells_for_features[dim_ - 1]) {}

  SharedMesh make(const Reporter& reporter) {
    State state{given_, survey_fields(given_->mesh, problem_, subjects_, &features_)};
    if (!state.findings.empty() || features_.planes != AxisPlanes()) {
      whole_ = bounding_box(given_->mesh);
      for (const Finding& f : state.findings) {
        if (needs_cells(f)) thinnest_[f.subject] = std::min(thinnest_[f.subject], share(f));
      }
      state = is_compact(state.findings) ? by_halving(std::move(state)) : by_either(state);
    }
    warn_of_misses(state.shared->mesh, problem_, subjects_, state.findings, &features_, true,
                   reporter);
    return state.shared;
  }

 private:
  struct State {
    SharedMesh shared;
    std::vector<Finding> findings;

    [[nodiscard]] bool is_resolved() const { return std::ranges::none_of(findings, needs_cells); }
  };

  [[nodiscard]] double share(const Finding& f) const { return f.width / extent_of(whole_, f.axis); }

  // A thin feature keeps its width. Beside a singular point, as of 1 / r, the nearer that a line
  // passes the thinner it finds one. That is left to the refinement.
  void leave_singular_points(std::vector<Finding>& findings) const {
    constexpr double thinning = 8;
    std::set<GlobalIndex> cells;
    for (const Finding& f : findings) {
      if (needs_cells(f) && thinning * share(f) < thinnest_[f.subject]) cells.insert(f.cell);
    }
    if (dim_ > 1 && count(cells) <= 1 << dim_)
      std::erase_if(findings, [&](const Finding& f) { return cells.contains(f.cell); });
  }

  // Planes through a spot would cut the whole mesh for the sake of a few cells.
  [[nodiscard]] bool is_compact(const std::vector<Finding>& findings) const {
    Box around;
    std::array<bool, 3> is_thin{};
    for (const Finding& finding : findings) {
      if (!needs_cells(finding)) continue;
      around.add(finding.at);
      is_thin[finding.axis] = true;
    }
    return dim_ > 1 && std::count(is_thin.begin(), is_thin.end(), true) == dim_ &&
           share_of(around, whole_, longest_axis(around, whole_)) < 0.25;
  }

  // Looks again at each field that a finer mesh was to serve. What no mesh mends is kept.
  [[nodiscard]] State revisited(SharedMesh shared, const State& before, int round) const {
    State state{std::move(shared), {}};
    Inspection inspection(state.shared->mesh, problem_, subjects_, true);
    for (int subject = 0; subject < count(subjects_); ++subject) {
      const auto is_open = [&](const Finding& f) {
        return needs_cells(f) || is_unnamed_step(f, subjects_[subject]);
      };
      std::vector<Finding> open;
      for (const Finding& finding : before.findings) {
        if (finding.subject == subject)
          (is_open(finding) ? open : state.findings).push_back(finding);
      }
      if (open.empty()) continue;
      open = inspection.revisit(subject, open, round);
      leave_singular_points(open);
      std::ranges::copy_if(open, std::back_inserter(state.findings), is_open);
    }
    return state;
  }

  // None unless the cells are boxes, and planes along their axes make few enough.
  [[nodiscard]] std::optional<State> by_slicing(const State& state) const {
    const DistributedMesh& mesh = state.shared->mesh;
    const std::optional<AxisPlanes> planes =
        graded_planes(mesh, subjects_, state.findings, features_.planes, most_cells_);
    if (!planes) return std::nullopt;
    if (*planes == AxisPlanes()) return state.is_resolved() ? std::optional(state) : std::nullopt;
    auto held = std::make_shared<HeldMesh>(given_->comm, slice(mesh, *planes));
    held->open_ends = given_->open_ends;
    State sliced = revisited(std::move(held), state, 1);
    std::erase_if(sliced.findings, [&](const Finding& f) { return is_sliced_out(f, *planes); });
    return sliced;
  }

  // Where neither will do at once, planes that leave the mesh small have shown more of a feature,
  // as of a tent's kinks. Where they make many cells, it does not lie along the axes.
  [[nodiscard]] State by_either(const State& given) const {
    constexpr int most_slicings = 4;
    constexpr double small_share = 1.0 / 8;
    std::optional<State> sliced = by_slicing(given);
    if (sliced && (sliced->is_resolved() || dim_ == 1)) return by_halving(std::move(*sliced));
    State best = by_halving(given);
    if (best.is_resolved()) return best;
    const auto is_small = [&](const State& state) {
      return static_cast<double>(state.shared->mesh.total_cells) <= small_share * most_cells_;
    };
    if (!sliced || !is_small(*sliced)) return best;
    for (int pass = 0; pass < most_slicings && sliced && is_small(*sliced); ++pass) {
      best = std::move(*sliced);
      sliced = best.is_resolved() ? std::nullopt : by_slicing(best);
    }
    return by_halving(std::move(best));
  }

  [[nodiscard]] State by_halving(State state) const {
    const bool is_sheet = !is_compact(state.findings);
    for (int round = 1; round <= most_halvings && !state.is_resolved(); ++round) {
      std::map<GlobalIndex, double> ratios;  // of each cell's width to what it needs
      for (const Finding& f : state.findings) {
        if (needs_cells(f)) ratios[f.cell] = std::max(ratios[f.cell], f.length / f.width);
      }
      const DistributedMesh& mesh = state.shared->mesh;
      auto cells = static_cast<double>(mesh.total_cells);
      for (const auto& [cell, ratio] : ratios)
        cells += std::max<double>((1 << dim_) - 1,
                                  is_sheet && round == 1 ? std::pow(ratio, dim_ - 1) : 0);
      if (cells > most_cells_) break;
      std::vector<Forest::Mark> marks(mesh.owned_cells);
      for (int cell = 0; cell < mesh.owned_cells; ++cell)
        marks[cell].levels = ratios.contains(mesh.local.cell_ids[cell]) ? 1 : 0;
      SharedMesh finer = state.shared;
      try {
        if (!refine_marked(finer, marks)) break;
      } catch (const InputError&) {  // the warning says what is left
        break;
      }
      state = revisited(std::move(finer), state, round);
    }
    return state;
  }

  SharedMesh given_;
  const Problem& problem_;
  const Features& features_;
  std::vector<Subject> subjects_;
  std::vector<double> thinnest_;  // the share of the extent that each needed at first
  int dim_;
  double most_cells_;
  Box whole_;
};

}  // namespace

SharedMesh first_mesh(SharedMesh shared, const Problem& problem, const Features& features,
                      const Reporter& reporter) {
  return FirstMesh(std::move(shared), problem, features).make(reporter);
}

}  // namespace spdwg
