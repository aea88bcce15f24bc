#include "mesh/mend/edit.hpp"

#include "core/text.hpp"

namespace spdwg {
namespace {

// Takes out each "a a" and "a b a" of a closed loop.
void shorten(std::vector<int>& loop) {
  std::size_t n = 0;
  for (std::size_t i = 0; i < loop.size(); ++i) {
    if (n >= 2 && loop[n - 2] == loop[i]) {
      --n;
    } else if (n == 0 || loop[n - 1] != loop[i]) {
      loop[n++] = loop[i];
    }
  }
  loop.resize(n);
  while (loop.size() >= 3) {
    if (loop.back() == loop[0] || loop[loop.size() - 2] == loop[0]) {
      loop.pop_back();
    } else if (loop.back() == loop[1]) {
      loop.erase(loop.begin());
    } else {
      break;
    }
  }
}

// Keeps the rows, each of `width` values, of the cells that stay.
template <class T>
void keep_rows(std::vector<T>& values, std::size_t width, const std::vector<char>& dropped) {
  std::size_t kept = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (dropped[i / width] == 0) values[kept++] = values[i];
  }
  values.resize(kept);
}

}  // namespace

double signed_measure(const Draft& draft, int cell) {
  const Point origin = draft.points[draft.loops[draft.first_loop[cell]][0]];
  double sum = 0;
  for_each_loop(draft, cell, [&](Loop loop) {
    sum += dot(area_vector(draft.points, loop), vertex_mean(draft.points, loop) - origin);
  });
  return sum / draft.dim;
}

void relist_faces(Draft& draft, const std::function<void(Loop, int, Adjacency&)>& add) {
  Adjacency loops;
  std::vector<int> first_loop{0};
  for (int cell = 0; cell < draft.cell_count(); ++cell) {
    for (int l = draft.first_loop[cell]; l < draft.first_loop[cell + 1]; ++l)
      add(draft.loops[l], l, loops);
    first_loop.push_back(count(loops));
  }
  Adjacency tagged;
  std::vector<int> tags;
  for (int t = 0; t < count(draft.tagged_loops); ++t) {
    add(draft.tagged_loops[t], -1, tagged);
    tags.resize(tagged.size(), draft.loop_tags[t]);
  }
  draft.loops = std::move(loops);
  draft.first_loop = std::move(first_loop);
  draft.tagged_loops = std::move(tagged);
  draft.loop_tags = std::move(tags);
}

void rewrite_faces(Draft& draft, const std::function<void(Loop, std::vector<int>&)>& rewrite) {
  std::vector<int> rewritten;
  relist_faces(draft, [&](Loop loop, int /*row*/, Adjacency& loops) {
    rewritten.clear();
    rewrite(loop, rewritten);
    shorten(rewritten);
    if (count(rewritten) > 2 * most_sides) {
      refuse("with its hanging nodes, the face near {} has {} vertices; the limit is {}",
             describe(vertex_mean(draft.points, loop), draft.dim), rewritten.size(),
             2 * most_sides);
    }
    if (count(rewritten) >= draft.dim) loops.add_row(rewritten);
  });
}

void merge_vertices(Draft& draft, const std::function<int(int)>& target) {
  rewrite_faces(draft, [&](Loop loop, std::vector<int>& merged) {
    for (const int v : loop) merged.push_back(target(v));
  });
}

void replace_faces(Draft& draft, const Replacements& replacements) {
  const auto key_of = [](Loop loop) {
    std::vector<int> key(loop.begin(), loop.end());
    std::sort(key.begin(), key.end());
    return key;
  };
  std::map<std::vector<int>, int> tagged_rows;
  for (int t = 0; t < count(draft.tagged_loops); ++t)
    tagged_rows[key_of(draft.tagged_loops[t])] = -1;
  for (const auto& entry : replacements) {
    const auto tagged = tagged_rows.find(key_of(draft.loops[entry.first]));
    if (tagged != tagged_rows.end()) tagged->second = entry.first;
  }
  relist_faces(draft, [&](Loop loop, int row, Adjacency& loops) {
    const auto found = replacements.find(row >= 0 ? row : tagged_rows.at(key_of(loop)));
    if (found == replacements.end()) return loops.add_row(loop);
    for (int i = 0; i < count(found->second); ++i) loops.add_row(found->second[i]);
  });
}

void drop_cells(Draft& draft, const std::vector<char>& dropped) {
  if (draft.cell_labels.empty()) {  // so that messages still count cells as the file does
    for (int cell = 0; cell < draft.cell_count(); ++cell) draft.cell_labels.push_back(cell);
  }
  Adjacency loops;
  std::vector<int> first_loop{0};
  for (int cell = 0; cell < draft.cell_count(); ++cell) {
    if (dropped[cell] != 0) continue;
    for_each_loop(draft, cell, [&](Loop loop) { loops.add_row(loop); });
    first_loop.push_back(count(loops));
  }
  draft.loops = std::move(loops);
  draft.first_loop = std::move(first_loop);
  keep_rows(draft.cell_tags, 1, dropped);
  keep_rows(draft.cell_labels, 1, dropped);
  keep_rows(draft.provenance.pieces, 1, dropped);
  keep_rows(draft.cell_data, draft.legend.arrays.size(), dropped);
}

}  // namespace spdwg
