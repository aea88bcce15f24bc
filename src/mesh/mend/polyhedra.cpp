// Makes the faces of each polyhedron one closed surface that points outward.
#include <map>

#include "core/sorted.hpp"
#include "core/text.hpp"
#include "mesh/mend/edit.hpp"
#include "mesh/mend/mend.hpp"

namespace spdwg {
namespace {

using Edge = std::array<int, 2>;
using HangingNodes = std::map<Edge, std::vector<int>>;

// One use of an edge by a face of a cell.
struct EdgeUse {
  Edge edge;  // ascending
  int loop;
  bool forward;
};

// Calls `visit` with the uses of each of the cell's edges. `uses` is scratch.
template <class Visit>
void for_each_cell_edge(const Draft& draft, int cell, std::vector<EdgeUse>& uses,
                        const Visit& visit) {
  uses.clear();
  for (int l = draft.first_loop[cell]; l < draft.first_loop[cell + 1]; ++l) {
    for_each_edge(draft.loops[l], [&](int a, int b) {
      uses.push_back({{std::min(a, b), std::max(a, b)}, l, a < b});
    });
  }
  std::sort(uses.begin(), uses.end(),
            [](const EdgeUse& a, const EdgeUse& b) { return a.edge < b.edge; });
  for (std::size_t first = 0, last = 0; first < uses.size(); first = last) {
    while (last < uses.size() && uses[last].edge == uses[first].edge) ++last;
    visit(std::span<const EdgeUse>(uses.data() + first, last - first));
  }
}

// Turns the faces of a cell so that they cross their common edges in opposite senses, and then all
// together so that the volume is positive.
class Orienter {
 public:
  explicit Orienter(Draft& draft) : draft_(draft) {}

  // Returns the edges that leave the cell open. If there are any, nothing is turned.
  const std::vector<Edge>& orient(int cell) {
    const int first = draft_.first_loop[cell];
    links_.clear();
    loose_.clear();
    for_each_cell_edge(draft_, cell, uses_, [&](std::span<const EdgeUse> same) {
      if (same.size() % 2 == 1) loose_.push_back(same[0].edge);
      if (same.size() != 2) return;
      links_.push_back({same[0].loop - first, same[1].loop - first,
                        same[0].forward != same[1].forward ? 1 : -1});
    });
    if (!loose_.empty()) return loose_;
    find_senses(cell);
    const auto turn = [](std::span<int> loop) { std::reverse(loop.begin(), loop.end()); };
    for (int i = 0; i < count(sense_); ++i) {
      if (sense_[i] < 0) turn(draft_.loops[first + i]);
    }
    if (signed_measure(draft_, cell) < 0) for_each_loop(draft_, cell, turn);
    return loose_;
  }

 private:
  void find_senses(int cell) {
    sense_.assign(draft_.first_loop[cell + 1] - draft_.first_loop[cell], 0);
    if (!sense_.empty()) sense_[0] = 1;
    for (bool changed = true; changed;) {
      changed = false;
      for (const auto& [a, b, agree] : links_) {
        if ((sense_[a] == 0) == (sense_[b] == 0)) continue;
        sense_[sense_[a] == 0 ? a : b] = agree * (sense_[a] + sense_[b]);
        changed = true;
      }
    }
    if (sense_.empty() || std::count(sense_.begin(), sense_.end(), 0) > 0 ||
        std::any_of(links_.begin(), links_.end(),
                    [&](const auto& l) { return sense_[l[0]] * sense_[l[1]] != l[2]; })) {
      refuse("the faces of {} do not form one closed surface", draft_.describe_cell(cell));
    }
  }

  Draft& draft_;
  std::vector<EdgeUse> uses_;
  std::vector<Edge> loose_;
  std::vector<std::array<int, 3>> links_;  // two faces, and +1 if they agree already
  std::vector<int> sense_;
};

// Adds the ends of loose edges that lie along other loose edges, at most `slack` off them.
void find_hanging_nodes(Points points, const std::vector<Edge>& loose, double slack,
                        HangingNodes& hanging) {
  std::vector<int> ends;
  for (const Edge& edge : loose) ends.insert(ends.end(), edge.begin(), edge.end());
  sort_unique(ends);
  for (const Edge& edge : loose) {
    const Point along = points[edge[1]] - points[edge[0]];
    const double length = norm(along);
    for (const int v : ends) {
      const Point offset = points[v] - points[edge[0]];
      const double t = dot(offset, along) / dot(along, along);
      const double to_end = std::min(t, 1 - t) * length;
      if (v != edge[0] && v != edge[1] &&
          norm(offset - t * along) < std::min(std::max(1e-6 * length, slack), to_end))
        hanging[edge].push_back(v);
    }
  }
}

void list_hanging_nodes(Draft& draft, HangingNodes hanging) {
  std::vector<char> has_some(draft.points.size());
  for (const auto& entry : hanging) has_some[entry.first[0]] = 1;
  rewrite_faces(draft, [&](Loop loop, std::vector<int>& listed) {
    for_each_edge(loop, [&](int a, int b) {
      listed.push_back(a);
      if (has_some[std::min(a, b)] == 0) return;
      const auto found = hanging.find({std::min(a, b), std::max(a, b)});
      if (found == hanging.end()) return;
      std::vector<int>& between = found->second;
      sort_unique(between);
      std::sort(between.begin(), between.end(), [&](int v, int w) {
        return norm(draft.points[v] - draft.points[a]) < norm(draft.points[w] - draft.points[a]);
      });
      listed.insert(listed.end(), between.begin(), between.end());
    });
  });
}

}  // namespace

void close_polyhedra(Draft& draft) {
  Orienter orienter(draft);
  std::vector<int> open;
  for (int cell = 0; cell < draft.cell_count(); ++cell) {
    if (!orienter.orient(cell).empty()) open.push_back(cell);
  }
  // Rounded coordinates put a hanging node off its edge. Nodes are sought ever farther off, as a
  // share of the cell's size, but only in cells that the nearer ones have not closed.
  for (const double share : {0.0, 0.0, 1e-7, 1e-6, 1e-5, 1e-5, 1e-4, 1e-3, 1e-3, 1e-3}) {
    if (open.empty() || !draft.vertex_ids.empty()) break;
    HangingNodes hanging;
    std::erase_if(open, [&](int cell) {
      const std::vector<Edge>& loose = orienter.orient(cell);
      find_hanging_nodes(draft.points, loose, share * box_of(draft, cell).diagonal(), hanging);
      return loose.empty();
    });
    if (!hanging.empty()) list_hanging_nodes(draft, std::move(hanging));
  }
  for (const int cell : open) {
    const std::vector<Edge>& loose = orienter.orient(cell);
    if (loose.empty()) continue;
    refuse("{} is open: its edge from {} to {} has no second face", draft.describe_cell(cell),
           describe(draft.points[loose[0][0]], 3), describe(draft.points[loose[0][1]], 3));
  }
}

}  // namespace spdwg
