#include "io/mesh_dimension.hpp"

#include "io/formats/formats.hpp"
#include "io/result/stored_mesh.hpp"
#include "problem/sample.hpp"

namespace spdwg {
namespace {

int dimension_generated(Recipe recipe) {
  // The case may leave its cells to the options, or have some that only they make valid.
  if (recipe.generator != Generator::voronoi || recipe.cells.size() != 3) recipe.cells.resize(1);
  std::fill(recipe.cells.begin(), recipe.cells.end(), 2);
  return Grid(recipe).dim;
}

// 0 for a file that cannot be read, which may be just why it is replaced.
int dimension_in_file(MPI_Comm comm, const std::filesystem::path& file) {
  GlobalIndex dim = 0;
  on_first_rank(comm, [&] {
    try {
      dim =
          (is_our_hdf5(file) ? read_mesh_slice(MPI_COMM_SELF, file) : read_mesh_file(file, {})).dim;
    } catch (const InputError&) {
      dim = 0;
    }
  });
  return static_cast<int>(reduce_count(comm, dim, MPI_MAX));
}

}  // namespace

void keep_dimension(MPI_Comm comm, const MeshSource& original, MeshSource& source,
                    const Reporter& reporter) {
  if (!source.file.empty() || source.generator != Generator::voronoi || source.cells.size() != 1 ||
      !source.lower.empty() || !source.upper.empty() ||
      (original.file.empty() && !original.generator))
    return;
  const int dim = original.file.empty() ? dimension_generated(original)
                                        : dimension_in_file(comm, original.file);
  if (dim == 1)
    refuse("{}the case is 1D, but voronoi makes meshes in 2D and 3D", prefix(source.origin));
  if (dim == 0) {
    reporter.warning(
        fmt::format("{} cannot be read to tell the case's dimension, so the mesh is 2D; for 3D, "
                    "give three numbers of cells",
                    printable(original.file.string())));
  } else {
    source.cells.resize(dim, GlobalIndex{source.cells[0]});
  }
}

}  // namespace spdwg
