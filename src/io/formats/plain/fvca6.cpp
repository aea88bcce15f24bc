#include "io/formats/formats.hpp"
#include "io/formats/plain/listings.hpp"

namespace spdwg {
namespace {

// Keywords are spelt in many ways, so sections are known by their order. A heading is words and
// then the count.
int read_heading(Scanner& in, const char* what) {
  const auto first = in.word(what);
  if (is_integer(first))
    in.fail("expected a heading with {}, but found {}; is the count before it too small?", what,
            excerpt(first));
  while (!in.at_end() && !is_integer(in.peek())) in.word(what);
  return in.count_of(what, 2);
}

Adjacency read_lists(Scanner& in, const char* what, std::size_t range, const char* member) {
  Adjacency lists;
  std::vector<int> list;
  for (int left = read_heading(in, what); left > 0; --left) {
    read_indices(in, 1, range, member, list);
    lists.add_row(list);
  }
  return lists;
}

// The optional last section has a row for each cell: its number, its material, and perhaps more.
std::vector<int> read_materials(Scanner& in, int cells, TagSets& sets) {
  std::vector<int> tags(cells, 0);
  while (!in.at_end() && !lower_case(in.peek()).starts_with("material")) in.line();
  in.line();
  for (int row = 0; row < cells && (row > 0 || !in.at_end()); ++row) {
    const int cell = in.integer_in(1, cells, "a cell's number") - 1;
    tags[cell] = sets.add({{in.integer("a material number"), {}}});
    in.line();
  }
  return tags;
}

}  // namespace

Draft read_fvca6(std::string_view bytes) {
  Scanner in(bytes);
  while (lower_case(in.line()) != "version") {
    if (in.at_end()) in.fail("the header has no line \"Version\"");
  }
  in.word("the format's version");
  in.peek();
  in.line();  // a label, and the mesh's name
  in.line();
  // The labels of the header's four counts are unreliable, and the sections repeat the counts.
  for (int i = 0; i < 4; ++i) {
    while (!in.at_end() && !is_integer(in.peek())) in.line();
    in.integer("a count of the header");
  }

  Draft draft;
  draft.dim = 3;
  for (int left = read_heading(in, "the number of vertices"); left > 0; --left)
    draft.points.push_back(read_point(in, 3));
  const std::size_t any_number = std::numeric_limits<int>::max();
  const Adjacency cell_faces = read_lists(in, "the number of cells", any_number, "a face's number");
  read_lists(in, "the number of cells", any_number, "a vertex number");
  read_lists(in, "the number of faces", any_number, "an edge's number");
  const Adjacency faces =
      read_lists(in, "the number of faces", draft.points.size(), "a vertex number");
  const std::vector<int> tags = read_materials(in, count(cell_faces), draft.legend.cell_tags);

  std::vector<int> uses(faces.size());
  for (int cell = 0; cell < count(cell_faces); ++cell) {
    for (const int face : cell_faces[cell]) {
      if (face >= count(faces))
        refuse("cell {} has face {}, but there are only {} faces", cell + 1, face + 1,
               faces.size());
      if (++uses[face] > 2)
        refuse("face {} has three cells; the third is cell {}", face + 1, cell + 1);
      draft.add_face(faces[face]);
    }
    draft.end_cell(tags[cell]);
    draft.cell_labels.push_back(cell + 1);
  }
  return draft;
}

}  // namespace spdwg
