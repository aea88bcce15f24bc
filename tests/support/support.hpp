#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <filesystem>
#include <map>

#include "io/summary.hpp"
#include "spdwg/spdwg.hpp"

namespace spdwg::test {

using testing::AllOf;
using testing::HasSubstr;

/// The message of the InputError that `work` throws.
std::string refusal(const std::function<void()>& work);

/// A path in the source tree.
std::string source_path(const std::string& relative);
/// A path among the public meshes; the tests that use them skip if they are absent.
std::string public_mesh(const std::string& relative);
bool have_public_meshes();

/// The rows of a table with a header.
using Row = std::map<std::string, std::string>;
std::vector<Row> read_table(const std::string& path, char separator);

/// A folder that all ranks share, and that goes with this.
class Scratch {
 public:
  Scratch();
  ~Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  [[nodiscard]] std::filesystem::path path(const std::string& name) const { return folder_ / name; }
  [[nodiscard]] std::filesystem::path write(const std::string& name, const std::string& text) const;

 private:
  std::filesystem::path folder_;
};

struct Settings {
  MPI_Comm comm = MPI_COMM_WORLD;
  Preset preset = Preset::automatic;
  std::map<std::string, std::string> petsc = {};
  std::map<std::string, std::string> constants = {};
  Form form = Form::primal_dual;
  Estimate estimate = Estimate::never;
};

struct Answer {
  SolveReport report;
  Statistics statistics;
  std::vector<double> probes;
  Named<double> integrals;
  Numbers numbers;
  std::vector<Round> rounds;
  std::vector<std::string> warnings;
  GlobalIndex cells = 0;
  GlobalIndex dual_unknowns = 0;
  double measure = 0;
  Form form = Form::automatic;
  double drift_strength = 0;

  [[nodiscard]] double error(const std::string& name = "u") const;
  [[nodiscard]] double flux(const std::string& name) const;
};

/// Solves the text of a case, as the program would. It must converge.
Answer solve(const std::string& text, const Settings& settings = {});

/// The tables of a case.
std::string generated(const std::string& generator, int dim, int cells, int refine = 0);
std::string from_file(const std::string& path, int refine = 0);
/// A plane wave with a full tensor and drift; with `jump`, both tensor and wave jump at x = 1/2.
std::string wave(int dim, bool jump = false);
/// A linear solution with a full tensor.
std::string linear(int dim);

/// Kramers' problem over a barrier in kT, on one row of squares, and its true time by quadrature.
std::string kramers(double barrier, int cells, int k);
double kramers_time(double barrier);
/// The stationary density of a tilted double well on (-2, 2)^2, with the right well's share.
std::string two_wells(double barrier, const std::string& cells, int k);
/// The text of a case in tests/data.
std::string stored_case(const std::string& name);

/// A source between two regions, with a reflecting floor.
Problem jump_problem();

/// The order of convergence of the error of u between two answers.
double order(const Answer& coarse, const Answer& fine, int dim);

/// One cell each: convex and not, star-shaped and not, thin, and with hanging nodes.
struct Specimen {
  std::string name;
  MeshArrays arrays;
  double measure;
};
std::vector<Specimen> specimens();
Mesh mesh_of(const MeshArrays& arrays);

}  // namespace spdwg::test
