#include "problem/straight_faces.hpp"

#include <map>

#include "core/sorted.hpp"
#include "mesh/curved/chords.hpp"
#include "problem/assignment.hpp"

namespace spdwg {
namespace {

// Without a tolerance, a number may be off by this much with no word of it.
constexpr double unasked_tolerance = 3e-3;

// For each tag set, the selectors that may pick it, up to the first that must.
std::vector<std::vector<int>> pickers_of(const std::vector<const Selector*>& selectors,
                                         const TagSets& sets) {
  std::vector<std::vector<int>> pickers(sets.size());
  for (int i = 0; i < count(selectors); ++i) {
    std::vector<bool> picks(sets.size());
    try {
      picks = resolve_tag(*selectors[i], sets, "");
    } catch (const InputError&) {
      continue;  // a tag that cutting will make, or one that `assign` will refuse
    }
    for (int set = 0; set < count(sets); ++set) {
      if (picks[set] && (pickers[set].empty() || selectors[pickers[set].back()]->where))
        pickers[set].push_back(i);
    }
  }
  return pickers;
}

// A number for each tag set, the same for those that the same selectors pick.
std::vector<int> classes_by(const std::vector<std::vector<int>>& pickers) {
  std::map<std::vector<int>, int> numbers;
  std::vector<int> classes;
  for (const std::vector<int>& own : pickers)
    classes.push_back(numbers.emplace(own, count(numbers)).first->second);
  return classes;
}

// Tells which faces the problem takes from the mesh's tags. A surface that it names by `where` is
// the problem's own, and is cut along or warned of as such.
class SheetFinder {
 public:
  SheetFinder(const DistributedMesh& mesh, const Problem& problem)
      : mesh_(mesh), problem_(problem) {
    std::vector<const Selector*> selectors;
    for (const Region& region : problem.regions) {
      selectors.push_back(&region.cells);
      may_use_data_ = may_use_data_ || !region.diffusion.is_constant() ||
                      !region.drift.is_constant() || !region.source.is_constant() ||
                      !region.killing.is_constant() || region.potential || region.cells.where ||
                      !region.noise.empty();
    }
    regions_ = classes_by(pickers_of(selectors, mesh.local.legend.cell_tags));
    selectors.clear();
    for (const Boundary& boundary : problem.boundaries) selectors.push_back(&boundary.faces);
    const auto pickers = pickers_of(selectors, mesh.local.legend.face_tags);
    conditions_ = classes_by(pickers);
    for (const std::vector<int>& own : pickers) {
      is_held_.push_back(std::ranges::any_of(own, [&](int i) {
        return selectors[i]->tag && problem.boundaries[i].type == BoundaryType::dirichlet;
      }));
    }
  }

  // Nothing for a face that is on no sheet, or that another rank lists.
  [[nodiscard]] std::optional<Sheets::Piece> piece_of(int face) const {
    const Mesh& local = mesh_.local;
    const FaceGeometry& flat = local.faces[face];
    Sheets::Piece piece{Sheets::wall, 0, flat.centroid, flat.normal, flat.measure};
    const auto [a, b] = local.face_cells[face];
    if (local.is_exposed(face)) {
      if (!mesh_.is_boundary(face)) return std::nullopt;
      piece.normal = (a < 0 ? -1 : 1) * flat.normal;
      piece.condition = conditions_[local.face_tags[face]];
    } else if (a >= mesh_.owned_cells) {
      return std::nullopt;
    } else if (is_held_[local.face_tags[face]]) {
      piece.sheet = Sheets::wall - 1;
    } else {
      const auto [low, high] = std::minmax(local.cell_tags[a], local.cell_tags[b]);
      if (low == high) return std::nullopt;
      const auto [first, second] = std::minmax(regions_[low], regions_[high]);
      if (first == second && (!may_use_data_ || std::ranges::equal(local.data(a), local.data(b))))
        return std::nullopt;
      piece.sheet = (GlobalIndex{first} << 32U) + second;
    }
    if (problem_.inside && sample(*problem_.inside, "inside", local.dim, flat.centroid,
                                  local.data(local.cell_of(face))) == 0)
      return std::nullopt;
    return piece;
  }

