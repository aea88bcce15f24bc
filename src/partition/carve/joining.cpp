#include "partition/carve/joining.hpp"

#include "core/sorted.hpp"
#include "mesh/cut/shells.hpp"
#include "partition/keys.hpp"
#include "partition/migrate.hpp"

namespace spdwg {
namespace {

// A corner piece reaches a large cell through one or two small ones. Longer chains would make long
// cells out of a thin layer.
constexpr int longest_chain = 3;

struct Move {
  GlobalIndex host = -1;
  int step = 0;  // its distance from the host
  GlobalIndex cell = 0;
  int rank = 0;  // the host's
  Parent parent;
};

// The neighbour to follow, or -1.
int best_neighbour(const Mesh& mesh, int cell, const std::vector<Kin>& kin,
                   const std::vector<Move>& moves) {
  const std::size_t arrays = own_arrays(mesh.legend.arrays);
  std::map<GlobalIndex, std::pair<double, int>> shared;
  for (const int face : mesh.cell_faces[cell]) {
    const int other = mesh.across(cell, face);
    if (other < 0 || moves[other].host < 0 || kin[other].branch != kin[cell].branch ||
        mesh.cell_tags[other] != mesh.cell_tags[cell] ||
        !std::ranges::equal(mesh.data(other).first(arrays), mesh.data(cell).first(arrays)))
      continue;
    auto& [measure, neighbour] = shared[mesh.cell_ids[other]];
    measure += mesh.face_tags[face] == 0 ? mesh.faces[face].measure : -Box::far;
    neighbour = other;
  }
  std::pair<double, int> best{0, -1};
  for (const auto& entry : shared) {
    if (entry.second.first > 1.001 * best.first) best = entry.second;  // rounding decides no tie
  }
  return best.second;
}

std::vector<Move> choose_hosts(const DistributedMesh& mesh, const std::vector<Kin>& kin) {
  std::vector<Move> moves;
  for (int cell = 0; cell < count(kin); ++cell) {
    const GlobalIndex id = mesh.local.cell_ids[cell];
    moves.push_back(
        {kin[cell].is_small ? -1 : id, 0, id, mesh.cell_owners[cell], kin[cell].parent});
  }
  for (int step = 1; step <= longest_chain; ++step) {
    std::vector<Move> next = moves;
    for (int cell = 0; cell < mesh.owned_cells; ++cell) {
      const int other = moves[cell].host < 0 ? best_neighbour(mesh.local, cell, kin, moves) : -1;
      if (other >= 0)
        next[cell] = {moves[other].host, step, moves[cell].cell, moves[other].rank,
                      kin[cell].parent};
    }
    mesh.update_ghosts(next);
    moves = std::move(next);
  }
  moves.resize(mesh.owned_cells);
  for (Move& move : moves) move.host = move.host < 0 ? move.cell : move.host;
  return moves;
}

// The faces of two cells, less those between them.
Adjacency united(const Adjacency& a, const Adjacency& b) {
  std::map<std::vector<int>, int> uses;
  const auto name = [](Loop loop) {
    std::vector<int> sorted(loop.begin(), loop.end());
    std::sort(sorted.begin(), sorted.end());
    return sorted;
  };
  for (const Adjacency* loops : {&a, &b}) {
    for (int face = 0; face < count(*loops); ++face) ++uses[name((*loops)[face])];
  }
  Adjacency both;
  for (const Adjacency* loops : {&a, &b}) {
    for (int face = 0; face < count(*loops); ++face) {
      if (uses[name((*loops)[face])] == 1) both.add_row((*loops)[face]);
    }
  }
  return both;
}

// Cells from several ranks bring their own copies of a vertex.
void share_vertices(Draft& draft) {
  std::vector<int> first(draft.points.size());
  int last = -1;
  for (const int v : sorting_order(draft.vertex_ids))
    first[v] = last = last >= 0 && draft.vertex_ids[last] == draft.vertex_ids[v] ? last : v;
  for (int& v : draft.loops.values()) v = first[v];
  for (int& v : draft.tagged_loops.values()) v = first[v];
}

// `moves` has an entry for each cell. One that would spoil its host's shell stays on its own.
Draft join_to_hosts(Draft given, const std::vector<Move>& moves, Rows<Parent>& parents) {
  share_vertices(given);
  const Adjacency loops = std::exchange(given.loops, {});
  const std::vector<int> first_loop = std::exchange(given.first_loop, {0});
  const std::vector<int> tags = std::exchange(given.cell_tags, {});
  const std::vector<double> data = std::exchange(given.cell_data, {});
  given.cell_ids.clear();
  const auto shell_of = [&](int cell) {
    Adjacency own;
    for (int loop = first_loop[cell]; loop < first_loop[cell + 1]; ++loop) own.add_row(loops[loop]);
    return own;
  };
  const auto add = [&](int cell, const Adjacency& shell) {
    add_shell(shell, given);
    given.end_cell(tags[cell]);
    given.cell_ids.push_back(moves[cell].cell);
    const std::size_t arrays = given.legend.arrays.size();
    const auto own = std::span(data).subspan(cell * arrays, arrays);
    given.cell_data.insert(given.cell_data.end(), own.begin(), own.end());
    parents.push(moves[cell].parent);
    parents.end_row();
  };
  std::vector<std::tuple<GlobalIndex, int, GlobalIndex>> keys;
  keys.reserve(moves.size());
  for (const Move& move : moves) keys.emplace_back(move.host, move.step, move.cell);
  const std::vector<int> order = sorting_order(keys);
  for (std::size_t first = 0, end = 0; first < order.size(); first = end) {
    const int host = order[first];
    Adjacency shell = shell_of(host);
    std::vector<int> refused;
    for (end = first + 1; end < order.size() && moves[order[end]].host == moves[host].host; ++end) {
      Adjacency both = united(shell, shell_of(order[end]));
      if (count(both) <= most_sides && is_one_shell(given.dim, both)) {
        shell = std::move(both);
        parents.push(moves[order[end]].parent);
      } else {
        refused.push_back(order[end]);
      }
    }
    add(host, shell);
    for (const int cell : refused) add(cell, shell_of(cell));
  }
  return given;
}

// Ids must have no gaps.
void renumber(MPI_Comm comm, Draft& draft) {
  std::vector<int> used = draft.loops.values();
  sort_unique(used);
  std::vector<EntityKey> keys;
  keys.reserve(used.size());
  for (const int v : used) keys.push_back({draft.vertex_ids[v]});
  const std::vector<GlobalIndex> ids = number_keys(comm, keys);
  std::fill(draft.vertex_ids.begin(), draft.vertex_ids.end(), -1);
  for (int i = 0; i < count(used); ++i) draft.vertex_ids[used[i]] = ids[i];
  keys.clear();
  for (const GlobalIndex id : draft.cell_ids) keys.push_back({id});
  draft.cell_ids = number_keys(comm, keys);
}

}  // namespace

DistributedMesh join_small_cells(DistributedMesh mesh, std::vector<Kin> kin,
                                 Rows<Parent>& parents) {
  MPI_Comm comm = mesh.comm;
  kin.resize(mesh.local.cells.size());
  mesh.update_ghosts(kin);
  const std::vector<Move> moves = choose_hosts(mesh, kin);
  if (!any_rank(comm,
                std::any_of(moves.begin(), moves.end(), [](auto& m) { return m.step > 0; }))) {
    for (const Move& move : moves) parents.add_row({move.parent});
    return mesh;
  }
  std::vector<Message> messages(size_of(comm));
  for (const Move& move : moves) messages[move.rank].put(move);
  messages = exchange(comm, std::move(messages));
  std::vector<int> origins;
  Draft arrived = migrate(comm, mesh.local,
                          Adjacency::group(size_of(comm),
                                           [&](const auto& emit) {
                                             for (int cell = 0; cell < count(moves); ++cell)
                                               emit(moves[cell].rank, cell);
                                           }),
                          &origins);
  Draft joined;
  on_each_rank(comm, [&] {
    std::vector<Move> own;
    own.reserve(origins.size());
    for (const int rank : origins) own.push_back(messages[rank].take<Move>());
    joined = join_to_hosts(std::move(arrived), own, parents);
  });
  renumber(comm, joined);
  return connect(comm, std::move(joined));
}

}  // namespace spdwg
