#include "core/text.hpp"
#include "mesh/mend/edit.hpp"
#include "mesh/mend/mend.hpp"

namespace spdwg {
namespace {

// Splitting is exact, and up to this many cells it costs little. So there only the rounding of
// single precision is let pass, and not that of text with few digits, which is coarser.
constexpr int cheap_to_split = 1000;

// Whether a face is out of plane only by the rounding of its coordinates, and by so small a share
// of the cell's thickness that it can pass for flat.
bool is_rounded_flat(const Draft& draft, int cell, Loop loop) {
  const Provenance& provenance = draft.provenance;
  const double rounding =
      draft.cell_count() > cheap_to_split
          ? std::max(provenance.rounding, provenance.apparent_rounding)
          : std::min<double>(provenance.rounding, std::numeric_limits<float>::epsilon());
  if (rounding == 0) return false;
  const Point mean = vertex_mean(draft.points, loop);
  const Point area = area_vector(draft.points, loop);
  const double size = diameter(draft.points, loop);
  const double thickness = std::min(size, signed_measure(draft, cell) / norm(area));
  const double slack = std::min(4 * rounding * (norm(mean) + size), 1e-4 * thickness);
  return warp_of(draft.points, loop) <= slack;
}

}  // namespace

void split_warped_faces(Draft& draft) {
  std::map<std::vector<int>, int> centres;
  std::vector<int> key;
  const auto set_key = [&](Loop loop) {
    key.assign(loop.begin(), loop.end());
    std::sort(key.begin(), key.end());
  };
  for (int cell = 0; cell < draft.cell_count(); ++cell) {
    for_each_loop(draft, cell, [&](Loop loop) {
      if (loop.size() == 3) return;
      set_key(loop);
      if (is_warped(draft.points, loop, key) && !is_rounded_flat(draft, cell, loop) &&
          centres.emplace(key, count(draft.points)).second) {
        draft.points.push_back(vertex_mean(draft.points, key));
      }
    });
  }
  if (centres.empty()) return;
  relist_faces(draft, [&](Loop loop, int /*row*/, Adjacency& loops) {
    set_key(loop);
    const auto centre = centres.find(key);
    if (centre == centres.end()) return loops.add_row(loop);
    for_each_edge(loop, [&](int a, int b) { loops.add_row({a, b, centre->second}); });
  });
  draft.notices.push_back(
      fmt::format("{} warped faces were split into flat triangles", centres.size()));
}

}  // namespace spdwg