 private:
  const DistributedMesh& mesh_;
  const Problem& problem_;
  bool may_use_data_ = false;
  std::vector<int> regions_;     // for each set of cell tags
  std::vector<int> conditions_;  // for each set of face tags
  std::vector<bool> is_held_;
};

// Notes enough of the faces to tell a box, which has nothing to find: all its faces are across the
// axes, and those that face one way have one condition.
class BoxTest {
 public:
  void add(const Sheets::Piece& piece) {
    int side = 0;
    while (side < 6 && (side < 3 ? 1 : -1) * piece.normal[side % 3] < 1 - 1e-12) ++side;
    if (side == 6) is_slanted_ = true;
    if (side == 6 || piece.sheet != Sheets::wall) return;
    extremes_[side] = std::max<double>(extremes_[side], piece.condition);
    extremes_[6 + side] = std::max<double>(extremes_[6 + side], -piece.condition);
  }

  // Collective.
  bool passes(MPI_Comm comm) {
    reduce(comm, extremes_, MPI_MAX);
    bool is_box = !any_rank(comm, is_slanted_);
    for (int side = 0; side < 6; ++side) is_box = is_box && extremes_[side] <= -extremes_[6 + side];
    return is_box;
  }

 private:
  bool is_slanted_ = false;
  std::vector<double> extremes_ = std::vector(12, -Box::far);  // of the conditions, and negated
};

// On rank 0, in an order that does not depend on the ranks. Nothing for a box.
Sheets gather_sheets(const DistributedMesh& mesh, const Problem& problem) {
  const Mesh& local = mesh.local;
  std::vector<Message> messages(size_of(mesh.comm));
  BoxTest box;
  on_each_rank(mesh.comm, [&] {
    const SheetFinder finder(mesh, problem);
    std::vector<Sheets::Corner> corners;
    for (int face = 0; face < count(local.faces); ++face) {
      const auto piece = finder.piece_of(face);
      if (!piece) continue;
      corners.clear();
      for (const int v : local.face_vertices[face])
        corners.push_back({local.vertex_ids[v], local.points[v]});
      box.add(*piece);
      messages[0].put(local.face_key(face));
      messages[0].put(*piece);
      messages[0].put_list(corners);
    }
  });
  if (box.passes(mesh.comm)) return {};
  Sheets heard;
  std::vector<EntityKey> keys;
  std::vector<Sheets::Corner> corners;
  for (Message& message : exchange(mesh.comm, std::move(messages))) {
    while (!message.exhausted()) {
      keys.push_back(message.take<EntityKey>());
      heard.pieces.push_back(message.take<Sheets::Piece>());
      message.take_list(corners);
      heard.corners.add_row(corners);
    }
  }
  Sheets sheets;
  for (const int i : sorting_order(keys)) {
    sheets.pieces.push_back(heard.pieces[i]);
    sheets.corners.add_row(heard.corners[i]);
  }
  return sheets;
}

bool was_cut(const Legend& legend) {
  const std::vector<Tag> tags = legend.face_tags.all();
  return legend.has_anchors() || std::ranges::count(tags, Tag{Tag::no_number, "rim"}) > 0;
}

}  // namespace

void warn_of_straight_faces(const DistributedMesh& mesh, const Problem& problem,
                            std::optional<double> tolerance, bool cuts, const Reporter& reporter) {
  const Mesh& local = mesh.local;
  if (local.legend.curved && !cuts) {
    reporter.warning(
        fmt::format("the mesh's high-order cells are taken by their corners, with straight edges, "
                    "which no bar covers. To "
                    "follow its curved faces, give cut = true under [mesh]{}",
                    problem.cut == Cut::never ? "" : ", or " + as_option("tolerance", "1e-3")));
  }
  if (local.legend.curved || local.dim == 1 || was_cut(local.legend)) return;
  const Sheets sheets = gather_sheets(mesh, problem);
  Message found;
  on_first_rank(mesh.comm, [&] { found.put(find_chords(sheets, local.dim, mesh.measure)); });
  broadcast(mesh.comm, found.bytes());
  const auto chords = found.take<Chords>();
  if (chords.effect <= tolerance.value_or(unasked_tolerance)) return;
  constexpr std::array names{"the wall", "the surface between regions", "the rim of the window"};
  reporter.warning(fmt::format(
      "{} at {} seems to be the chords of a curve. If the curve is meant, numbers may "
      "be off by up to about "
      "{:.2g}%, which no bar covers. Give a mesh of order 2 (in Gmsh, Mesh.ElementOrder){}, or "
      "state the shape by {} on a "
      "mesh that covers it",
      names.at(static_cast<int>(chords.kind)), describe(chords.place, local.dim),
      std::min(100 * chords.effect, 99.0), cuts ? "" : " with cut = true",
      as_key(chords.kind == Chords::Kind::wall ? "inside" : "where")));
}

}  // namespace spdwg
