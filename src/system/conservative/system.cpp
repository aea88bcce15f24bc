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
      if (!posed.mesh.is_outer(face)) row.push_back(posed.mesh.across(cell, face));
      for (const EdgeTerms::Coupling& coupling : edges.of_face(posed.mesh.leader(face)))
        row.push_back(coupling.cell);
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
  std::span<const char> wanted;
  Block part = Block::Zero(system.size, system.size);

  // Adds `part` to block (row, column) of L.
  void add(int row, int column) {
    if (system.backward) std::swap(row, column);
    if (row >= system.mesh.owned_cells || (!wanted.empty() && wanted[row] == 0)) return;
    Eigen::Map<Block> block(system.matrix_->at(row, column), system.size, system.size);
    if (system.backward) {
      block += part.transpose();
    } else {
      block += part;
    }
  }

  void cell(int index, const CellTerms<D>& terms) {
    system.means_[index] = terms.means;
    if (terms.hidden_step > 0) system.hidden_steps_[index] = terms.hidden_step;
    system.frames_[index] = terms.cell.frame;
    block_of(system.in_monomials_, index, system.size * system.size) =
        terms.cell.in_monomials.reshaped();
    terms.divergence(part);
    add(index, index);
  }

  void wall(int index, int face, WallTerms<D>& walls) {
    walls.add_to(part.setZero());
    add(index, index);
    if (walls.leaks()) system.losses_.push_back({face, index, walls.leak()});
  }

  void link(int face, const Link<D>& link, const std::array<const Side<D>*, 2>& /*sides*/) {
    const auto cells = system.mesh.face_cells(face);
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

void ConservativeSystem::add_edge_terms() {
  Assembler<AnyDegree> assembler{*this, {}};
  for (const auto& [face, terms] : edges_.faces) {
    for (const auto& [cell, coupling] : terms.couplings) {
      for (int i = 0; i < 2; ++i) {
        assembler.part = -terms.test[i].transpose().lazyProduct(coupling);
        assembler.add(mesh.face_cells(face)[i], cell);
      }
    }
  }
  for (const EdgeTerms::Leak& leak : edges_.leaks) {
    if (mesh.is_boundary(leak.face)) losses_.push_back({leak.face, leak.cell, leak.row});
  }
}

ConservativeSystem::ConservativeSystem(const Discretisation& discretisation, int drain)
    : posed(discretisation),
      mesh(posed.mesh),
      size(posed.spaces.ns),
      backward(is_backward(posed.problem.type)),
      regions_(with_ghosts(mesh, posed.assignment.regions)),
      edges_(posed, regions_),
      matrix_(std::in_place, mesh, size, neighbours(posed, edges_)),
      drain_(drain),
      monomials_(posed.spaces.dim, posed.spaces.s) {
  assemble({});
}

void ConservativeSystem::assemble(const std::vector<char>& wanted) {
  on_each_rank(mesh.comm, [&] {
    const auto is_redone = [&](int cell) { return wanted.empty() || wanted[cell] != 0; };
    std::erase_if(losses_, [&](const Loss& loss) { return is_redone(loss.cell); });
    std::erase_if(hidden_steps_, [&](const auto& step) { return is_redone(step.first); });
    means_.resize(mesh.local.cells.size());
    frames_.resize(mesh.owned_cells);
    in_monomials_.resize(matrix_->rows() * size);
    with_degree(posed.spaces, [&]<class D>(D) {
      Assembler<D> assembler{*this, wanted};
      sweep<D>(posed, regions_, assembler, wanted);
    });
    add_edge_terms();
  });
  if (has_killing(posed.problem)) add_killing(wanted);
  std::vector<double> leaks(mesh.local.cells.size() * size);
  for (const Loss& loss : losses_) block_of(leaks, loss.cell, size) += loss.row;
  if (drain_ >= 0) block_of(leaks, drain_, size)[0] += std::abs(matrix_->at(drain_, drain_)[0]);
  mesh.update_ghosts(means_);
  exact_.emplace(*matrix_, backward, leaks);
}

void ConservativeSystem::reassemble(const std::vector<char>& changed) {
  EdgeTerms edges(posed, regions_);
  const bool has_edges = any_rank(mesh.comm, !edges.faces.empty() || !edges_.faces.empty());
  edges_ = std::move(edges);
  if (has_edges) {  // they may come and go, and with them the pattern
    matrix_.emplace(mesh, size, neighbours(posed, edges_));
    return assemble({});
  }
  std::vector<char> wanted(mesh.owned_cells);
  for (const Loss& loss : losses_) {
    if (loss.face >= 0 &&
        posed.assignment.boundary(posed.problem, loss.face).type == BoundaryType::robin)
      wanted[loss.cell] = 1;
  }
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    const auto row = matrix_->pattern()[cell];
    for (const int other : row) wanted[cell] = std::max(wanted[cell], changed[regions_[other]]);
    if (wanted[cell] != 0) std::fill_n(matrix_->at(cell, row[0]), row.size() * size * size, 0);
  }
  assemble(wanted);
}

}  // namespace spdwg
