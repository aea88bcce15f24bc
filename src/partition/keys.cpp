#include "partition/keys.hpp"

#include "core/sorted.hpp"

namespace spdwg {

Adjacency find_sharers(MPI_Comm comm, const std::vector<GlobalIndex>& ids) {
  const int ranks = size_of(comm);
  const auto answer = [&](const Rows<GlobalIndex>& heard, std::vector<Message>& replies) {
    std::vector<std::pair<GlobalIndex, int>> holders;
    for (int rank = 0; rank < ranks; ++rank) {
      for (const GlobalIndex id : heard[rank]) holders.emplace_back(id, rank);
    }
    std::sort(holders.begin(), holders.end());
    for (int rank = 0; rank < ranks; ++rank) {
      for (const GlobalIndex id : heard[rank]) {
        auto holder = std::lower_bound(holders.begin(), holders.end(), std::pair(id, 0));
        for (; holder != holders.end() && holder->first == id; ++holder) {
          if (holder->second != rank) replies[rank].put(holder->second);
        }
        replies[rank].put(-1);
      }
    }
  };
  Adjacency sharers;
  ask(
      comm, ids, [&](GlobalIndex id) { return id % ranks; }, answer,
      [&](int, Message& reply) {
        for (int rank = reply.take<int>(); rank >= 0; rank = reply.take<int>()) sharers.push(rank);
        sharers.end_row();
      });
  return sharers;
}

std::vector<GlobalIndex> number_keys(MPI_Comm comm, const std::vector<EntityKey>& keys) {
  GlobalIndex highest = 0;
  for (const EntityKey& key : keys) highest = std::max(highest, key[0]);
  const Blocks homes(reduce_count(comm, highest, MPI_MAX) + 1, size_of(comm));
  const auto answer = [&](const Rows<EntityKey>& heard, std::vector<Message>& replies) {
    std::vector<EntityKey> distinct = heard.values();
    sort_unique(distinct);
    const GlobalIndex first = sum_below(comm, count(distinct));
    for (int rank = 0; rank < count(heard); ++rank) {
      for (const EntityKey& key : heard[rank])
        replies[rank].put(first + find_sorted(distinct, key));
    }
  };
  std::vector<GlobalIndex> numbers(keys.size());
  ask(
      comm, keys, [&](const EntityKey& key) { return homes.owner(key[0]); }, answer,
      [&](int i, Message& reply) { numbers[i] = reply.take<GlobalIndex>(); });
  return numbers;
}

}  // namespace spdwg
