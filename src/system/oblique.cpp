#include "system/oblique.hpp"

#include <map>

#include "partition/periodic.hpp"
#include "problem/model.hpp"

namespace spdwg {

std::vector<int> oblique_faces(const DistributedMesh& whole, const Problem& problem,
                               const std::vector<int>& regions) {
  const Mesh& mesh = whole.local;
  constexpr int run = 2048;
  std::vector<int> oblique;
  std::vector<Point> directions(std::size_t{2} * run);
  struct Wanted {
    std::vector<int> places;
    std::vector<Point> points;
    std::vector<double> data;
  };
  for (int first = 0; first < count(mesh.faces); first += run) {
    const int last = std::min(first + run, count(mesh.faces));
    std::fill(directions.begin(), directions.end(), Point{});
    std::map<int, Wanted> by_region;
    for (int face = first; face < last; ++face) {
      const auto cells = whole.face_cells(face);
      if (whole.is_outer(face) || whole.leader(face) != face ||
          (regions[cells[0]] == regions[cells[1]] &&
           problem.regions[regions[cells[0]]].diffusion.is_constant()))
        continue;
      // Under another convention no mass runs along the face.
      if (convention_of(problem.regions[regions[cells[0]]]) != Convention::ito ||
          convention_of(problem.regions[regions[cells[1]]]) != Convention::ito)
        continue;
      for (int side = 0; side < 2; ++side) {
        Wanted& wanted = by_region[regions[cells[side]]];
        const Point& middle = mesh.faces[own_faces(whole, face)[side]].centroid;
        const CellData data = mesh.data(cells[side]);
        wanted.places.push_back(2 * (face - first) + side);
        wanted.points.push_back(middle + 1e-6 * (mesh.cells[cells[side]].centroid - middle));
        wanted.data.insert(wanted.data.end(), data.begin(), data.end());
      }
    }
    for (const auto& [region, wanted] : by_region) {
      std::vector<Tensor> a(wanted.points.size());
      problem.regions[region].diffusion.evaluate({wanted.points, wanted.data}, a);
      for (int i = 0; i < count(a); ++i) {
        const Point& n = mesh.faces[first + wanted.places[i] / 2].normal;
        const double across = dot(n, a[i] * n);
        const bool has_noise = across > 1e-13 * norm(a[i][0] + a[i][1] + a[i][2]);
        directions[wanted.places[i]] = has_noise ? a[i] * n / across : n;
        if (mesh.dim == 2) directions[wanted.places[i]].z = 0;
      }
    }
    for (int face = first; face < last; ++face) {
      const Point* pair = &directions[std::size_t{2} * (face - first)];
      if (norm(pair[0] - pair[1]) > 1e-5 * norm(pair[0])) oblique.push_back(face);
    }
  }
  return oblique;
}

std::string oblique_place(const DistributedMesh& mesh, const Problem& problem,
                          const Assignment& assignment) {
  const Mesh& local = mesh.local;
  if (local.dim == 1) return "";
  std::vector<int> regions = assignment.regions;
  regions.resize(local.cells.size());
  mesh.update_ghosts(regions);
  GlobalIndex first = mesh.total_cells;  // of the cells at such faces
  std::string place;
  on_each_rank(mesh.comm, [&] {
    for (const int face : oblique_faces(mesh, problem, regions)) {
      for (const int cell : mesh.face_cells(face)) {
        if (cell >= mesh.owned_cells || local.cell_ids[cell] >= first) continue;
        first = local.cell_ids[cell];
        place = describe(local.cells[cell].centroid, local.dim);
      }
    }
  });
  return first_text(mesh.comm, first == reduce_count(mesh.comm, first, MPI_MIN) ? place : "");
}

}  // namespace spdwg
