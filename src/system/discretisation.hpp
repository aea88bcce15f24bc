#pragma once

#include "partition/halo.hpp"
#include "problem/model.hpp"
#include "system/form.hpp"
#include "system/moments.hpp"

namespace spdwg {

/// A problem, a mesh and a scheme, matched to each other. It keeps a reference to the mesh.
struct Discretisation {
  /// Collective.
  Discretisation(const DistributedMesh& on, Problem posed, const Scheme& scheme,
                 const Reporter& reporter)
      : mesh(on),
        problem(completed(std::move(posed))),
        assignment(assign(on, problem, reporter)),
        survey(survey_of(on, problem, assignment)),
        spaces(on.local.dim, with_form(scheme, on, problem, assignment, survey, reporter)) {}
  /// The same problem in other spaces, to check an answer with.
  Discretisation(const Discretisation& other, const Spaces& in)
      : mesh(other.mesh),
        problem(other.problem),
        assignment(other.assignment),
        survey(other.survey),
        spaces(in),
        scans(true) {}

  const DistributedMesh& mesh;
  Problem problem;
  Assignment assignment;
  Survey survey;
  Spaces spaces;
  bool scans = spaces.scheme.tolerance.has_value();  ///< as in Integrand

  /// Whether the process may take far longer to leave or to mix than diffusion alone would.
  [[nodiscard]] bool may_be_slow() const {
    return survey.drift > mild_drift || survey.noise != Noise::full || has_soft_losses(problem);
  }

  /// Whether no slow mode can hide behind a small residual. A drift of 10 is a well of 5 kT.
  [[nodiscard]] bool has_no_traps() const {
    constexpr double strongest_drift = 10;
    return survey.drift <= strongest_drift && survey.noise == Noise::full &&
           !has_soft_losses(problem);
  }
  [[nodiscard]] bool leaks_freely() const { return assignment.absorbs && has_no_traps(); }

  /// The sources that are not constant, to be integrated against monomials up to a degree.
  [[nodiscard]] Integrand sources(int degree) const;

  [[nodiscard]] GlobalIndex primal_unknowns() const { return mesh.total_cells * spaces.ns; }
  /// All of V_h, with its boundary unknowns. In the conservative form, the faces' modes up to
  /// degree s.
  [[nodiscard]] GlobalIndex dual_unknowns() const {
    if (spaces.is_conservative())
      return mesh.faces.total * 2 * polynomial_count(spaces.dim - 1, spaces.s);
    return mesh.total_cells * spaces.n0 + mesh.faces.total * spaces.nf;
  }
  /// What is left once sigma_0 is condensed: the faces' unknowns and u. In the conservative form,
  /// u alone.
  [[nodiscard]] GlobalIndex condensed_unknowns() const {
    return (spaces.is_conservative() ? 0 : mesh.faces.total * spaces.nf) + primal_unknowns();
  }
};

/// What says whether a problem's data admit an answer.
struct DataTotals {
  double imbalance = 0;   ///< the integral of f less the given outward fluxes
  double size = 0;        ///< what to compare that with
  bool any_lift = false;  ///< whether a backward problem has a boundary value

  /// Adds up the ranks'. Collective.
  void sum(MPI_Comm comm);
  /// Refuses a source that cannot balance, and a committor with no target.
  void require_solvable(const Discretisation& posed) const;
};

}  // namespace spdwg
