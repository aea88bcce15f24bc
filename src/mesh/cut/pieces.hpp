// A mesh whose cells are being cut into pieces.
#pragma once

#include <unordered_map>

#include "mesh/cut/sounding.hpp"
#include "mesh/geometry.hpp"

namespace spdwg {

/// Folds a number into a hash.
inline std::uint64_t mixed(std::uint64_t hash, std::uint64_t number) {
  hash = (hash ^ (number + 0x9e3779b97f4a7c15ULL)) * 0xbf58476d1ce4e5b9ULL;
  hash = (hash ^ (hash >> 31U)) * 0x94d049bb133111ebULL;
  return hash ^ (hash >> 29U);
}

/// Pieces share their faces and vertices, so whatever is done to one, its neighbours still fit.
///
/// A piece is cut in four steps: set `signs` at its vertices; `split_edge` where they change;
/// `divide_faces`; and `split` it by the `caps` that close each side. What these do to a face
/// depends on that face alone. So ranks that take the cells around it in the same order get the
/// same vertices there, with the same keys. It keeps a reference to the mesh.
class Pieces {
 public:
  struct Face {
    std::vector<int> loop;      ///< its normal points out of the first piece
    std::array<int, 2> pieces;  ///< -1 where there is none
    int origin = 0;             ///< the face that it is a part of; the mesh's own come first
    int level = -1;             ///< the one that it follows, if that made it
    bool is_flat = true;        ///< whether that surface is
    std::uint64_t sides = 0;    ///< a hash of its sides of the levels on walls
    int sign = 0;               ///< as `divide_faces` last found it
    std::size_t known_splits = 0;
  };
  struct Piece {
    std::vector<int> faces;
    int parent = 0;
    std::uint64_t path = 0;   ///< bit i is set if it is above the i-th plane of its parent's tree
    std::uint64_t sides = 0;  ///< a hash of its sides of the levels in its parent
  };
  /// A face that closes the negative side of a piece, and faces the positive one.
  struct Cap {
    std::vector<int> loop;
    std::optional<Point> apex;  ///< if it is a fan of faces, and not one
  };

  /// Parts under the share `thinnest` of their width are not split off.
  Pieces(const Mesh& whole, double thinnest);

  const Mesh& mesh;
  std::vector<Point> points;
  std::vector<EntityKey> keys;  ///< for each point; one of the mesh's has its id and two zeros
  std::vector<signed char> signs;
  std::vector<int> apexes;  ///< of the fans
  std::vector<Face> faces;
  std::vector<Piece> pieces;  ///< at first, the mesh's cells

  /// With the vertices that have been put on its edges.
  Loop loop(int face);
  void add_outward_loop(int piece, int face, Adjacency& loops);
  [[nodiscard]] int across(int piece, int face) const {
    return faces[face].pieces[faces[face].pieces[0] == piece ? 1 : 0];
  }
  /// Each once, rising.
  std::vector<int> vertices(int piece);
  double measure(int piece);
  /// The same on every rank that has the face.
  std::uint64_t key(int face);

  /// Adds a piece's edges that run from a negative vertex to a positive one.
  void add_crossed_edges(int piece, std::vector<std::array<int, 2>>& edges);
  /// The new vertex has the sign 0.
  void split_edge(const std::array<int, 2>& edge, const Point& at);
  /// Splits a piece's faces until each has one sign. `units` are those of its parent.
  void divide_faces(int piece, const Point& units);
  /// Empty unless it has faces of both signs. In 1D it is the vertex on the piece itself.
  std::vector<Cap> caps(int piece, const Point& units);
  /// Returns its parts, of which it becomes the first, with their signs.
  std::vector<std::pair<int, int>> split(int piece, const std::vector<Cap>& caps, int level,
                                         const Point& units);

 private:
  int add_vertex(Point at, const EntityKey& a, const EntityKey& b);
  [[nodiscard]] int midpoint(int a, int b) const;
  void add_edge(int a, int b, std::vector<int>& loop) const;
  void split_face(int face, std::vector<int> first, std::vector<int> second);
  bool divide_polygon(int face, const Point& units);
  std::vector<Cap> chords(int piece, const Point& units);
  void add_cap(const Cap& cap, const std::array<int, 2>& between, int level);
  [[nodiscard]] double cone(Loop loop, const Point& apex) const;

  double thinnest_;
  int origins_;
  std::unordered_map<GlobalIndex, int> midpoints_;
};

}  // namespace spdwg
