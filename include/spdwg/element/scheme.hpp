#pragma once

#include <array>
#include <optional>

namespace spdwg {

enum class Element {
  simplified,  ///< Li and Wang's: a face carries sigma_b and the normal derivative sigma_n
  general,     ///< Wang and Wang's: a face carries sigma_b and a whole gradient sigma_g
};

enum class Stabilizer {
  balanced,  ///< weighted for accuracy and for the solver, and independent of units
  paper,     ///< the paper's, to the letter
};

enum class Form {
  automatic,     ///< the paper's, unless the drift is too strong for it
  primal_dual,   ///< the paper's
  conservative,  ///< with rho_0 = 0: for barriers and layers. It needs s >= 1
};

/// The choices of discretisation.
struct Scheme {
  int k = 2;                  ///< the dual degree: 1 to 6, or if conservative to 12
  std::optional<int> s = {};  ///< the degree of u: k - 1 (the default) or k - 2
  Element element = Element::simplified;
  Stabilizer stabilizer = Stabilizer::balanced;
  std::array<double, 3> gamma = {1, 1, 1};
  std::optional<int> quadrature_order = {};  ///< up to 30; 2 k + 1 by default, and at least 2 k
  Form form = Form::automatic;
  /// Cells are refined and the degree is raised until each error bar is under this, relative to its
  /// number.
  std::optional<double> tolerance = {};
  /// They are refined further, until the answer's estimated L1 error over its L1 norm is under this
  /// too. Without a `tolerance`, it serves as that as well.
  std::optional<double> shape_tolerance = {};
};

}  // namespace spdwg
