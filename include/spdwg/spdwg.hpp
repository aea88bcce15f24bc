// The spdwg library. docs/api.md is its guide.
//
// Every function here is collective on its domain's communicator, unless it only returns a stored
// number. All ranks must give the same arguments, and all get the same result or the same
// exception.
#pragma once

#include <petscksp.h>

#include <complex>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "spdwg/core/error.hpp"
#include "spdwg/core/types.hpp"
#include "spdwg/element/scheme.hpp"
#include "spdwg/problem/problem.hpp"
#include "spdwg/solver/preset.hpp"

namespace spdwg {

/// Starts MPI and PETSc unless they are running, and ends what it started. A program that starts
/// PETSc itself needs none.
class Session {
 public:
  Session();
  /// PETSc takes its options from these.
  Session(int& argc, char**& argv);
  ~Session();
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

 private:
  void start(int* argc, char*** argv);
  bool started_ = false;
};

/// Replaces what rank 0 of a domain does with a warning, which is to print it on standard error.
void set_warning_handler(std::function<void(const std::string&)> handler);
/// The same, for a handler that words a warning itself.
void set_warning_parts_handler(std::function<void(const MessageParts&)> handler);

/// Is given each line of a run's progress on every rank, also in a quiet run. It must not throw.
void set_progress_handler(std::function<void(const std::string&)> handler);

/// Long calls ask this on every rank now and then, and end with what it throws on any of them.
/// All ranks must have one, or none.
void set_interrupt_handler(std::function<void()> handler);

/// A mesh in plain arrays. Points are numbered from 0; orientation does not matter.
struct MeshArrays {
  int dimension = 2;
  std::vector<Point> points = {};
  /// In 1D, the two ends of each interval. In 2D, the vertices around each polygon. In 3D, the 4,
  /// 5, 6 or 8 corners of a tetrahedron, pyramid, prism or hexahedron: those around the base, then
  /// the apex or those above the base's.
  std::vector<std::vector<int>> cells = {};
  /// Further cells in 3D: for each, the vertices around each of its faces.
  std::vector<std::vector<std::vector<int>>> polyhedra = {};
  /// None, or a number for each cell and then each polyhedron.
  std::vector<int> cell_tags = {};
  /// Named sets of boundary faces, each face given by the vertices around it.
  std::map<std::string, std::vector<std::vector<int>>> face_tags = {};
};

/// A mesh as VTK lists it. It is taken and mended as a VTU file is: cells of one dimension less
/// give their tags to the faces that they cover.
struct VtkArrays {
  /// One of integers also gives tags.
  struct Array {
    std::string name;
    int components = 1;
    bool is_integer = false;
    std::vector<double> values = {};
    std::vector<std::string> words = {};  ///< if there are any, the values are numbers of these
  };
  /// Cells that have a tag.
  struct Group {
    std::string name;
    std::optional<long long> number = {};
    std::vector<int> cells = {};
  };

  std::vector<Point> points = {};
  std::vector<int> types = {};  ///< VTK's number for each cell
  std::vector<int> sizes = {};  ///< how much of `connectivity` each cell has
  /// Each cell's points; for a polyhedron, its number of faces and then `n v_1 ... v_n` for each.
  std::vector<int> connectivity = {};
  std::vector<Array> arrays = {};
  std::vector<Group> groups = {};
  /// Their `cells` are points. Each tags the boundary faces whose corners it holds.
  std::vector<Group> point_groups = {};
};

/// A mesh, partitioned over a communicator. Copies share it.
class Domain {
 public:
  /// Any format that the program reads.
  static Domain read(MPI_Comm comm, const std::filesystem::path& file);
  /// One of the program's generators. The box is by default the unit square or cube.
  static Domain generate(MPI_Comm comm, const std::string& generator, const std::vector<int>& cells,
                         const std::vector<double>& lower = {},
                         const std::vector<double>& upper = {});
  /// From rank 0's arrays; those of other ranks are ignored.
  static Domain from_arrays(MPI_Comm comm, const MeshArrays& arrays);
  static Domain from_vtk(MPI_Comm comm, const VtkArrays& arrays);

  /// With every edge halved.
  [[nodiscard]] Domain refined() const;
  /// With the two sides of its bounding box joined across each of these axes: 0, 1 or 2.
  [[nodiscard]] Domain periodic(const std::vector<int>& axes) const;

