#include "mesh/cut/shells.hpp"

#include "core/sorted.hpp"

namespace spdwg {
namespace {

struct RidgeUse {
  std::array<int, 2> ridge;  // its vertices, rising
  bool is_forward;
  int face;

  auto operator<=>(const RidgeUse&) const = default;
};

// Calls `visit` with the uses of each ridge.
template <class Visit>
void for_each_ridge(int dim, const Adjacency& loops, const Visit& visit) {
  std::vector<RidgeUse> uses;
  uses.reserve(loops.values().size());
  for (int face = 0; face < count(loops); ++face) {
    const Loop loop = loops[face];
    if (dim == 2) {
      uses.push_back({{loop[0], loop[0]}, true, face});
      uses.push_back({{loop[1], loop[1]}, false, face});
      continue;
    }
    for_each_edge(loop, [&](int a, int b) {
      uses.push_back({{std::min(a, b), std::max(a, b)}, a < b, face});
    });
  }
  std::sort(uses.begin(), uses.end());
  for (std::size_t first = 0, end = 0; first < uses.size(); first = end) {
    while (end < uses.size() && uses[end].ridge == uses[first].ridge) ++end;
    visit(std::span<const RidgeUse>(uses).subspan(first, end - first));
  }
}

}  // namespace

DisjointSets connected_faces(int dim, const Adjacency& loops) {
  DisjointSets sets(loops.size());
  for_each_ridge(dim, loops, [&](std::span<const RidgeUse> uses) {
    for (const RidgeUse& use : uses) sets.join(use.face, uses[0].face);
  });
  return sets;
}

Adjacency rims_of(const Adjacency& loops) {
  std::vector<std::array<int, 2>> edges;
  for_each_ridge(3, loops, [&](std::span<const RidgeUse> uses) {
    int net = 0;
    for (const RidgeUse& use : uses) net += use.is_forward ? 1 : -1;
    const auto [low, high] = uses[0].ridge;
    edges.insert(edges.end(), std::abs(net),
                 net > 0 ? std::array{low, high} : std::array{high, low});
  });
  std::sort(edges.begin(), edges.end());
  Adjacency rims;
  std::vector<bool> is_used(edges.size());
  for (int start = 0; start < count(edges); ++start) {
    std::vector<int> path;
    for (int edge = start; edge < count(edges) && !is_used[edge];) {
      is_used[edge] = true;
      const auto [from, to] = edges[edge];
      path.push_back(from);
      if (const auto seen = std::find(path.begin(), path.end(), to); seen != path.end()) {
        rims.add_row(std::span(seen, path.end()));
        path.erase(seen, path.end());
      }
      if (path.empty()) break;
      edge = static_cast<int>(std::lower_bound(edges.begin(), edges.end(), std::array{to, -1}) -
                              edges.begin());
      while (edge < count(edges) && is_used[edge]) ++edge;
    }
  }
  return rims;
}

std::optional<std::vector<int>> outline_of(int dim, const Adjacency& loops) {
  if (dim == 3) {
    Adjacency rims = rims_of(loops);
    return rims.size() == 1 ? std::optional(std::move(rims.values())) : std::nullopt;
  }
  std::vector<int> ends(2);
  int found = 0;
  for_each_ridge(dim, loops, [&](std::span<const RidgeUse> uses) {
    if (uses.size() > 1) return;
    ends[uses[0].is_forward ? 0 : 1] = uses[0].ridge[0];
    ++found;
  });
  return found == 2 ? std::optional(ends) : std::nullopt;
}

bool is_one_shell(int dim, const Adjacency& loops) {
  if (dim == 1) return loops.size() == 2;
  DisjointSets sets(loops.size());
  bool is_manifold = true;
  for_each_ridge(dim, loops, [&](std::span<const RidgeUse> uses) {
    is_manifold = is_manifold && uses.size() == 2 && uses[0].is_forward != uses[1].is_forward;
    sets.join(uses.front().face, uses.back().face);
  });
  return is_manifold && count(loops) > dim && sets.size_of_set(0) == count(loops);
}

void add_shell(const Adjacency& loops, Draft& draft) {
  if (draft.dim == 3) {
    for (int face = 0; face < count(loops); ++face) draft.add_face(loops[face]);
  } else if (draft.dim == 1) {
    const int left = draft.points[loops[0][0]].x < draft.points[loops[1][0]].x ? 0 : 1;
    for (const int face : {left, 1 - left}) draft.add_face(loops[face]);
  } else {
    std::vector<std::array<int, 2>> edges;
    for (int face = 0; face < count(loops); ++face)
      edges.push_back({loops[face][0], loops[face][1]});
    std::array<int, 2> edge = edges[0];
    std::sort(edges.begin(), edges.end());
    for (int left = count(edges); left > 0; --left) {
      draft.add_face(edge);
      edge = *std::lower_bound(edges.begin(), edges.end(), std::array{edge[1], -1});
    }
  }
}

}  // namespace spdwg
