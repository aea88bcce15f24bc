#include "io/formats/formats.hpp"
#include "io/formats/plain/listings.hpp"

namespace spdwg {

Draft read_off(std::string_view bytes) {
  Scanner in(bytes, true);
  const std::string header(in.word("OFF"));
  if (!lower_case(header).ends_with("off") || header.find('4') != std::string::npos ||
      lower_case(in.peek()) == "binary") {
    in.fail("only ASCII OFF with ordinary coordinates is read");
  }
  int dim = header.ends_with("nOFF") ? in.integer_in(2, 3, "the dimension") : 0;
  const int vertices = in.count_of("the number of vertices", 4);
  const int cells = in.count_of("the number of faces", 8);
  in.line();

  // Colours, normals and texture coordinates may end a line.
  const bool plain = lower_case(header) == "off";
  Draft draft;
  draft.dim = 2;
  for (int i = 0; i < vertices; ++i) {
    Point point = read_point(in, 2);
    if (dim == 0) dim = in.at_line_end() ? 2 : 3;
    if (dim == 3) point.z = in.real("a coordinate");
    draft.points.push_back(point);
    if (!plain) in.line();
  }
  std::vector<int> loop;
  bool has_colours = !plain && header != "nOFF";
  int low = 0;
  for (int i = 0; i < cells; ++i) {
    read_indices(in, 0, draft.points.size(), "a vertex number", loop);
    has_colours = has_colours || !in.at_line_end();
    in.line();
    low += loop.size() < 3 ? 1 : 0;
    if (loop.size() < 3) continue;
    draft.add_cell(Shape::polygon, loop);
    draft.cell_labels.push_back(i);
  }
  if (!in.at_end() && is_integer(in.word("more")))
    in.fail("more follows the {} faces that the header counts", cells);
  if (has_colours) draft.notices.emplace_back("colours, normals and textures are left out");
  if (low > 0) draft.notices.push_back(fmt::format("{} points and lines are left out", low));
  return draft;
}

}  // namespace spdwg
