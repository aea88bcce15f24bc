#include "preconditioner/patches/patch_solver.hpp"

namespace spdwg {
namespace {

// Calls `visit(i, j, add)` for each pair i <= j of a patch's faces that a cell joins, where
// `add(block)` adds that cell's share of A to the block for them. `place` is all -1 between calls.
template <class S, class Visit>
void for_each_block(const LocalSystem& system, const Factors& factors, std::span<const int> slots,
                    std::vector<int>& place, const Visit& visit) {
  const DistributedMesh& mesh = system.mesh;
  for (int j = 0; j < count(slots); ++j) {
    place[slots[j]] = j;
    visit(j, j, [&](auto&& block) {
      block.diagonal() += block_of<S::nf>(factors.diagonal, slots[j], system.nf);
    });
    for (int side = 0; side < 2; ++side) {
      const int shared = system.sides()[slots[j]][side];
      if (shared == count(mesh.local.cells)) continue;
      for (const int other : mesh.local.cell_faces[shared]) {
        const int slot = mesh.faces.slot[other];
        if (place[slot] < 0) continue;
        visit(place[slot], j, [&](auto&& block) {
          factors.add_product<S>(slot, system.side_of(shared, other), slots[j], side, block);
        });
      }
    }
  }
  for (const int slot : slots) place[slot] = -1;
}

}  // namespace

PatchSolver::PatchSolver(const LocalSystem& system, const Factors& factors, Smoothing smoothing)
    : nf_(system.nf) {
  on_each_rank(system.mesh.comm, [&] {
    faces = find_patches(system, smoothing);
    with_sizes(system.posed.spaces, [&]<class S>(S) { factor<S>(system, factors); });
  });
  dense = reduce_count(system.mesh.comm, dense);
  sparse = reduce_count(system.mesh.comm, sparse);
}

template <class S>
void PatchSolver::factor(const LocalSystem& system, const Factors& factors) {
  const int nf = system.nf;
  std::vector<int> sizes(faces.size());
  for (int patch = 0; patch < count(faces); ++patch) {
    if (!is_sparse(patch)) sizes[patch] = count(faces[patch]) * nf;
    ++(is_sparse(patch) ? sparse : dense);
  }
  inverses_.reserve(sizes);
  std::vector<int> place(system.sides().size(), -1);
  Table<any> table;
  Matrix<S::nf, S::nf> block(nf, nf);
  for (int patch = 0; patch < count(faces); ++patch) {
    if (is_sparse(patch)) {
      for_each_block<S>(system, factors, faces[patch], place, [&](int i, int j, const auto& add) {
        add(block.setZero());
        factors_.add(i * nf, j * nf, nf, block.data());
      });
      factors_.factor(patch, count(faces[patch]) * nf);
      continue;
    }
    auto matrix = table.resize(sizes[patch], sizes[patch]);
    matrix.setZero();
    for_each_block<S>(system, factors, faces[patch], place, [&](int i, int j, const auto& add) {
      add(matrix.template block<S::nf, S::nf>(i * nf, j * nf, nf, nf));
    });
    inverses_.set(patch, matrix);
  }
}

}  // namespace spdwg
