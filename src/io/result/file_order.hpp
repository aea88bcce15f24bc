#pragma once

#include "io/result/hdf5_file.hpp"
#include "partition/keys.hpp"

namespace spdwg {

/// Moves values between the ranks that own things (cells or vertices) and a file that lists them in
/// the order of their ids, each rank taking one block of it. All calls are collective.
class FileOrder {
 public:
  /// `ids` are this rank's, out of 0 to total - 1. For writing, each id must be on one rank.
  FileOrder(MPI_Comm comm, std::vector<GlobalIndex> ids, GlobalIndex total)
      : comm_(comm), ids_(std::move(ids)), blocks_(total, size_of(comm)) {}

  [[nodiscard]] GlobalIndex first() const { return blocks_.begin(rank_of(comm_)); }
  [[nodiscard]] GlobalIndex size() const { return blocks_.size(rank_of(comm_)); }

  /// This rank's block, where `fill(i, row)` appends the values of its i-th id to an empty `row`.
  template <class T, class Fill>
  [[nodiscard]] Rows<T> collect(const Fill& fill) const {
    std::vector<Message> messages(size_of(comm_));
    std::vector<T> row;
    for (int i = 0; i < count(ids_); ++i) {
      row.clear();
      fill(i, row);
      messages[blocks_.owner(ids_[i])].put(ids_[i]);
      messages[blocks_.owner(ids_[i])].put_list(row);
    }
    Rows<T> arrived;
    std::vector<int> place(size());
    for (Message& message : exchange(comm_, std::move(messages))) {
      while (!message.exhausted()) {
        place[message.take<GlobalIndex>() - first()] = count(arrived);
        message.take_list(row);
        arrived.add_row(row);
      }
    }
    Rows<T> block;
    block.values().reserve(arrived.values().size());
    for (const int i : place) block.add_row(arrived[i]);
    return block;
  }

  /// Writes a dataset with a row for each id.
  template <class T, class Fill>
  void write(Hdf5File& file, const std::string& name, int columns, const Fill& fill) const {
    file.write(name, collect<T>(fill).values(), columns);
  }

  /// Writes any number of values for each id, and `name`_offsets, where those of each id start and
  /// the last end. Returns the number of values.
  template <class T, class Fill>
  GlobalIndex write_ragged(Hdf5File& file, const std::string& name, const Fill& fill) const {
    const Rows<T> block = collect<T>(fill);
    const GlobalIndex before = sum_below(comm_, static_cast<GlobalIndex>(block.values().size()));
    std::vector<GlobalIndex> offsets;
    for (int i = rank_of(comm_) == 0 ? 0 : 1; i <= count(block); ++i)
      offsets.push_back(before + static_cast<GlobalIndex>(block.offset(i)));
    file.write(name + "_offsets", offsets);
    return file.write(name, block.values());
  }

  /// This rank's block of a dataset with a row for each id.
  template <class T>
  [[nodiscard]] Rows<T> read_block(const Hdf5File& file, const std::string& name,
                                   int columns) const {
    const std::vector<T> values = file.read<T>(name, first(), size(), columns);
    const std::size_t width = std::max(columns, 1);
    Rows<T> block;
    for (std::size_t at = 0; at < values.size(); at += width)
      block.add_row(std::span(values).subspan(at, width));
    return block;
  }

  /// This rank's block of what `write_ragged` wrote.
  template <class T>
  [[nodiscard]] Rows<T> read_ragged_block(const Hdf5File& file, const std::string& name) const {
    const auto offsets = file.read<GlobalIndex>(name + "_offsets", first(), size() + 1);
    const bool ordered = offsets[0] >= 0 && std::is_sorted(offsets.begin(), offsets.end());
    const std::vector<T> values =
        file.read<T>(name, offsets[0], ordered ? offsets.back() - offsets[0] : -1);
    Rows<T> block;
    for (int i = 0; i < size(); ++i)
      block.add_row(
          std::span(values).subspan(offsets[i] - offsets[0], offsets[i + 1] - offsets[i]));
    return block;
  }

  /// From the ranks' blocks, the rows of this rank's ids.
  template <class T>
  [[nodiscard]] Rows<T> fetch(const Rows<T>& block) const {
    Rows<T> mine;
    std::vector<T> row;
    const auto answer = [&](const Rows<GlobalIndex>& heard, std::vector<Message>& replies) {
      for (int rank = 0; rank < count(heard); ++rank) {
        for (const GlobalIndex id : heard[rank])
          replies[rank].put_list(block[static_cast<int>(id - first())]);
      }
    };
    ask(
        comm_, ids_, [&](GlobalIndex id) { return blocks_.owner(id); }, answer,
        [&](int, Message& reply) {
          reply.take_list(row);
          mine.add_row(row);
        });
    return mine;
  }

 private:
  MPI_Comm comm_;
  std::vector<GlobalIndex> ids_;
  Blocks blocks_;
};

}  // namespace spdwg
