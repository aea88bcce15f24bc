// Which of the scheme's two forms a problem gets.
#pragma once

#include "element/spaces.hpp"
#include "problem/assignment.hpp"

namespace spdwg {

enum class Noise { full, vanishes_at_a_wall, degenerate };

/// What a first look at the coefficients finds.
struct Survey {
  /// The work of the drift across the whole domain, in kT. Along each axis it is the integral of
  /// the largest |2 a^-1 mu| on each cross-section, and the axes add as squares. So a constant
  /// drift gives the domain's Peclet number, and a well of any width twice its depth.
  double drift = 0;
  Noise noise = Noise::full;
  bool is_periodic = false;
};

/// Collective.
Survey survey_of(const DistributedMesh& mesh, const Problem& problem, const Assignment& assignment);

/// Up to this strength the paper's form is as good as without drift; docs/conservative.md has the
/// measurements.
inline constexpr double mild_drift = 3.5;

/// Whether the scheme leaves no choice but the paper's form.
bool needs_papers_form(const Scheme& scheme);

/// The scheme with its form decided. Warns where the paper's form is forced on what it does badly,
/// and refuses it for what it cannot state. Collective.
Scheme with_form(Scheme scheme, const DistributedMesh& mesh, const Problem& problem,
                 const Assignment& assignment, const Survey& survey, const Reporter& reporter);

}  // namespace spdwg
