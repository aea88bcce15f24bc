#include "system/conservative/edge_terms.hpp"

#include "system/conservative/sweep.hpp"
#include "system/oblique.hpp"

namespace spdwg {
namespace {

using Dense = Matrix<any, any>;
// The ends of an edge, as vertices that are one with their periodic images, and the periods that
// lie between them. In 2D it is a vertex twice.
using Edge = std::array<int, 3>;

class Edges {
 public:
  // Collective.
  explicit Edges(const DistributedMesh& mesh) : mesh_(mesh), box_(bounding_box(mesh)) {}

  // Calls `visit(edge, from, to, outward)`. All faces at an edge see it run the same way.
  template <class Visit>
  void of_face(int face, const Visit& visit) const {
    const Mesh& mesh = mesh_.local;
    for_each_edge(mesh.face_vertices[face], [&](int a, int b) {
      const Point along = mesh.points[b] - mesh.points[a];
      if (mesh.dim == 2) return visit(edge(a, a), mesh.points[a], mesh.points[a], -1 * along);
      if (edge(b, a) < edge(a, b)) std::swap(a, b);
      visit(edge(a, b), mesh.points[a], mesh.points[b], cross(along, mesh.faces[face].normal));
    });
  }

 private:
  [[nodiscard]] Edge edge(int a, int b) const {
    if (mesh_.periodic.empty()) return {a, b, 0};
    int periods = 0;
    for (const int axis : mesh_.periodic) {
      const auto is_upper = [&](int v) { return mesh_.local.points[v][axis] == box_.upper[axis]; };
      periods = 3 * periods + (is_upper(b) ? 1 : 0) - (is_upper(a) ? 1 : 0);
    }
    return {mesh_.joined_vertices.slot[a], mesh_.joined_vertices.slot[b], periods};
  }

  const DistributedMesh& mesh_;
  Box box_;
};

// For each edge of a Dirichlet face, the first such face in an order that all ranks agree on.
std::map<Edge, int> dirichlet_edges(const Discretisation& posed, const Edges& all) {
  const DistributedMesh& mesh = posed.mesh;
  const Mesh& local = mesh.local;
  std::map<Edge, int> edges;
  const auto absorbs = [&](int face) {
    return mesh.is_outer(face) &&
           posed.assignment.boundary(posed.problem, face).type == BoundaryType::dirichlet;
  };
  const auto note = [&](int face) {
    all.of_face(face, [&](const Edge& edge, const Point&, const Point&, const Point&) {
      int& first = edges.emplace(edge, face).first->second;
      if (precedes(local.face_vertices[face], local.face_vertices[first])) first = face;
    });
  };
  for (int face = 0; face < count(local.faces); ++face) {
    if (mesh.is_boundary(face) && absorbs(face)) note(face);
  }
  mesh.update_ghosts(
      [&](int cell, Message& message) {
        for (const int face : local.cell_faces[cell]) message.put(absorbs(face));
      },
      [&](int cell, Message& message) {
        for (const int face : local.cell_faces[cell]) {
          if (message.take<bool>()) note(face);
        }
      });
  return edges;
}

// One face along one of its edges, at the points of a Gauss rule there.
struct Rim {
  int face;
  int number;                  // of the edge, in the face
  Dense moments;               // from values at the points to moments against the face's basis
  std::array<Dense, 2> shear;  // from each cell's coefficients to t.nu at the points
};

class Rims {
 public:
  Rims(const Discretisation& posed, const std::vector<int>& regions, const Edges& edges)
      : whole_(posed.mesh),
        mesh_(posed.mesh.local),
        edges_(edges),
        terms_(mesh_, posed.spaces, posed.problem, regions, lean_of(posed)),
        line_(line_rule(mesh_.dim == 2 ? 1 : 2 * posed.spaces.s)) {}

  std::map<Edge, std::vector<Rim>> around;
  std::map<int, std::array<Side<AnyDegree>, 2>> sides;

