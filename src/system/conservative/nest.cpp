// The conservative form with its faces' unknowns, for PETSc's fieldsplit.
#include "core/sorted.hpp"
#include "system/conservative/sweep.hpp"
#include "system/conservative/system.hpp"
#include "system/sparse.hpp"

namespace spdwg {
namespace {

using Dense = Matrix<any, any>;

// C is block diagonal, unless there are edge terms.
Adjacency cell_pattern(const ConservativeSystem& system) {
  if (any_rank(system.mesh.comm, !system.space().edges.faces.empty()))
    return system.space().neighbours();
  Adjacency own;
  for (int cell = 0; cell < system.mesh.owned_cells; ++cell) own.add_row({cell});
  return own;
}

// B', E and C. A boundary face's unknowns stay in C, and have identity rows. So have those of the
// twin that is not the leader.
class Couplings {
 public:
  explicit Couplings(const ConservativeSystem& system)
      : blocks(system.mesh, system.size, cell_pattern(system)),
        system_(system),
        mesh_(system.mesh),
        width_(2 * polynomial_count(mesh_.local.dim - 1, system.posed.spaces.s)) {
    require_indexable(mesh_.faces.total * width_ + system.posed.primal_unknowns());
    const Numbering& cells = blocks.cells();
    std::vector<PetscInt> row;
    Rows<PetscInt> of_faces;
    for (int slot = 0; slot < mesh_.faces.owned; ++slot) {
      const int face = mesh_.faces.entity[slot];
      row.clear();
      for (const int cell : mesh_.face_cells(face)) {
        if (!mesh_.is_outer(face) && mesh_.leader(face) == face)
          row.push_back(static_cast<PetscInt>(cells.global[cell]));
      }
      sort_unique(row);
      of_faces.add_row(row);
    }
    Rows<PetscInt> of_cells;
    for (int cell = 0; cell < mesh_.owned_cells; ++cell) {
      row.clear();
      for (const int face : mesh_.local.cell_faces[cell]) {
        if (!mesh_.is_outer(face))
          row.push_back(static_cast<PetscInt>(mesh_.faces.global[mesh_.leader(face)]));
      }
      sort_unique(row);
      of_cells.add_row(row);
    }
    to_faces = preallocate(mesh_.comm, of_faces, {width_, system.size, cells.owned, cells.first});
    to_cells = preallocate(mesh_.comm, of_cells,
                           {system.size, width_, mesh_.faces.owned, mesh_.faces.first});
    const auto reduced = system.matrix().entries();
    for (int cell = 0; cell < mesh_.owned_cells; ++cell) {
      for (const int other : blocks.pattern()[cell])
        std::copy_n(reduced->block(reduced->place(cell, other)), system.size * system.size,
                    blocks.at(cell, other));
    }
  }

  BlockMatrix blocks;  // C: the matrix, and what eliminating the faces took from it
  OwnedMat to_faces;
  OwnedMat to_cells;

  [[nodiscard]] int face_rows() const { return mesh_.faces.owned * width_; }
  [[nodiscard]] GlobalIndex first_face_row() const { return mesh_.faces.first * width_; }

  void cell(int /*index*/, const CellTerms<AnyDegree>& /*terms*/) {}
  void wall(int /*index*/, int /*face*/, WallTerms<AnyDegree>& /*walls*/) {}

  void link(int face, const Link<AnyDegree>& link,
            const std::array<const Side<AnyDegree>*, 2>& sides) {
    // Transposed, the faces' equations would lack the units of the cells'.
    const double scale =
        sides[0]->measure * sides[0]->tau * sides[0]->normal_diffusion * sides[0]->stress_factor;
    const auto cells = mesh_.face_cells(face);
    std::array<Dense, 2> trials;
    std::array<Dense, 2> tests;
    for (int i = 0; i < 2; ++i) {
      trials[i] = system_.backward ? Dense(scale * link.test[i]) : link.trial[i];
      tests[i] = system_.backward ? Dense(link.trial[i] / scale) : link.test[i];
    }
    const int distinct = cells[0] == cells[1] ? 1 : 2;  // a cell may span a whole period
    if (distinct == 1) {
      trials[0] += trials[1];
      tests[0] += tests[1];
    }
    for (int i = 0; i < distinct; ++i) {
      const int cell = cells[i];
      const Dense& test = tests[i];
      if (const int slot = mesh_.faces.slot[face]; slot < mesh_.faces.owned) {
        const Dense by_rows = trials[i].transpose();
        const auto column = static_cast<PetscInt>(blocks.cells().global[cell]);
        set_row(to_faces, slot, {&column, 1}, by_rows.data());
      }
      if (cell >= mesh_.owned_cells) continue;
      const auto column = static_cast<PetscInt>(mesh_.faces.global[face]);
      set_row(to_cells, cell, {&column, 1}, test.data());
      for (int j = 0; j < distinct; ++j) {
        if (j != i && blocks.pattern()[cell].size() == 1) continue;
        Eigen::Map<Dense>(blocks.at(cell, cells[j]), system_.size, system_.size) +=
            test.transpose().lazyProduct(trials[j]);
      }
    }
  }

 private:
  const ConservativeSystem& system_;
  const DistributedMesh& mesh_;
  int width_;
};

}  // namespace

OwnedMat assemble_nest(const ConservativeSystem& system) {
  const DistributedMesh& mesh = system.mesh;
  Couplings couplings(system);
  on_each_rank(mesh.comm, [&] { sweep<AnyDegree>(system.posed, system.space(), couplings); });
  finish_assembly(couplings.to_faces);
  finish_assembly(couplings.to_cells);

  RowCollector identity;
  for (int row = 0; row < couplings.face_rows(); ++row) {
    identity.add(couplings.first_face_row() + row, 1);
    identity.end_row();
  }
  const OwnedMat faces =
      identity.build(mesh.comm, couplings.face_rows(), couplings.first_face_row());

  const OwnedMat cells = couplings.blocks.to_petsc();

  std::array<Mat, 4> parts{faces, couplings.to_faces, couplings.to_cells, cells};
  OwnedMat nest;
  check(MatCreateNest(mesh.comm, 2, nullptr, 2, nullptr, parts.data(), nest.out()));
  finish_assembly(nest);
  return nest;
}

}  // namespace spdwg
