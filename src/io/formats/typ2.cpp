#include "io/formats/formats.hpp"
#include "io/formats/listings.hpp"

namespace spdwg {

Draft read_typ2(std::string_view bytes) {
  Scanner in(bytes, true);
  Draft draft;
  draft.dim = 2;
  in.word("Vertices");
  for (int left = in.count_of("the number of vertices", 4); left > 0; --left)
    draft.points.push_back(read_point(in, 2));

  // The benchmark's own files list cells by their number of sides, and then edges.
  const std::vector<std::string> polygons = {"triangles", "quadrangles", "pentagons", "hexagons"};
  std::vector<int> loop;
  do {
    const std::string keyword = lower_case(in.word("the keyword cells"));
    const int kind =
        static_cast<int>(std::find(polygons.begin(), polygons.end(), keyword) - polygons.begin());
    const bool any_sides = keyword == "cells" || keyword == "control";
    if (!any_sides && kind == count(polygons)) {
      if (draft.cell_count() > 0 && !is_integer(keyword)) break;  // centers or edges
      in.fail("expected a keyword such as cells, but found {}; is the count before it too small?",
              excerpt(keyword));
    }
    if (keyword == "control") in.word("the keyword volumes");
    for (int left = in.count_of("the number of cells", 6); left > 0; --left) {
      if (any_sides) {
        read_indices(in, 1, draft.points.size(), "a vertex number", loop);
      } else {
        loop.resize(kind + 3);
        for (int& v : loop) v = in.integer_in(1, count(draft.points), "a vertex number") - 1;
      }
      draft.add_cell(Shape::polygon, loop);
      draft.cell_labels.push_back(draft.cell_count());
    }
  } while (!in.at_end());
  return draft;
}

}  // namespace spdwg
