#include "mesh/voronoi.hpp"

#include <random>
#include <voro++.hh>

#include "core/sorted.hpp"
#include "spdwg/core/error.hpp"

namespace spdwg {
namespace {

// Voro++ has absolute tolerances, so the box is scaled until cells have about this width.
constexpr double spacing = 10;
constexpr int lloyd_steps = 12;
constexpr double over_relaxation = 1.7;
constexpr int floor_wall = -5;  // Voro++ calls the sides xmin, xmax, ... zmax -1 to -6

// Calls `visit(site, cell)` for each site. A 2D diagram is that of sites halfway up a slab.
template <class Cell, class Visit>
void for_each_cell(const std::vector<Point>& sites, const Point& size, const Visit& visit) {
  const auto bins = [&](int i) {
    return static_cast<int>(
        std::clamp(size[i] / (1.7 * spacing), 1.0, static_cast<double>(sites.size())));
  };
  voro::container box(0, size.x, 0, size.y, 0, size.z, bins(0), bins(1), bins(2), false, false,
                      false, 8);
  for (int i = 0; i < count(sites); ++i) box.put(i, sites[i].x, sites[i].y, sites[i].z);
  voro::c_loop_all loop(box);
  Cell cell;
  for (bool more = loop.start(); more; more = loop.inc()) {
    if (box.compute_cell(cell, loop)) visit(loop.pid(), cell);
  }
}

std::vector<Point> relaxed_sites(int number, int dim, const Point& size) {
  std::mt19937_64 random(number);
  std::vector<Point> sites(number, 0.5 * size);
  for (Point& site : sites) {
    for (int i = 0; i < dim; ++i)
      site[i] = size[i] * std::ldexp(static_cast<double>(random() >> 11U), -53);
  }
  for (int step = 1; step <= lloyd_steps; ++step) {
    std::vector<Point> moved = sites;
    for_each_cell<voro::voronoicell>(sites, size, [&](int site, voro::voronoicell& cell) {
      Point shift;
      cell.centroid(shift.x, shift.y, shift.z);
      for (int i = 0; i < dim; ++i) {
        const double far = sites[site][i] + over_relaxation * shift[i];
        moved[site][i] =
            step < lloyd_steps && far > 0 && far < size[i] ? far : sites[site][i] + shift[i];
      }
    });
    sites = std::move(moved);
  }
  return sites;
}

// A vertex is named by the sites and sides that meet there, so cells agree on it exactly.
using VertexName = std::array<int, 4>;

// Gives each vertex of `draft`, which every cell listed anew, the number of its first copy.
void merge_vertices(Draft& draft, const std::vector<VertexName>& names) {
  const std::vector<int> order = sorting_order(names);
  std::vector<int> first(names.size());
  for (int i = 0; i < count(order); ++i) {
    first[order[i]] =
        i > 0 && names[order[i]] == names[order[i - 1]] ? first[order[i - 1]] : order[i];
  }
  for (int& v : draft.loops.values()) v = first[v];
  for (int& v : draft.tagged_loops.values()) v = first[v];
}

}  // namespace

Draft generate_voronoi(const Grid& grid) {
  const Point extent = grid.upper - grid.lower;
  const double measure = extent.x * extent.y * (grid.dim == 3 ? extent.z : 1);
  const double scale = spacing / std::pow(measure / grid.cell_count(), 1.0 / grid.dim);
  Point size = scale * extent;
  if (grid.dim == 2) size.z = spacing;
  const std::vector<Point> sites =
      relaxed_sites(static_cast<int>(grid.cell_count()), grid.dim, size);

  Draft draft;
  draft.dim = grid.dim;
  add_box_tags(draft);
  std::vector<VertexName> names;
  std::vector<int> neighbours;
  std::vector<int> listing;
  std::vector<double> xyz;
  Adjacency loops;
  for_each_cell<voro::voronoicell_neighbor>(
      sites, size, [&](int site, voro::voronoicell_neighbor& cell) {
        cell.neighbors(neighbours);
        cell.face_vertices(listing);
        cell.vertices(sites[site].x, sites[site].y, sites[site].z, xyz);
        const int first = count(draft.points);
        std::vector<int> named(xyz.size() / 3, 1);
        for (std::size_t at = 0; at < xyz.size(); at += 3) {
          draft.points.push_back(
              grid.lower + Point{xyz[at], xyz[at + 1], grid.dim == 3 ? xyz[at + 2] : 0} / scale);
          names.push_back({site, site, site, site});
        }
        loops.clear();
        for (std::size_t at = 0; at < listing.size(); at += listing[at] + 1) {
          const int other = neighbours[loops.size()];
          for (int i = listing[at]; i > 0; --i) {  // Voro++ lists faces inward
            const int v = listing[at + i];
            if (named[v] == 4)
              throw Error("the Voronoi diagram is degenerate; try another number of cells");
            names[first + v][named[v]++] = other;
            const int axis = (-other - 1) / 2;
            if (other < 0 && axis < grid.dim)
              draft.points[first + v][axis] = (other % 2 != 0 ? grid.lower : grid.upper)[axis];
            loops.push(first + v);
          }
          loops.end_row();
        }
        for (int v = first; v < count(names); ++v) std::sort(names[v].begin(), names[v].end());

        for (int face = 0; face < count(loops); ++face) {
          if (grid.dim == 3) {
            draft.add_face(loops[face]);
            if (neighbours[face] < 0) draft.tag_face(loops[face], -neighbours[face]);
          } else if (neighbours[face] == floor_wall) {
            std::reverse(loops[face].begin(), loops[face].end());
            for_each_edge(loops[face], [&](int a, int b) {
              draft.add_face(std::array{a, b});
              for (int side = -1; side > floor_wall; --side) {
                if (find_sorted(names[a], side) >= 0 && find_sorted(names[b], side) >= 0)
                  draft.tag_face(std::array{a, b}, -side);
              }
            });
          }
        }
        draft.end_cell();
      });
  merge_vertices(draft, names);
  return draft;
}

}  // namespace spdwg
