#include "mesh/generate.hpp"

#include <map>

#include "core/text.hpp"
#include "mesh/voronoi.hpp"

namespace spdwg {
namespace {

using Indices = std::array<GlobalIndex, 3>;

const std::vector<std::string>& generator_names() {
  static const std::vector<std::string> names = {"quadrilaterals", "triangles", "l-shape",
                                                 "crack",          "hexahedra", "tetrahedra",
                                                 "voronoi",        "intervals"};
  return names;
}

// The grid cells from `begin` up to but not including `end`.
struct Block {
  Indices begin;
  Indices end;
};

// Recursive bisection. Among the axes with enough cells to share out evenly, it prefers many cells
// and wide ones. A cut between thin cells slows the solver by more than any unevenness.
Block block_of(const Grid& grid, int part, int parts) {
  std::vector<double> widths(grid.dim);
  for (int i = 0; i < grid.dim; ++i)
    widths[i] = (grid.upper[i] - grid.lower[i]) / static_cast<double>(grid.cells[i]);
  const bool thin = *std::max_element(widths.begin(), widths.end()) >
                    8 * *std::min_element(widths.begin(), widths.end());
  const double enough = thin ? 2 : 8;
  Block block{{0, 0, 0}, grid.cells};
  while (parts > 1) {
    const auto preference = [&](int i) {
      const auto cells = static_cast<double>(block.end[i] - block.begin[i]);
      return std::pair(std::min(cells, enough), cells * widths[i] * widths[i]);
    };
    int axis = 0;
    for (int i = 1; i < grid.dim; ++i) axis = preference(i) >= preference(axis) ? i : axis;
    const int below = parts / 2;
    const GlobalIndex cut =
        block.begin[axis] + ((block.end[axis] - block.begin[axis]) * below + parts / 2) / parts;
    if (part < below) {
      block.end[axis] = cut;
      parts = below;
    } else {
      block.begin[axis] = cut;
      part -= below;
      parts -= below;
    }
  }
  return block;
}

template <class Visit>
void for_each_index(const Indices& begin, const Indices& end, const Visit& visit) {
  for (GlobalIndex k = begin[2]; k < end[2]; ++k) {
    for (GlobalIndex j = begin[1]; j < end[1]; ++j) {
      for (GlobalIndex i = begin[0]; i < end[0]; ++i) visit(Indices{i, j, k});
    }
  }
}

// Goes through a block in columns along the last axis, so that neighbours are near in memory.
template <class Visit>
void for_each_cell(const Block& block, int dim, const Visit& visit) {
  const Indices step = dim == 2 ? Indices{32, block.end[1], 0} : Indices{5, 5, 0};
  for (GlobalIndex j = block.begin[1]; j < block.end[1]; j += step[1]) {
    for (GlobalIndex i = block.begin[0]; i < block.end[0]; i += step[0]) {
      for_each_index(
          {i, j, block.begin[2]},
          {std::min(i + step[0], block.end[0]), std::min(j + step[1], block.end[1]), block.end[2]},
          visit);
    }
  }
}

// The cells of one grid cell, whose corner (i, j, k) has the number i + 2 j + 4 k.
std::pair<Shape, std::vector<std::vector<int>>> pattern_of(Generator generator) {
  switch (generator) {
    case Generator::intervals:
      return {Shape::interval, {{0, 1}}};
    case Generator::quadrilaterals:
      return {Shape::quadrilateral, {{0, 1, 3, 2}}};
    case Generator::hexahedra:
      return {Shape::hexahedron, {{0, 1, 3, 2, 4, 5, 7, 6}}};
    case Generator::tetrahedra:
      return {Shape::tetrahedron,
              {{0, 1, 3, 7}, {0, 3, 2, 7}, {0, 2, 6, 7}, {0, 6, 4, 7}, {0, 4, 5, 7}, {0, 5, 1, 7}}};
    default:
      return {Shape::triangle, {{0, 1, 2}, {1, 3, 2}}};
  }
}

// Tags each face all of whose vertices have one side in common; `sides` has a bit for each.
void tag_sides(Draft& draft, const std::vector<unsigned>& sides) {
  add_box_tags(draft);
  for (int l = 0; l < count(draft.loops); ++l) {
    unsigned common = ~0U;
    for (const int v : draft.loops[l]) common &= sides[v];
    for (unsigned side = 0; (common >> side) != 0; ++side) {
      if (((common >> side) & 1U) != 0) draft.tag_face(draft.loops[l], static_cast<int>(side) + 1);
    }
  }
}

Draft generate_block(const Grid& grid, const Block& block) {
  Draft draft;
  draft.dim = grid.dim;
  const Indices& n = grid.cells;
  const Indices last{block.end[0] + 1, grid.dim > 1 ? block.end[1] + 1 : 1,
                     grid.dim == 3 ? block.end[2] + 1 : 1};
  std::vector<unsigned> sides;
  for_each_index(block.begin, last, [&](const Indices& at) {
    Point& point = draft.points.emplace_back();
    unsigned& on = sides.emplace_back(0);
    for (int i = 0; i < grid.dim; ++i) {
      const double t = static_cast<double>(at[i]) / static_cast<double>(n[i]);
      point[i] = grid.lines[i].empty() ? (1 - t) * grid.lower[i] + t * grid.upper[i]
                                       : grid.lines[i][at[i]];
      on |= ((at[i] == 0 ? 1U : 0U) | (at[i] == n[i] ? 2U : 0U)) << (2U * i);
    }
    draft.vertex_ids.push_back(at[0] + (n[0] + 1) * (at[1] + (n[1] + 1) * at[2]));
  });

  const auto pattern = pattern_of(grid.generator);
  const bool notched = grid.generator == Generator::l_shape;
  std::vector<int> corners;
  for_each_cell(block, grid.dim, [&](const Indices& at) {
    if (notched && 2 * at[0] >= n[0] && 2 * at[1] >= n[1]) return;
    GlobalIndex id = count(pattern.second) * (at[0] + n[0] * (at[1] + n[1] * at[2]));
    for (const auto& cell : pattern.second) {
      corners.clear();
      for (const int corner : cell) {
        const GlobalIndex i = at[0] - block.begin[0] + corner % 2;
        const GlobalIndex j = at[1] - block.begin[1] + corner / 2 % 2;
        const GlobalIndex k = at[2] - block.begin[2] + corner / 4;
        corners.push_back(static_cast<int>(i + (last[0] - block.begin[0]) *
                                                   (j + (last[1] - block.begin[1]) * k)));
      }
      draft.add_cell(pattern.first, corners);
      draft.cell_ids.push_back(id++);
    }
  });
  tag_sides(draft, sides);
  if (notched) {  // the notch leaves gaps in the grid's numbers
    draft.vertex_ids.clear();
    draft.cell_ids.clear();
  }
  return draft;
}

Draft generate_crack(int n) {
  Draft draft;
  draft.dim = 2;
  std::map<std::array<int, 3>, int> numbers;
  for (int quadrant = 0; quadrant < 4; ++quadrant) {
    const auto vertex = [&](int i, int j) {
      const bool lower_lip = quadrant == 3 && i == 0 && j > 0;
      for (int turn = 0; turn < quadrant; ++turn) i = -std::exchange(j, i);
      const auto [entry, is_new] =
          numbers.emplace(std::array{i, j, lower_lip ? 1 : 0}, count(draft.points));
      if (is_new)
        draft.points.push_back({static_cast<double>(i) / n, static_cast<double>(j) / n, 0});
      return entry->second;
    };
    for (int j = 0; j < n; ++j) {
      for (int i = 0; i + j < n; ++i) {
        draft.add_cell(Shape::triangle,
                       std::array{vertex(i, j), vertex(i + 1, j), vertex(i, j + 1)});
        if (i + j + 1 == n) continue;
        draft.add_cell(Shape::triangle,
                       std::array{vertex(i + 1, j), vertex(i + 1, j + 1), vertex(i, j + 1)});
      }
    }
  }
  return draft;
}

int dimension_of(const Recipe& recipe) {
  if (recipe.generator == Generator::intervals) return 1;
  if (recipe.generator == Generator::voronoi) {
    return std::max({recipe.cells.size(), recipe.lower.size(), recipe.upper.size()}) >= 3 ? 3 : 2;
  }
  return recipe.generator == Generator::hexahedra || recipe.generator == Generator::tetrahedra ? 3
                                                                                               : 2;
}

// With the breaks between them. An infinite end gives way to a finite one.
std::vector<double> places_along(const Grid& grid, int axis, std::vector<double> places) {
  places.insert(places.begin(), grid.lower[axis]);
  places.push_back(grid.upper[axis]);
  for (std::size_t i = 1; i < places.size(); ++i) {
    if (places[i - 1] < places[i]) continue;
    if (places.size() == 2)
      refuse("lower must be below upper, but they are {} and {}", places[0], places[1]);
    refuse("breaks must rise from lower to upper, but in {} there is {} after {}", "xyz"[axis],
           places[i], places[i - 1]);
  }
  const std::size_t last = places.size() - 1;
  if (std::isinf(places[0]))
    places[0] = std::isinf(places[1]) ? -1 : places[1] - 1 - std::abs(places[1]);
  if (std::isinf(places[last])) places[last] = places[last - 1] + 1 + std::abs(places[last - 1]);
  if (!(places[last] - places[0] < 1e50))
    refuse("the box is too large, from {} to {}; an end may be inf", places[0], places[last]);
  return places;
}

}  // namespace

std::vector<double> even_lines(const std::vector<double>& places, GlobalIndex cells) {
  std::vector<double> lines{places[0]};
  for (std::size_t i = 1; i < places.size(); ++i) {
    const double share = (places[i] - places[i - 1]) / (places.back() - places[0]);
    const double own = std::max(std::ceil(static_cast<double>(cells) * share - 1e-9), 2.0);
    for (int j = 1; j < own; ++j)
      lines.push_back(places[i - 1] + j / own * (places[i] - places[i - 1]));
    lines.push_back(places[i]);
  }
  return lines;
}

Generator generator_named(const std::string& name) {
  return static_cast<Generator>(choose("generator", name, generator_names()));
}

Grid::Grid(const Recipe& recipe) : generator(recipe.generator.value()), dim(dimension_of(recipe)) {
  const std::string& name = generator_names()[static_cast<int>(generator)];
  const std::string numbers = dim == 1 ? "1 number" : fmt::format("{} numbers", dim);
  if (recipe.cells.size() != 1 && count(recipe.cells) != dim) {
    refuse("{} needs {} in cells, not {}", name, numbers, recipe.cells.size());
  }
  for (const auto* corner : {&recipe.lower, &recipe.upper}) {
    if (corner->empty()) continue;
    if (generator == Generator::crack) refuse("crack has a fixed domain; remove lower and upper");
    if (count(*corner) != dim)
      refuse("{} needs {} in lower and upper, not {}", name, numbers, corner->size());
  }
  if (!recipe.breaks.empty() && count(recipe.breaks) != dim)
    refuse("{} needs {} in breaks, one for each axis, not {}", name,
           dim == 1 ? "1 list" : fmt::format("{} lists", dim), recipe.breaks.size());
  for (int i = 0; i < dim; ++i) {
    cells[i] = recipe.cells[recipe.cells.size() == 1 ? 0 : i];
    lower[i] = recipe.lower.empty() ? 0 : recipe.lower[i];
    upper[i] = recipe.upper.empty() ? 1 : recipe.upper[i];
    if (cells[i] < 1) refuse("cells must be at least 1, not {}", cells[i]);
    if (generator == Generator::l_shape && cells[i] % 2 != 0)
      refuse("l-shape needs even cells, not {}", cells[i]);
    const auto places =
        places_along(*this, i, recipe.breaks.empty() ? std::vector<double>() : recipe.breaks[i]);
    is_open[std::size_t{2} * i] = std::isinf(std::exchange(lower[i], places.front()));
    is_open[std::size_t{2} * i + 1] = std::isinf(std::exchange(upper[i], places.back()));
    if (!is_divisible() && (has_open_ends() || places.size() > 2))
      refuse("{} takes no breaks, and its lower and upper must be finite", name);
    constexpr GlobalIndex most_lines = 100'000'000;
    if (places.size() > 2 && cells[i] > most_lines)
      refuse("an axis with breaks may have {} cells, not {}", most_lines, cells[i]);
    if (places.size() > 2) set_lines(i, even_lines(places, cells[i]));
  }
}

void Grid::set_lines(int axis, std::vector<double> places) {
  lower[axis] = places.front();
  upper[axis] = places.back();
  cells[axis] = count(places) - 1;
  lines[axis] = std::move(places);
}

double Grid::cell_count() const {
  const auto along = [&](int i) { return static_cast<double>(cells[i]); };
  if (generator == Generator::crack) return 4 * along(0) * along(0);
  const double boxes = along(0) * along(1) * along(2);
  if (generator == Generator::voronoi) return boxes;
  return boxes * count(pattern_of(generator).second) * (generator == Generator::l_shape ? 0.75 : 1);
}

bool Grid::is_divisible() const {
  return generator != Generator::l_shape && generator != Generator::crack &&
         generator != Generator::voronoi;
}

void add_box_tags(Draft& draft) {
  for (int side = 0; side < 2 * draft.dim; ++side) {
    draft.legend.face_tags.add(
        {{side + 1, fmt::format("{}{}", "xyz"[side / 2], side % 2 == 0 ? "min" : "max")}});
  }
}

Draft generate(const Grid& grid, int part, int parts) {
  if (grid.generator == Generator::voronoi) return generate_voronoi(grid);
  if (grid.generator == Generator::crack) return generate_crack(static_cast<int>(grid.cells[0]));
  return generate_block(grid, block_of(grid, part, parts));
}

}  // namespace spdwg
