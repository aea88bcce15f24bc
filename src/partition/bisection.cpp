#include "partition/bisection.hpp"

namespace spdwg {
namespace {

// The cells that are still to be shared among some consecutive ranks are a group, named by the
// first of those ranks. All groups are cut at once.
class Bisection {
 public:
  Bisection(MPI_Comm comm, const Mesh& mesh)
      : groups(mesh.cells.size()), comm_(comm), mesh_(mesh), sizes_(size_of(comm)) {
    sizes_[0] = size_of(comm);
  }

  std::vector<int> groups;  // for each cell

  void cut() {
    const std::vector<double> positions = find_positions();
    const std::vector<double> cuts = find_cuts(positions);
    for (int cell = 0; cell < count(groups); ++cell) {
      if (positions[cell] >= cuts[groups[cell]]) groups[cell] += sizes_[groups[cell]] / 2;
    }
    for (int group = count(sizes_) - 1; group >= 0; --group) {
      const int lower = sizes_[group] / 2;
      if (lower > 0) sizes_[group + lower] = std::exchange(sizes_[group], lower) - lower;
    }
  }

 private:
  // Each cell's place, from 0 to 1, along the longest side of its group's box. The direction is a
  // little askew, so that the cells of a grid's layer do not tie.
  [[nodiscard]] std::vector<double> find_positions() const {
    std::vector<double> extremes(6 * sizes_.size(), Box::far);  // lowest, and minus highest
    const auto bounds = [&](int cell) { return std::span(extremes).subspan(6L * groups[cell], 6); };
    for (int cell = 0; cell < count(groups); ++cell) {
      const Point& x = mesh_.cells[cell].centroid;
      for (int i = 0; i < 6; ++i)
        bounds(cell)[i] = std::min(bounds(cell)[i], i < 3 ? x[i] : -x[i - 3]);
    }
    reduce(comm_, extremes, MPI_MIN);
    std::vector<double> positions;
    for (int cell = 0; cell < count(groups); ++cell) {
      const auto box = bounds(cell);
      const auto side = [&](int i) { return -box[i + 3] - box[i]; };
      const auto along = [&](int i) {
        return side(i) > 0 ? (mesh_.cells[cell].centroid[i] - box[i]) / side(i) : 0;
      };
      int axis = 0;
      for (int i = 1; i < 3; ++i) axis = side(i) > side(axis) ? i : axis;
      positions.push_back(0.99 * along(axis) + 1e-4 * along((axis + 1) % 3) +
                          1e-8 * along((axis + 2) % 3));
    }
    return positions;
  }

  // For each group, the weight of its cells before its cut.
  [[nodiscard]] std::vector<double> weigh(const std::vector<double>& positions,
                                          const std::vector<double>& cuts) const {
    std::vector<double> weights(sizes_.size());
    for (int cell = 0; cell < count(groups); ++cell) {
      if (positions[cell] < cuts[groups[cell]])
        weights[groups[cell]] += count(mesh_.cell_faces[cell]);
    }
    reduce(comm_, weights, MPI_SUM);
    return weights;
  }

  // By binary search, for each group, where its lower ranks have their share of the weight.
  [[nodiscard]] std::vector<double> find_cuts(const std::vector<double>& positions) const {
    const std::vector<double> totals = weigh(positions, std::vector<double>(sizes_.size(), 1));
    std::vector<double> cuts(sizes_.size(), 0.5);
    for (int digit = 2; digit < 45; ++digit) {
      const std::vector<double> below = weigh(positions, cuts);
      for (int group = 0; group < count(sizes_); ++group) {
        const int lower = sizes_[group] / 2;
        const bool light = below[group] * sizes_[group] < totals[group] * lower;
        cuts[group] += std::ldexp(light ? 1 : -1, -digit);
      }
    }
    return cuts;
  }

  MPI_Comm comm_;
  const Mesh& mesh_;
  std::vector<int> sizes_;  // each group's number of ranks; 0 for a rank that names no group
};

}  // namespace

std::vector<int> bisect(MPI_Comm comm, const Mesh& mesh) {
  Bisection bisection(comm, mesh);
  for (int parts = 1; parts < size_of(comm); parts *= 2) bisection.cut();
  return std::move(bisection.groups);
}

}  // namespace spdwg