  [[nodiscard]] int dimension() const;
  [[nodiscard]] GlobalIndex cells() const;
  [[nodiscard]] double measure() const;
  /// The lowest and the highest corner of its bounding box.
  [[nodiscard]] std::pair<Point, Point> bounds() const;
  /// The names of the cell arrays, in the order of CellData.
  [[nodiscard]] const std::vector<std::string>& arrays() const;

  struct State;

 private:
  explicit Domain(std::shared_ptr<const State> state) : state_(std::move(state)) {}
  std::shared_ptr<const State> state_;
  friend struct Access;
};

/// A value for each of the numbers that the summary gives.
struct Figures {
  double mass = 0;
  std::vector<double> probes = {};
  std::map<std::string, double> integrals = {};
  std::map<std::string, double> fluxes = {};
  /// In a transient problem, the integrals from 0 of each flux and of what is killed.
  std::map<std::string, double> absorbed = {};
  double killed = 0;
  std::vector<std::complex<double>> rates = {};
};

/// A whole answer in plain arrays, each as docs/output.md describes the dataset of its name.
struct Polynomials {
  std::vector<double> points = {};
  std::vector<GlobalIndex> topology = {};
  std::vector<GlobalIndex> topology_offsets = {};
  std::vector<GlobalIndex> exponents = {};
  std::vector<double> origin = {};
  std::vector<double> axes = {};
  std::vector<double> coefficients = {};  ///< of the answer: u, or rho_0
  std::vector<double> u_mean = {};
  std::vector<double> error_indicator = {};
  std::vector<GlobalIndex> region = {};
};

/// The answer to a problem: u, the exit time or committor, the density at the end time, or the
/// slowest mode. Copies share it.
class Solution {
 public:
  /// A stored result with its mesh, on any number of ranks.
  static Solution load(MPI_Comm comm, const std::filesystem::path& file);
  /// Writes HDF5 and XDMF; with `vertex_values`, also the values at each cell's own vertices.
  void save(const std::filesystem::path& file, bool vertex_values = false) const;

  /// The values at points, which must be in the mesh. One call for many is much faster than many
  /// calls.
  [[nodiscard]] std::vector<double> evaluate(const std::vector<Point>& points) const;
  /// The same, with `outside` for each point that is not in the mesh.
  [[nodiscard]] std::vector<double> evaluate(const std::vector<Point>& points,
                                             double outside) const;
  [[nodiscard]] double operator()(const Point& point) const { return evaluate({point})[0]; }
  /// The integral of `weight` times the answer.
  [[nodiscard]] double integrate(const Field<double>& weight) const;

  /// The whole answer for each rank alone, on MPI_COMM_SELF, without the summary or the history.
  [[nodiscard]] Solution gathered() const;
  /// The whole answer, on every rank.
  [[nodiscard]] Polynomials polynomials() const;

  [[nodiscard]] ProblemType type() const;
  [[nodiscard]] const Domain& domain() const;
  [[nodiscard]] double mass() const;
  [[nodiscard]] double min() const;
  [[nodiscard]] double max() const;
  [[nodiscard]] double error_estimate() const;
  /// An estimate of the answer's L1 error over its L1 norm; the largest, if outputs are kept.
  [[nodiscard]] double shape_error() const;
  /// The domain, with those cells halved that keep `shape_error` above `wanted`.
  [[nodiscard]] Domain finer_domain(double wanted) const;
  /// These three are as in the program's summary. A loaded solution has 0, and nothing.
  [[nodiscard]] int iterations() const;
  [[nodiscard]] std::map<std::string, double> errors() const;
  [[nodiscard]] std::map<std::string, double> fluxes() const;
  /// The mass, the fluxes, and what the problem's Output asks for.
  [[nodiscard]] Figures figures() const;
  /// Their absolute error bars, if any were computed.
  [[nodiscard]] std::optional<Figures> uncertainty() const;
  /// The program's summary, as JSON. A loaded solution gives the one in its file, or "{}".
  [[nodiscard]] std::string summary() const;

