#include "io/load_mesh.hpp"

#include "io/formats/formats.hpp"
#include "io/result/stored_mesh.hpp"
#include "partition/partitioner.hpp"
#include "partition/periodic.hpp"
#include "problem/sample.hpp"
#include "system/capacity.hpp"

namespace spdwg {
namespace {

// Below this many cells for each rank, a mesh is refined before it is dealt out, to keep the
// balance.
constexpr int few_cells = 200;

// Refining a structured mesh is generating it with more cells.
MeshSource without_needless_refinement(MeshSource source) {
  if (!source.file.empty() || source.generator == Generator::voronoi || !source.breaks.empty())
    return source;
  for (GlobalIndex& cells : source.cells)
    cells *= GlobalIndex{1} << static_cast<unsigned>(source.refine);
  source.refine = 0;
  return source;
}

double refined_count(double cells, int dim, int refinements) {
  return cells * std::pow(2, dim * refinements);
}

class Loader {
 public:
  Loader(MPI_Comm comm, const MeshSource& source, const Reporter& reporter, PhaseSeconds& seconds)
      : comm_(comm),
        source_(without_needless_refinement(source)),
        reporter_(reporter),
        seconds_(seconds),
        refinements_(source_.refine) {}

  DistributedMesh load() {
    DistributedMesh mesh = source_.file.empty() ? generated() : read();
    const PhaseTimer timer(comm_, Phase::mesh, seconds_);
    mesh = joined(std::move(mesh));
    for (; refinements_ > 0; --refinements_) {
      require_capacity(
          comm_, refined_count(static_cast<double>(mesh.total_cells), mesh.local.dim, refinements_),
          name());
      mesh = refine(mesh, left_whole_);
    }
    if (reduce_count(comm_, left_whole_, MPI_MAX) > 0) {
      reporter_.warning(prefix(name()) + left_whole_notice);
    }
    return mesh;
  }

 private:
  [[nodiscard]] std::string name() const {
    return source_.file.empty() ? source_.origin : printable(source_.file.string());
  }

  [[nodiscard]] DistributedMesh joined(DistributedMesh mesh) const {
    return at_place(name(), [&] { return join_sides(std::move(mesh), source_.periodic); });
  }

  // A stored mesh stays periodic.
  void add_stored_axes() {
    std::vector<int>& axes = source_.periodic;
    for (const int axis : read_periodic_axes(comm_, source_.file)) {
      if (std::find(axes.begin(), axes.end(), axis) != axes.end()) continue;
      reporter_.progress(fmt::format("{} is periodic in {}", name(), axis_letters({axis})));
      axes.push_back(axis);
    }
  }

  void warn_if_asked_to_join(const char* kind) const {
    if (source_.join.value_or(false))
      reporter_.warning(fmt::format("{}join has no effect on {}", prefix(name()), kind));
  }

  DistributedMesh generated() {
    warn_if_asked_to_join("a generated mesh");
    const Grid grid(source_);
    if (!grid.is_divisible() || source_.partitioner == Partitioner::metis)
      return scattered([&] { return build_mesh(generate(grid)); });
    Draft part;
    {
      const PhaseTimer timer(comm_, Phase::mesh, seconds_);
      on_each_rank(comm_, [&] { part = generate(grid, rank_of(comm_), size_of(comm_)); });
    }
    const PhaseTimer timer(comm_, Phase::partition, seconds_);
    return at_place(name(), [&] { return connect(comm_, std::move(part)); });
  }

  DistributedMesh read() {
    reporter_.progress("reading " + name());
    bool stored = false;
    on_first_rank(comm_, [&] { stored = is_our_hdf5(source_.file); });
    if (!any_rank(comm_, stored)) {
      const Reporter sifted{reporter_.progress, [&](const std::string& warning) {
                              if (source_.periodic.empty() || !warning.ends_with(periodic_notice))
                                reporter_.warning(warning);
                            }};
      return scattered([&] { return read_mesh_file(source_.file, sifted, source_.join); });
    }
    warn_if_asked_to_join("spdwg's own files; give it when you convert the original");
    add_stored_axes();
    if (source_.partitioner == Partitioner::metis)
      return scattered([&] { return read_mesh_slice(MPI_COMM_SELF, source_.file); });
    Mesh slice;
    {
      const PhaseTimer timer(comm_, Phase::mesh, seconds_);
      slice = read_mesh_slice(comm_, source_.file);
    }
    const PhaseTimer timer(comm_, Phase::partition, seconds_);
    return at_place(name(), [&] { return repartition(comm_, std::move(slice)); });
  }

  template <class Make>
  DistributedMesh scattered(const Make& make) {
    Mesh whole;
    {
      const PhaseTimer timer(comm_, Phase::mesh, seconds_);
      on_first_rank(comm_, [&] { whole = make(); });
      require_capacity(
          comm_, reduce(comm_, refined_count(count(whole.cells), whole.dim, refinements_), MPI_MAX),
          name());
      on_first_rank(comm_, [&] {
        for (; refinements_ > 0 && count(whole.cells) < few_cells * size_of(comm_);
             --refinements_) {
          whole = refine(joined(scatter(MPI_COMM_SELF, std::move(whole))), left_whole_).local;
        }
      });
      refinements_ = static_cast<int>(reduce_count(comm_, refinements_, MPI_MIN));
    }
    const PhaseTimer timer(comm_, Phase::partition, seconds_);
    return scatter(comm_, std::move(whole));
  }

  MPI_Comm comm_;
  MeshSource source_;
  const Reporter& reporter_;
  PhaseSeconds& seconds_;
  int refinements_;  // still to do
  GlobalIndex left_whole_ = 0;
};

}  // namespace

std::pair<int, double> MeshSource::generated_size() const {
  const Grid grid(*this);
  return {grid.dim, refined_count(grid.cell_count(), grid.dim, refine)};
}

MeshSource MeshSource::finer() const {
  MeshSource next = *this;
  if (file.empty() && breaks.empty() && (generator != Generator::voronoi || refine == 0)) {
    for (GlobalIndex& along : next.cells) along *= 2;
  } else {
    ++next.refine;
  }
  return next;
}

void require_feasible(MPI_Comm comm, const MeshSource& source) {
  const std::string place = prefix(source.origin);
  if (source.refine < 0 || source.refine > most_refinements) {
    refuse("{}a mesh can be refined 0 to {} times, not {}", place, most_refinements, source.refine);
  }
  if (!source.file.empty()) return;
  if (!source.generator)
    refuse("{}there is no mesh: give file or generate under [mesh], or {} or {}", place,
           as_option("mesh"), as_option("generate"));
  const Grid grid = at_place(source.origin, [&] { return Grid(source); });
  if (!grid.is_divisible() || source.partitioner == Partitioner::metis) {
    on_first_rank(comm, [&] {
      require_capacity(MPI_COMM_SELF, grid.cell_count(), source.origin, {}, Others::wait);
    });
  }
  require_capacity(comm, refined_count(grid.cell_count(), grid.dim, source.refine), source.origin);
}

DistributedMesh load_mesh(MPI_Comm comm, const MeshSource& source, const Reporter& reporter,
                          PhaseSeconds& seconds) {
  require_feasible(comm, source);
  return Loader(comm, source, reporter, seconds).load();
}

}  // namespace spdwg
