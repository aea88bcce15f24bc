#include "io/formats/gmsh/gmsh_elements.hpp"

#include <map>

#include "io/formats/high_order.hpp"

namespace spdwg {

std::optional<GmshElementType> gmsh_element_type(long long number) {
  static const auto types = [] {
    std::map<long long, GmshElementType> table;
    // The numbers of a shape's types by rising order: from 1, and from 2 for the incomplete ones.
    using Numbers = std::initializer_list<int>;
    const auto add = [&](int dim, Shape shape, Numbers complete, Numbers incomplete) {
      const int corners = complete_nodes(shape, 1);
      for (int order = 1; const int type : complete)
        table[type] = {dim, shape, corners, complete_nodes(shape, order++)};
      for (int between = 1; const int type : incomplete)
        table.emplace(type, GmshElementType{dim, shape, corners,
                                            corners + between++ * count(edges_of(shape)), false});
    };
    table[15] = {0, Shape::polygon, 1, 1};
    for (int nodes = 2; const int type : {1, 8, 26, 27, 28, 62, 63, 64, 65, 66})
      table[type] = {1, Shape::polygon, 2, nodes++};
    add(2, Shape::triangle, {2, 9, 21, 23, 25, 42, 43, 44, 45, 46},
        {9, 20, 22, 24, 52, 53, 54, 55, 56});
    add(2, Shape::quadrilateral, {3, 10, 36, 37, 38, 47, 48, 49, 50, 51},
        {16, 39, 40, 41, 57, 58, 59, 60, 61});
    add(3, Shape::tetrahedron, {4, 11, 29, 30, 31, 71, 72, 73, 74, 75},
        {11, 137, 32, 33, 79, 80, 81, 82, 83});
    add(3, Shape::hexahedron, {5, 12, 92, 93, 94, 95, 96, 97, 98},
        {17, 99, 100, 101, 102, 103, 104, 105});
    add(3, Shape::prism, {6, 13, 90, 91, 106, 107, 108, 109, 110},
        {18, 111, 112, 113, 114, 115, 116, 117});
    add(3, Shape::pyramid, {7, 14, 118, 119, 120, 121, 122, 123, 124},
        {19, 125, 126, 127, 128, 129, 130, 131});
    return table;
  }();
  const auto found = types.find(number);
  if (found == types.end()) return std::nullopt;
  return found->second;
}

}  // namespace spdwg
