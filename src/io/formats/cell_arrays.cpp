#include "io/formats/cell_arrays.hpp"

#include "io/formats/scanner.hpp"

namespace spdwg {
namespace {

// Arrays that number the cells, and say nothing about what they are.
bool is_bookkeeping(const std::string& name) {
  const std::string lowered = lower_case(name);
  return lowered.starts_with("vtk") || lowered.find("global") != std::string::npos;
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

void tag_by_arrays(const std::vector<CellArray>& arrays, const std::vector<int>& rows,
                   std::vector<int>& tags, TagSets& sets) {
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
  tagging.resize(std::min<std::size_t>(tagging.size(), 16));
  constexpr std::size_t most_sets = 10000;
  for (const CellArray* array : tagging) {
    std::vector<std::string_view> words(array->words.size());
    for (const auto& [word, number] : array->words) words[number] = word;
    const bool is_numbered = words.empty() && (!one_leads || array == tagging[0]);
    TagSets more_sets;
    std::map<std::pair<int, long long>, int> known;
    std::vector<int> more_tags;
    for (std::size_t i = 0; i < rows.size() && known.size() <= most_sets; ++i) {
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
    if (known.size() > most_sets) continue;
    tags = std::move(more_tags);
    sets = std::move(more_sets);
  }
}

}  // namespace spdwg