  /// A transient problem's output times, without 0, and its figures and their bars at each.
  [[nodiscard]] std::vector<double> times() const;
  [[nodiscard]] std::vector<Figures> history() const;
  [[nodiscard]] std::optional<std::vector<Figures>> history_uncertainty() const;
  /// The density at the start, for 0, or at times()[index - 1].
  [[nodiscard]] Solution output(int index) const;
  /// The real or imaginary part of the mode of figures().rates[index].
  [[nodiscard]] Solution mode(int index, bool imaginary = false) const;

  struct State;

 private:
  explicit Solution(std::shared_ptr<const State> state) : state_(std::move(state)) {}
  std::shared_ptr<const State> state_;
  friend struct Access;
};

/// The scheme's tolerance cannot be met within memory or rounding.
class ToleranceError : public ConvergenceError {
 public:
  ToleranceError(const std::string& message, Solution best)
      : ConvergenceError(message), best_(std::move(best)) {}
  /// With its error bars.
  [[nodiscard]] const Solution& best() const { return best_; }

 private:
  Solution best_;
};

/// A problem, assembled and with its solver set up. PETSc's options apply, and win over the preset.
class Solver {
 public:
  /// With a `prefix`, such as "fp_", it reads only the options that start with it.
  Solver(const Domain& domain, Problem problem, const Scheme& scheme = {},
         Preset preset = Preset::automatic, const std::string& prefix = "");
  Solver(Solver&&) noexcept;
  Solver& operator=(Solver&&) noexcept;
  ~Solver();

  /// Throws ConvergenceError if the iteration fails. With a tolerance it refines, each time from
  /// the first mesh and with no guess; the solution has the last mesh.
  Solution solve();
  /// Starts from a solution on this domain, or from one loaded from a result on the same mesh. In
  /// a transient problem it is the density at t = 0.
  Solution solve(const Solution& guess);

  /// These change the right side of later solves, and keep the matrix and the preconditioner.
  void set_source(int region, Field<double> source, std::optional<Field<double>> exact = {});
  void set_boundary_value(int boundary, Field<double> value);

  /// The scaled system's matrix and its KSP. The solver owns them, and replaces them if the
  /// automatic preset has to go on with another method.
  [[nodiscard]] Mat matrix() const;
  [[nodiscard]] KSP ksp() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// The program's options and PETSc's, without the dash: {{"k", "3"}, {"o", "none"}, {"quiet", ""}}.
using Options = std::map<std::string, std::string>;

/// A case file. Every refusal names the file and the line. Copies share it.
class Case {
 public:
  /// Formulas that replace the case's constants, by name.
  using Constants = std::map<std::string, std::string>;

  /// Fields that the text names as "@name" in the place of a formula: a Point for a whole drift,
  /// and a Tensor for a whole diffusion or noise.
  using Callables = std::map<std::string, std::variant<Field<double>, Field<Point>, Field<Tensor>>>;

  static Case read(MPI_Comm comm, const std::filesystem::path& file,
                   const Constants& constants = {});
  /// From the text of a case. Messages call it `name`, and its mesh file is relative to that.
  static Case parse(std::string text, const std::string& name = "case.toml",
                    const Constants& constants = {}, const Callables& callables = {});
  /// The same case, with this domain in the place of its mesh.
  [[nodiscard]] Case on(const Domain& domain) const;

  /// Its three parts, to change and to give to a Solver.
  [[nodiscard]] Domain domain(MPI_Comm comm) const;
  [[nodiscard]] Problem problem(const Domain& domain) const;
  [[nodiscard]] Scheme scheme() const;
  /// The domain that a run with these options would have.
  [[nodiscard]] Domain domain(MPI_Comm comm, const Options& options) const;

  struct State;

 private:
  explicit Case(std::shared_ptr<const State> state) : state_(std::move(state)) {}
  std::shared_ptr<const State> state_;
  friend struct Access;
};

/// What a run found.
struct Report {
  std::string summary;  ///< as JSON
  std::vector<std::string> warnings;
  std::optional<Solution> solution;  ///< on the finest mesh; none with `check` or `convert`
};

/// Does what the program does with this case and these options: it prints, and writes files.
Report run(MPI_Comm comm, const Case& input, const Options& options = {});
/// The same, with the options in PETSc's database. `check` and `convert` need no case file.
Report run_command(MPI_Comm comm, const std::optional<std::filesystem::path>& case_file);

}  // namespace spdwg
