// $ElementData: values by element, which become cell arrays.
#include "core/sorted.hpp"
#include "io/formats/cell_arrays.hpp"
#include "io/formats/gmsh/gmsh_content.hpp"

namespace spdwg {
namespace {

GmshView read_view(GmshInput& input) {
  Scanner& in = input.text();
  GmshView view{read_view_name(input)};
  for (int left = in.count_of("the number of real tags", 2); left > 0; --left) in.word("a time");
  const int integers = in.integer_in(3, 100, "the number of integer tags");
  view.step = in.integer("a time step");
  view.components = in.integer_in(1, most_arrays, "the number of components");
  const int elements = in.count_of("the number of elements with data", 2 + 2 * view.components);
  for (int i = 3; i < integers; ++i) in.integer("an integer tag");
  in.line();
  for (int i = 0; i < elements; ++i) {
    view.labels.push_back(input.integer("an element's number"));
    for (int c = 0; c < view.components; ++c) view.values.push_back(input.real("a value"));
  }
  if (in.word("$EndElementData") != "$EndElementData") in.fail("it is longer than its count says");
  return view;
}

}  // namespace

std::string read_view_name(GmshInput& input) {
  Scanner& in = input.text();
  std::string name;
  const int strings = in.count_of("the number of string tags", 2);
  for (int i = 0; i < strings; ++i) {
    in.peek();
    std::string_view text = in.line();
    if (text.size() >= 2 && text.front() == '"') text = text.substr(1, text.size() - 2);
    if (i == 0) name = clean_name(text);
  }
  return name.empty() ? "data" : name;
}

void read_element_data(GmshInput input, GmshContent& content) {
  // Finding the line of a fault takes a pass over the file.
  constexpr int most_faults = 10;
  if (count(content.faults) >= most_faults) return;
  try {
    GmshView view = read_view(input);
    const auto known = std::find_if(content.views.begin(), content.views.end(),
                                    [&](const GmshView& other) { return other.name == view.name; });
    if (known == content.views.end()) {
      if (count(content.views) == most_arrays) refuse("there are over {}", most_arrays);
      content.views.push_back(std::move(view));
    } else if (known->components != view.components) {
      refuse("{} had another number of components before", excerpt(view.name));
    } else if (known->step == view.step) {  // a further partition
      known->labels.insert(known->labels.end(), view.labels.begin(), view.labels.end());
      known->values.insert(known->values.end(), view.values.begin(), view.values.end());
    } else {
      if (view.step > known->step) *known = std::move(view);
      known->has_other_steps = true;
    }
  } catch (const InputError& error) {
    content.faults.push_back(
        fmt::format("an $ElementData section is left out{}: {}",
                    count(content.faults) + 1 == most_faults ? ", as are all after it" : "",
                    message_of(error)));
  }
}

void add_views(const std::vector<GmshView>& views, const std::map<long long, long long>& aliases,
               Draft& draft) {
  if (views.empty()) return;
  const std::vector<int> order = sorting_order(draft.cell_labels);
  std::vector<GlobalIndex> labels;
  for (const int cell : order) labels.push_back(draft.cell_labels[cell]);
  std::vector<CellArray> arrays;
  std::vector<std::string> unused;
  for (const GmshView& view : views) {
    CellArray array{view.name, view.components};
    for (std::size_t i = 0; i < view.labels.size(); ++i) {
      const auto alias = aliases.find(view.labels[i]);
      const int at = find_sorted(labels, alias == aliases.end() ? view.labels[i] : alias->second);
      if (at < 0) continue;
      array.values.resize(labels.size() * view.components, no_value);
      std::copy_n(&view.values[i * view.components], view.components,
                  &array.values[static_cast<std::size_t>(order[at]) * view.components]);
    }
    if (array.values.empty()) {
      unused.push_back(view.name);
      continue;
    }
    if (view.has_other_steps) draft.notices.push_back(last_step_notice(view.name));
    arrays.push_back(std::move(array));
  }
  std::vector<int> rows(labels.size());
  std::iota(rows.begin(), rows.end(), 0);
  set_cell_data(arrays, rows, draft);
  notice_left_out("only arrays on cells are read; these on other elements", std::move(unused),
                  draft.notices);
}

}  // namespace spdwg
