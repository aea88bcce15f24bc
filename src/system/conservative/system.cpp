#include "system/conservative/system.hpp"

#include "core/sorted.hpp"
#include "system/conservative/sweep.hpp"

namespace spdwg {
namespace {

std::vector<int> with_ghosts(const DistributedMesh& mesh, std::vector<int> values) {
  values.resize(mesh.local.cells.size());
  mesh.update_ghosts(values);
  return values;
}

// Cells are coupled across faces, and both ways around the edges of EdgeTerms' faces.
Adjacency neighbours(const Discretisation& posed, const EdgeTerms& edges) {
  require_indexable(posed.primal_unknowns());
  const Mesh& mesh = posed.mesh.local;
  Adjacency pattern;
  std::vector<int> row;
  for (int cell = 0; cell < posed.mesh.owned_cells; ++cell) {
    row = {cell};
    for (const int face : mesh.cell_faces[cell]) {
      if (!mesh.is_exposed(face)) row.push_back(mesh.across(cell, face));
      for (const EdgeTerms::Coupling& coupling : edges.of_face(face)) row.push_back(coupling.cell);
    }
    sort_unique(row);
    pattern.add_row(row);
  }
  return pattern;
}

}  // namespace

template <class D>
struct ConservativeSystem::Assembler {
  using Block = Matrix<D::cell, D::cell>;

  ConservativeSystem& system;
  std::vector<double>& leaks;
  Block part = Block::Zero(system.size, system.size);

  // Adds `part` to block (row, column) of L.
  void add(int row, int column) {
    if (system.backward) std::swap(row, column);
    if (row >= system.mesh.owned_cells) return;
    Eigen::Map<Block> block(system.matrix_.at(row, column), system.size, system.size);
    if (system.backward) {
      block += part.transpose();
    } else {
      block += part;
    }
  }

  void cell(int index, const CellTerms<D>& terms) {
    system.means_[index] = terms.means;
    system.frames_[index] = terms.cell.frame;
    block_of(system.in_monomials_, index, system.size * system.size) =
        terms.cell.in_monomials.reshaped();
    terms.divergence(part);
    add(index, index);
  }

  void wall(int index, int /*face*/, WallTerms<D>& walls) {
    walls.add_to(part.setZero());
    add(index, index);
    if (walls.absorbs()) block_of<D::cell>(leaks, index, system.size) += walls.leak();
  }

  void link(int face, const Link<D>& link, const std::array<const Side<D>*, 2>& /*sides*/) {
    const auto& cells = system.mesh.local.face_cells[face];
    for (int i = 0; i < 2; ++i) {
      tests = -link.test[i].transpose();
      for (int j = 0; j < 2; ++j) {
        part.noalias() = times(tests, link.trial[j]);
        add(cells[i], cells[j]);
      }
    }
  }

  Matrix<D::cell, D::link> tests = {};
};

void ConservativeSystem::add_edge_terms(std::vector<double>& leaks) {
  Assembler<AnyDegree> assembler{*this, leaks};
  for (const auto& [face, terms] : edges_.faces) {
    for (const auto& [cell, coupling] : terms.couplings) {
      for (int i = 0; i < 2; ++i) {
        assembler.part = -terms.test[i].transpose().lazyProduct(coupling);
        assembler.add(mesh.local.face_cells[face][i], cell);
      }
    }
  }
  for (const EdgeTerms::Leak& leak : edges_.leaks) {
    if (leak.cell < mesh.owned_cells) block_of(leaks, leak.cell, size) += leak.row;
  }
}

ConservativeSystem::ConservativeSystem(const Discretisation& discretisation, int drain)
    : posed(discretisation),
      mesh(posed.mesh),
      size(posed.spaces.ns),
      backward(is_backward(posed.problem.type)),
      regions_(with_ghosts(mesh, posed.assignment.regions)),
      edges_(posed, regions_),
      matrix_(mesh, size, neighbours(posed, edges_)) {
  std::vector<double> leaks;
  on_each_rank(mesh.comm, [&] {
    leaks.resize(matrix_.rows());
    means_.resize(mesh.local.cells.size());
    frames_.resize(mesh.owned_cells);
    in_monomials_.resize(matrix_.rows() * size);
    with_degree(posed.spaces, [&]<class D>(D) {
      Assembler<D> assembler{*this, leaks};
      sweep<D>(posed, regions_, assembler);
    });
    add_edge_terms(leaks);
    if (drain >= 0) block_of(leaks, drain, size)[0] += std::abs(matrix_.at(drain, drain)[0]);
  });
  mesh.update_ghosts(means_);
  exact_.emplace(matrix_, backward, leaks);
}

}  // namespace spdwg
