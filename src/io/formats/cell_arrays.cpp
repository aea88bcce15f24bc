#include "io/formats/cell_arrays.hpp"

#include "core/sorted.hpp"
#include "io/formats/scanner.hpp"

namespace spdwg {
namespace {

// Each array that gives tags adds one to every cell, and to every line of a summary by tags.
constexpr std::size_t most_tagging_arrays = 16;

// Arrays that number the cells or points, and say nothing about what they are.
bool is_bookkeeping(const std::string& name) {
  const std::string lowered = lower_case(name);
  return lowered.starts_with("vtk") || lowered.find("global") != std::string::npos ||
         lowered == "gmsh:dim_tags";
}

bool names_materials(const std::string& name) {
  const std::string lowered = lower_case(name);
  const auto words = {"physical", "material", "mat_id", "attribute", "region",
                      "domain",   "entityid", "tag",    "marker",    ":ref"};
  return std::any_of(words.begin(), words.end(),
                     [&](const char* word) { return lowered.find(word) != std::string::npos; });
}

std::size_t count_missing(const CellArray& array, const std::vector<int>& rows) {
  return std::count_if(rows.begin(), rows.end(), [&](std::size_t row) {
    return std::isnan(array.values[row * array.components]);
  });
}

}  // namespace

void CellArray::add_word(std::string_view word) {
  values.push_back(words.emplace(clean_name(word), count(words)).first->second);
}

std::string last_step_notice(const std::string& array) {
  return fmt::format("the array {} has several time steps; the last is taken", excerpt(array));
}

void notice_left_out(std::string_view what, std::vector<std::string> names,
                     std::vector<std::string>& notices) {
  sort_unique(names);
  if (!names.empty())
    notices.push_back(fmt::format("{} are left out: {}", what, some_of(std::move(names))));
}

void notice_point_arrays(std::vector<std::string> names, std::vector<std::string>& notices) {
  std::erase_if(names, is_bookkeeping);
  notice_left_out("only arrays on cells are read; these on points", std::move(names), notices);
}

std::vector<std::string> data_only_on(const std::vector<CellArray>& arrays,
                                      const std::vector<int>& rows, const std::vector<int>& cells) {
  std::vector<std::string> names;
  for (const CellArray& array : arrays) {
    if ((!array.is_integer || array.components > 1) && count_missing(array, rows) < rows.size() &&
        count_missing(array, cells) == cells.size())
      names.push_back(array.name);
  }
  return names;
}

void set_cell_data(const std::vector<CellArray>& arrays, const std::vector<int>& rows,
                   Draft& draft) {
  std::vector<const CellArray*> kept;
  for (const CellArray& array : arrays) {
    const std::size_t missing = count_missing(array, rows);
    if (!array.words.empty() || missing == rows.size()) continue;
    if (missing > 0 && !array.is_integer) {
      draft.notices.push_back(
          fmt::format("the array {} has no value on {} cells; there it is not a number",
                      excerpt(array.name), missing));
    }
    if (array.components > most_arrays - count(draft.legend.arrays))
      refuse("there are over {} cell arrays, counting each component", most_arrays);
    kept.push_back(&array);
    for (int c = 0; c < array.components; ++c) {
      draft.legend.arrays.push_back(array.components == 1 ? array.name
                                                          : fmt::format("{}_{}", array.name, c));
    }
  }
  draft.cell_data.reserve(rows.size() * draft.legend.arrays.size());
  for (const std::size_t row : rows) {
    for (const CellArray* array : kept) {
      const double* first = &array->values[row * array->components];
      draft.cell_data.insert(draft.cell_data.end(), first, first + array->components);
    }
  }
}

void add_to_group(const Tag& tag, Loop members, std::span<int> tags, TagSets& sets) {
  constexpr std::size_t deepest = 100;
  const int own = sets.add({tag});
  std::map<int, int> united;
  for (const int member : members) {
    int& set = tags[member];
    const auto [entry, is_new] = united.emplace(set, 0);
    if (is_new) entry->second = sets.unite(set, own);
    set = entry->second;
    if (sets.size() > most_tag_sets || sets[set].size() > deepest)
      refuse("its zones or sets overlap in over {} ways, or over {} deep", most_tag_sets, deepest);
  }
}

std::vector<const CellArray*> tag_by_arrays(const std::vector<CellArray>& arrays,
                                            const std::vector<int>& rows, std::vector<int>& tags,
                                            TagSets& sets) {
  std::vector<const CellArray*> tagging;
  for (const CellArray& array : arrays) {
    if (array.is_integer && array.components == 1 && !is_bookkeeping(array.name) &&
        count_missing(array, rows) < rows.size())
      tagging.push_back(&array);
  }
  const bool one_leads = std::stable_partition(tagging.begin(), tagging.end(), [](auto* a) {
                           return a->words.empty() && names_materials(a->name);
                         }) != tagging.begin();
  std::stable_partition(tagging.begin(), tagging.end(), [](auto* a) { return a->words.empty(); });
  std::vector<const CellArray*> passed_over;
  for (; tagging.size() > most_tagging_arrays; tagging.pop_back())
    passed_over.push_back(tagging.back());
  for (const CellArray* array : tagging) {
    std::vector<std::string_view> words(array->words.size());
    for (const auto& [word, number] : array->words) words[number] = word;
    const bool is_numbered = words.empty() && (!one_leads || array == tagging[0]);
    TagSets more_sets;
    std::map<std::pair<int, long long>, int> known;
    std::vector<int> more_tags;
    for (std::size_t i = 0; i < rows.size() && known.size() <= most_tag_sets; ++i) {
      const double listed = array->values[rows[i]];
      const auto value = std::abs(listed) < 9e18 ? static_cast<long long>(listed) : Tag::no_number;
      const auto [entry, is_new] = known.emplace(std::pair(tags[i], value), 0);
      if (is_new) {
        std::vector<Tag> set = sets[tags[i]];
        if (value != Tag::no_number) {
          set.push_back({is_numbered ? value : Tag::no_number,
                         words.empty() ? fmt::format("{}={}", array->name, value)
                                       : fmt::format("{}={}", array->name, words[value])});
        }
        entry->second = more_sets.add(std::move(set));
      }
      more_tags.push_back(entry->second);
    }
    if (known.size() > most_tag_sets) {
      passed_over.push_back(array);
      continue;
    }
    tags = std::move(more_tags);
    sets = std::move(more_sets);
  }
  return passed_over;
}

}  // namespace spdwg
