// What intervals and anchors make of formulas.
#include <gtest/gtest.h>

#include <random>

#include "io/case/expression.hpp"
#include "mesh/tags.hpp"
#include "problem/anatomy.hpp"
#include "survey/formulas/sight.hpp"
#include "survey/formulas/surfaces.hpp"

namespace spdwg {
namespace {

const Box square{{-2, -2, 0}, {2, 2, 0}};
const Scope in_space{.constants = {}, .has_position = true, .arrays = {}, .has_time = true};

Formula formula_of(const std::string& text) {
  return *compile(text, in_space).anatomy->formulas[0];
}

std::vector<Explored> levels_of(const std::string& text, bool is_condition) {
  std::vector<Explored> found;
  for (auto& surface : Surfaces(square, {}).add(formula_of(text), is_condition)) {
    Explored explored = explore(std::move(surface), square, {});
    if (explored.is_present) found.push_back(std::move(explored));
  }
  return found;
}

double value_at(const Level& level, const Point& x) {
  double value = 0;
  level.evaluate({{&x, 1}}, {&value, 1});
  return value;
}

TEST(Intervals, HoldEveryValueAndSlope) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> uniform(0, 1);
  std::vector<std::string> texts{
      "x^-3",
      "x^2.5",
      "abs(x)^y",
      "x/y",
      "x < y ? x*y : x",
      "!floor(x)",
      "(x <= y) + (x >= 1) + (floor(x) == 1) + (x > 0 || y > 0 && x != y)"};
  for (const auto& [name, op] : operations()) {
    if (std::isalpha(name[0]) != 0 && op != Op::negate)
      texts.push_back(name + (function_of(op).arguments == 1 ? "(x - y/3)" : "(x, y)"));
  }
  for (const std::string& text : texts) {
    const Field<double> field = compile(text, in_space);
    for (int trial = 0; trial < 200; ++trial) {
      const Point lower{6 * uniform(random) - 3, 6 * uniform(random) - 3};
      const double width = 3 * std::pow(uniform(random), 3) + 1e-3;
      const Bounds bounds =
          bounds_of(field.anatomy->formulas[0]->steps(), {lower, lower + Point{width, width}}, {});
      const Point x = lower + width * Point{0.9 * uniform(random), 0.9 * uniform(random)};
      const auto holds = [](const Interval& range, double value) {
        const double slack = 1e-7 * (1 + std::abs(value));
        return std::isnan(value) || (range.low - slack <= value && value <= range.high + slack);
      };
      ASSERT_TRUE(holds(bounds.value, field(x))) << text << " at " << x.x << ", " << x.y;
      for (int axis = 0; axis < 2 && bounds.jumps == 0; ++axis) {
        Point ahead = x;
        ahead[axis] += width / 10;
        ASSERT_TRUE(holds(bounds.slopes[axis], (field(ahead) - field(x)) / (width / 10))) << text;
      }
    }
  }
}

TEST(Surfaces, AreGivenOnceAndOnlyWhereTheyAre) {
  const std::map<std::string, int> conditions{{"abs(x - 1) < 1e-9", 2},
                                              {"(x - 1)^2 < 1e-18", 2},
                                              {"max(abs(x), abs(y)) < 1", 4},
                                              {"abs(x) + abs(y) < 1", 4},
                                              {"hypot(x, y) < 1 && x^2 + y^2 <= 1", 1},
                                              {"x < 0.3 || 0.6 > 2*x", 1},
                                              {"x < 2 && y >= -2 && x + y < 5", 0},
                                              {"x^2 > 0", 0},
                                              {"x*y > 0", 2},
                                              {"abs(atan2(y, x)) < 0.05", 3}};
  for (const auto& [text, number] : conditions)
    EXPECT_EQ(levels_of(text, true).size(), number) << text;
  EXPECT_EQ(levels_of("floor(x) + sign(x - t) + abs(y)", false).size(), 4);
}

TEST(Surfaces, PartEveryTwoPointsThatAConditionParts) {
  std::mt19937 random(2);
  std::uniform_real_distribution<double> uniform(-2, 2);
  for (const char* text :
       {"mod(x + y, 0.7) < 0.2", "min(hypot(x - 1, y), abs(x + 1) + abs(y)) < 0.6", "y < sqrt(x)",
        "(x < 0 ? y : -2*y) > 0.3", "atan2(y, x) > hypot(x, y)", "mod(floor(x) + round(y), 2) == 0",
        "max(x, 0)", "1/x > 2", "exp(-x*y) > 2", "ceil(x) > y"}) {
    const Field<double> condition = compile(text, in_space);
    const std::vector<Explored> levels = levels_of(text, true);
    for (int trial = 0; trial < 2000; ++trial) {
      const Point a{0.9 * uniform(random), 0.9 * uniform(random)};
      const Point b = a + 0.05 * Point{uniform(random), uniform(random)};
      const auto parts = [&](const Explored& one) {
        return (value_at(one.level, a) < 0) != (value_at(one.level, b) < 0);
      };
      ASSERT_TRUE((condition(a) != 0) == (condition(b) != 0) || std::ranges::any_of(levels, parts))
          << text << " at " << a.x << ", " << a.y;
    }
  }
}

TEST(Sights, LeadToATinyDiscAndGiveUpOnADoubleRoot) {
  const auto untangle = [](const Level& level) {
    std::vector<Box> open{square};
    std::vector<Box> simple;
    while (!open.empty()) {
      const Box box = open.back();
      open.pop_back();
      const Sight sight = level.look(box, {});
      if (sight.kind == Sight::simple) simple.push_back(box);
      if (sight.kind != Sight::tangled) continue;
      const double middle = (box.lower[sight.axis] + box.upper[sight.axis]) / 2;
      open.emplace_back(box).lower[sight.axis] = middle;
      open.emplace_back(box).upper[sight.axis] = middle;
    }
    return simple;
  };
  const std::vector<Box> around =
      untangle(levels_of("hypot(x - 0.3, y - 0.7) < 1e-8", true).at(0).level);
  EXPECT_GE(around.size(), 2);
  const Explored root = levels_of("x*x - 2*x*y + y*y > 0", true).at(0);
  EXPECT_TRUE(root.is_too_fine);
  EXPECT_LT(untangle(root.level).size(), 10000);
}

TEST(Anchors, HoldTheSwitchesThatStay) {
  Scope scope = in_space;
  scope.arrays = {"k"};
  const auto at = [&](const std::string& text, double x, double anchor) {
    return compile(text, scope).at(1)({x}, std::array{2.0, anchor, 0.0, 0.0});
  };
  for (int pass = 0; pass < 2; ++pass) {
    EXPECT_EQ(at("x < 1 ? k*x : 7", 1.25, 0.5), 2.5);
    EXPECT_EQ(at("abs(x) + max(x, 0) + floor(x) + mod(x, 1)", -0.25, 0.5), -0.75);
    EXPECT_EQ(at("x < t", 1.25, 0.5), 0);
    EXPECT_EQ(at("x < 1 ? sqrt(1 - x) : 7", 1.25, 0.5), 7);
    EXPECT_EQ(at("x == 0 ? 1 : x", 0.25, 0), 0.25);
    scope.arrays.resize(1);
    scope.arrays.insert(scope.arrays.end(), anchor_arrays.begin(), anchor_arrays.end());
  }
  EXPECT_EQ(compile("x < 1", scope)({1.25}, std::array{2.0, NAN * 1.0, NAN * 1.0, NAN * 1.0}), 0);
  scope.is_diffusion = true;
  EXPECT_EQ(at("abs(x)", -0.25, 0.5), 0.25);
  scope.is_on_walls = true;
  EXPECT_EQ(at("x < 1", 1.25, 0.5), 0);
}

TEST(Anchors, AreEachCellsOwnInALongBatch) {
  std::vector<Point> points(1000, {0.5});
  std::vector<double> data;
  for (int q = 0; q < 1000; ++q) data.insert(data.end(), {std::floor(q / 7.0) + 0.5, 0, 0});
  std::vector<double> values(1000);
  compile("floor(x) + x", in_space).evaluate({points, data}, values);
  for (int q = 0; q < 1000; ++q) ASSERT_EQ(values[q], std::floor(q / 7.0) + 0.5);
}

TEST(Branches, CountOnlyWhatBearsOnTheValue) {
  const std::array<Point, 5> points{{{1, 1}, {-1, 1}, {-1, -1}, {1, -1}, {3, 1}}};
  std::array<std::uint64_t, 5> keys{};
  formula_of("x > 0 && y > 0 ? abs(x - 2) : (t > x)").add_branches({points}, keys);
  EXPECT_EQ(keys[1], keys[2]);
  EXPECT_EQ(keys[1], keys[3]);
  EXPECT_EQ(std::set(keys.begin(), keys.end()).size(), 3);
}

}  // namespace
}  // namespace spdwg
