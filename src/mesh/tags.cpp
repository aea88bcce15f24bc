#include "mesh/tags.hpp"

#include "core/adjacency.hpp"
#include "core/sorted.hpp"
#include "mesh/curved/faces.hpp"

namespace spdwg {

int TagSets::add(std::vector<Tag> tags) {
  sort_unique(tags);
  const auto [entry, is_new] = index_.emplace(tags, count(sets_));
  if (is_new) sets_.push_back(std::move(tags));
  return entry->second;
}

int TagSets::unite(int a, int b) {
  if (a == b || b == 0) return a;
  if (a == 0) return b;
  std::vector<Tag> tags = sets_[a];
  tags.insert(tags.end(), sets_[b].begin(), sets_[b].end());
  return add(std::move(tags));
}

std::vector<Tag> TagSets::all() const {
  std::vector<Tag> tags;
  for (const auto& set : sets_) tags.insert(tags.end(), set.begin(), set.end());
  sort_unique(tags);
  return tags;
}

std::vector<std::string> TagSets::labels(std::vector<int> sets) const {
  sort_unique(sets);
  std::vector<std::string> labels;
  for (const int set : sets) {
    for (const Tag& tag : sets_[set]) labels.push_back(tag.label());
  }
  sort_unique(labels);
  return labels;
}

Message Legend::pack() const {
  Message message;
  for (const TagSets* sets : {&cell_tags, &face_tags}) {
    message.put(count(*sets));
    for (int set = 0; set < count(*sets); ++set) {
      message.put((*sets)[set].size());
      for (const Tag& tag : (*sets)[set]) {
        message.put(tag.number);
        message.put_list(tag.name);
      }
    }
  }
  message.put(curved ? count(curved->cells) : 0);
  for (int cell = 0; curved && cell < count(curved->cells); ++cell)
    curved->cells[cell].pack(message);
  for (const std::string& name : arrays) message.put_list(name);
  return message;
}

Legend Legend::unpack(Message message) {
  Legend legend;
  for (TagSets* sets : {&legend.cell_tags, &legend.face_tags}) {
    for (int left = message.take<int>(); left > 0; --left) {
      std::vector<Tag> tags(message.take<std::size_t>());
      for (Tag& tag : tags) {
        tag.number = message.take<long long>();
        message.take_list(tag.name);
      }
      sets->add(std::move(tags));
    }
  }
  CurvedFaces curved;
  for (int left = message.take<int>(); left > 0; --left)
    curved.cells.push_back(CurvedCell::unpack(message));
  if (!curved.cells.empty()) legend.curved = std::make_shared<CurvedFaces>(std::move(curved));
  while (!message.exhausted()) message.take_list(legend.arrays.emplace_back());
  return legend;
}

}  // namespace spdwg