  // A place is twice a face, plus the cell's side of it.
  void add(int cell, std::span<const int> places) {
    terms_.set_cell(cell);
    for (const int place : places) {
      const int face = place / 2;
      const int own = place % 2;
      Side<AnyDegree>& side = sides[face][own];
      terms_.set_face(face, modes_);
      terms_.set_side(own_faces(whole_, face)[own], modes_, side);
      const Point conormal = (0.5 - own) * (terms_.means.diffusion * mesh_.faces[face].normal);
      int number = 0;
      edges_.of_face(
          face, [&](const Edge& edge, const Point& from, const Point& to, const Point& outward) {
            ++number;
            std::vector<Rim>& rims = around[edge];
            auto rim = std::find_if(rims.begin(), rims.end(),
                                    [&](auto& r) { return r.face == face && r.number == number; });
            if (rim == rims.end()) rim = rims.insert(rim, {face, number, {}, {}});
            const Point nu = outward / norm(outward);
            Dense traction = Dense::Zero(side.value.rows(), side.value.cols());
            for (int i = 0; i < mesh_.dim; ++i) {
              if (terms_.diffusion_varies()) {
                traction += nu[i] * terms_.traction[i];
              } else {
                traction += nu[i] * conormal[i] * side.value;
              }
            }
            rim->moments = basis_along(from, to);
            rim->shear[own] = rim->moments.transpose().lazyProduct(traction);
            for (int q = 0; q < line_.size() && mesh_.dim == 3; ++q)
              rim->moments.col(q) *= line_.weights[q] * norm(outward);
          });
    }
  }

 private:
  // The present face's basis, with a column for each point.
  [[nodiscard]] Dense basis_along(const Point& from, const Point& to) const {
    const auto& face = terms_.face;
    const int size = face.monomials.size();
    if (face.recurrence) {
      std::vector<Point> offsets;
      for (const Point& t : line_.offsets) offsets.push_back(t.x * (to - from));
      return face.recurrence->values(face.monomials, offsets, from - face.frame.origin).transpose();
    }
    Dense values(size, line_.size());
    for (int q = 0; q < line_.size(); ++q) {
      const Point xi = face.frame.coordinates(from + line_.offsets[q].x * (to - from));
      for (int j = 0; j < size; ++j)
        values(j, q) =
            face.monomials.evaluate(std::span(face.in_monomials.col(j).data(), size), xi);
    }
    return values;
  }

  const DistributedMesh& whole_;
  const Mesh& mesh_;
  const Edges& edges_;
  CellTerms<AnyDegree> terms_;
  Rule line_;
  FaceModes<AnyDegree> modes_;
};

void add_coupling(EdgeTerms::Face& face, int cell, const Dense& matrix) {
  for (EdgeTerms::Coupling& coupling : face.couplings) {
    if (coupling.cell != cell) continue;
    coupling.matrix += matrix;
    return;
  }
  face.couplings.push_back({cell, matrix});
}

}  // namespace

EdgeTerms::EdgeTerms(const Discretisation& posed, const std::vector<int>& regions) {
  const DistributedMesh& mesh = posed.mesh;
  const Mesh& local = mesh.local;
  std::vector<int> oblique;
  if (local.dim == 1) return;
  on_each_rank(mesh.comm, [&] { oblique = oblique_faces(mesh, posed.problem, regions); });
  if (!any_rank(mesh.comm, !oblique.empty())) return;
  const Edges edges(mesh);
  // The backward solution is smooth enough as it is, and what left the domain would need its data.
  const auto walls =
      is_backward(posed.problem.type) ? std::map<Edge, int>() : dirichlet_edges(posed, edges);
  on_each_rank(mesh.comm, [&] {
    const Adjacency of_cells = Adjacency::group(count(local.cells), [&](const auto& emit) {
      for (const int face : oblique) {
        for (int i = 0; i < 2; ++i) emit(mesh.face_cells(face)[i], 2 * face + i);
      }
    });
    Rims rims(posed, regions, edges);
    for (int cell = 0; cell < count(of_cells); ++cell) {
      if (!of_cells[cell].empty()) rims.add(cell, of_cells[cell]);
    }
    Link<AnyDegree> link;
    for (const auto& [face, sides] : rims.sides) {
      link.set(sides[0], sides[1]);
      for (int i = 0; i < 2; ++i) faces[face].test[i] = link.test[i].topRows(sides[0].value.rows());
    }
    for (const auto& [edge, around] : rims.around) {
      const auto wall = walls.find(edge);
      const double share = wall != walls.end() ? 0 : 1.0 / count(around);
      for (const Rim& rim : around) {
        for (int i = 0; i < 2 && wall != walls.end(); ++i) {
          leaks.push_back({wall->second, mesh.face_cells(rim.face)[i],
                           rim.moments.row(0).lazyProduct(rim.shear[i]).transpose()});
        }
        for (const Rim& other : around) {
          const double weight = share - (&other == &rim ? 1 : 0);
          for (int i = 0; i < 2; ++i) {
            add_coupling(faces[rim.face], mesh.face_cells(other.face)[i],
                         weight * rim.moments.lazyProduct(other.shear[i]));
          }
        }
      }
    }
  });
}

}  // namespace spdwg
