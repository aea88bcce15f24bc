#include "system/conservative/stored/stored_operator.hpp"

#include "system/conservative/sweep.hpp"

namespace spdwg {

template <class D>
struct StoredOperator::Assembler {
  using Block = Matrix<D::cell, D::cell>;

  StoredOperator& system;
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
    system.space_.bases.set(index, terms.cell.frame, terms.cell.in_monomials.data());
    if (system.is_part_ && system.space_.bases.placement(index)) return;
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

void StoredOperator::add_edge_terms() {
  Assembler<AnyDegree> assembler{*this, {}};
  for (const auto& [face, terms] : space_.edges.faces) {
    for (const auto& [cell, coupling] : terms.couplings) {
      for (int i = 0; i < 2; ++i) {
        assembler.part = -terms.test[i].transpose().lazyProduct(coupling);
        assembler.add(mesh.face_cells(face)[i], cell);
      }
    }
  }
  for (const EdgeTerms::Leak& leak : space_.edges.leaks) {
    if (mesh.is_boundary(leak.face)) losses_.push_back({leak.face, leak.cell, leak.row});
  }
}

StoredOperator::StoredOperator(CellSpace& space, std::optional<std::vector<char>> faces)
    : Operator(space), is_part_(faces), faces_(std::move(faces).value_or(std::vector<char>())) {
  matrix_ = std::make_shared<BlockMatrix>(mesh, size, space.neighbours(faces_));
  for (int cell = 0; cell < mesh.owned_cells && is_part_; ++cell) {
    const auto own = mesh.local.cell_faces[cell];
    cells_.push_back(std::any_of(own.begin(), own.end(),
                                 [&](int face) { return faces_[mesh.leader(face)] != 0; })
                         ? 1
                         : 0);
  }
  assemble({});
}

std::unique_ptr<Operator> StoredOperator::lowered(CellSpace& lower) const {
  return std::make_unique<StoredOperator>(lower);
}

void StoredOperator::assemble(const std::vector<char>& wanted) {
  on_each_rank(mesh.comm, [&] {
    const auto is_redone = [&](int cell) { return wanted.empty() || wanted[cell] != 0; };
    std::erase_if(losses_, [&](const Loss& loss) { return is_redone(loss.cell); });
    std::erase_if(hidden_steps_, [&](const auto& step) { return is_redone(step.first); });
    means_.resize(mesh.local.cells.size());
    with_degree(posed.spaces, [&]<class D>(D) {
      Assembler<D> assembler{*this, wanted};
      sweep<D>(posed, space_, assembler, is_part_ ? cells_ : wanted, faces());
    });
    add_edge_terms();
  });
  if (has_killing(posed.problem)) add_killing(wanted);
  std::vector<double> leaks(mesh.local.cells.size() * size);
  for (const Loss& loss : losses_) block_of(leaks, loss.cell, size) += loss.row;
  if (const int cell = space_.drain; cell >= 0) {
    // It drains as fast as it loses mass to its neighbours, of which a part may know nothing.
    const CellGeometry& geometry = mesh.local.cells[cell];
    const Tensor a = sample(posed.problem.regions[space_.regions[cell]].diffusion, "diffusion",
                            mesh.local.dim, geometry.centroid, mesh.local.data(cell));
    const double rate = 10 * size * (a[0].x + a[1].y + a[2].z) / std::pow(geometry.diameter, 2);
    block_of(leaks, cell, size)[0] +=
        is_part_ ? rate * geometry.measure : std::abs(*own_block(cell));
  }
  mesh.update_ghosts(means_);
  exact_.emplace(*matrix_, backward, leaks);
}

void StoredOperator::update(const std::vector<char>& changed) {
  EdgeTerms edges(posed, space_.regions);
  const bool has_edges = any_rank(mesh.comm, !edges.faces.empty() || !space_.edges.faces.empty());
  space_.edges = std::move(edges);
  if (has_edges) {  // they may come and go, and with them the pattern
    matrix_ = std::make_shared<BlockMatrix>(mesh, size, space_.neighbours());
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
    for (const int other : row)
      wanted[cell] = std::max(wanted[cell], changed[space_.regions[other]]);
    if (wanted[cell] != 0) std::fill_n(matrix_->at(cell, row[0]), row.size() * size * size, 0);
  }
  assemble(wanted);
}

void StoredOperator::for_each_row(const Adjacency& pattern, const TakeBlock& take) const {
  for (int cell = 0; cell < mesh.owned_cells; ++cell)
    take(cell, matrix_->block(pattern.offset(cell)));
}

void StoredOperator::own_blocks(std::span<const int> cells, const TakeBlock& take) const {
  for (const int cell : cells) take(cell, own_block(cell));
}

Operator::Diagonal StoredOperator::diagonal(int cell) const {
  const Eigen::Map<const Matrix<any, any>> block(own_block(cell), size, size);
  return {std::abs(block(0, 0)), block.diagonal().cwiseAbs().mean(),
          block.diagonal().cwiseAbs().maxCoeff()};
}

}  // namespace spdwg
