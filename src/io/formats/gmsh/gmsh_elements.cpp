#include "io/formats/gmsh/gmsh_elements.hpp"

#include <map>

namespace spdwg {

std::optional<GmshElementType> gmsh_element_type(long long number) {
  static const auto types = [] {
    std::map<long long, GmshElementType> table;
    // Each pair is a type's number and its count of nodes; the first is the linear one.
    const auto add = [&](int dim, Shape shape, std::initializer_list<std::pair<int, int>> family) {
      for (const auto& [type, nodes] : family)
        table[type] = {dim, shape, family.begin()->second, nodes};
    };
    add(0, Shape::polygon, {{15, 1}});
    add(1, Shape::polygon,
        {{1, 2}, {8, 3}, {26, 4}, {27, 5}, {28, 6}, {62, 7}, {63, 8}, {64, 9}, {65, 10}, {66, 11}});
    add(2, Shape::triangle,
        {{2, 3},
         {9, 6},
         {20, 9},
         {21, 10},
         {22, 12},
         {23, 15},
         {24, 15},
         {25, 21},
         {42, 28},
         {43, 36},
         {44, 45},
         {45, 55},
         {46, 66}});
    add(2, Shape::quadrilateral,
        {{3, 4},
         {10, 9},
         {16, 8},
         {36, 16},
         {37, 25},
         {38, 36},
         {39, 12},
         {40, 16},
         {41, 20},
         {47, 49},
         {48, 64},
         {49, 81},
         {50, 100},
         {51, 121}});
    add(3, Shape::tetrahedron,
        {{4, 4},
         {11, 10},
         {29, 20},
         {30, 35},
         {31, 56},
         {32, 22},
         {33, 28},
         {71, 84},
         {72, 120},
         {73, 165},
         {74, 220},
         {75, 286},
         {137, 16}});
    add(3, Shape::hexahedron,
        {{5, 8},
         {12, 27},
         {17, 20},
         {92, 64},
         {93, 125},
         {94, 216},
         {95, 343},
         {96, 512},
         {97, 729},
         {98, 1000},
         {99, 32},
         {100, 44},
         {101, 56}});
    add(3, Shape::prism,
        {{6, 6},
         {13, 18},
         {18, 15},
         {90, 40},
         {91, 75},
         {106, 126},
         {107, 196},
         {108, 288},
         {109, 405},
         {110, 550},
         {111, 24},
         {112, 33},
         {113, 42}});
    add(3, Shape::pyramid,
        {{7, 5},
         {14, 14},
         {19, 13},
         {118, 30},
         {119, 55},
         {120, 91},
         {121, 140},
         {122, 204},
         {123, 285},
         {124, 385},
         {125, 21},
         {126, 29},
         {127, 37}});
    return table;
  }();
  const auto found = types.find(number);
  if (found == types.end()) return std::nullopt;
  return found->second;
}

}  // namespace spdwg
