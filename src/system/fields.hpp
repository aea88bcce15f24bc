#pragma once

#include "element/monomials.hpp"
#include "element/spaces.hpp"
#include "system/moments.hpp"

namespace spdwg {

/// The discrete solution on a rank's own cells. Polynomials are given by their coefficients of the
/// Monomials in the coordinates of the cell's Frame.
struct Fields {
  explicit Fields(const Spaces& of) : spaces(of), monomials(of.dim, of.k) {}

  Spaces spaces;
  Monomials monomials;
  bool backward = false;  ///< the answer is rho_0, and not u
  std::vector<Frame> frames;
  std::vector<double> u;
  std::vector<double> rho_0;
  /// For each local face, the coefficients of rho_b and then rho_n in the face's orthonormal basis.
  std::vector<double> rho_faces;
  std::vector<double> means;       ///< of the answer
  std::vector<double> indicators;  ///< an estimate of the answer's L2 error on each cell
  /// In the conservative form, the cells whose last degree is not much smaller than their mean.
  /// Their mass is gathered more tightly than they can show.
  std::vector<int> crowded;
  /// The cells inside which the potential steps, with the height in kT.
  std::map<int, double> hidden_steps;
  /// Only where a tolerance is to be met. For each cell, the answer's root mean square in each
  /// degree from 0 to s, and the coefficients of its part in the last two degrees.
  std::vector<double> spectra;
  std::vector<double> tails;
  std::vector<double> stiffness;  ///< about what the operator does to the last degree

  /// The answer's coefficients on a cell.
  [[nodiscard]] std::span<const double> answer(int cell) const {
    const std::size_t size = backward ? spaces.n0 : spaces.ns;
    return {(backward ? rho_0 : u).data() + cell * size, size};
  }
  [[nodiscard]] double value(int cell, const Point& x) const {
    return monomials.evaluate(answer(cell), frames[cell].coordinates(x));
  }
};

/// What else is found along with the fields, on this rank.
struct Balance {
  std::vector<std::pair<int, double>> fluxes;  ///< outward, through each boundary face
  double source = 0;                           ///< the integral of f
  double killing = 0;                          ///< the integral of killing u
  SourceQuality quality;
  double peclet = 0;       ///< the largest |mu| h / (2 k alpha)
  double diffusivity = 0;  ///< the largest alpha
  bool negative_data = false;
  std::array<double, 3> dual_squares{};  ///< the squares of eps_0, eps_b and eps_n
};

}  // namespace spdwg
