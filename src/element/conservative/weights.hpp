// The numbers that weigh the conservative form's face terms, whatever holds the polynomials.
#pragma once

#include <optional>

#include "element/cell_means.hpp"
#include "mesh/mesh.hpp"

namespace spdwg {

/// Those of a cell as one of its faces sees it.
struct SideWeights {
  double measure = 0;           ///< the face's
  double value_weight = 0;      ///< 20 k^4 / h^3, with k = s + 1
  double slope_weight = 0;      ///< 4 k^2 / h
  double penalty = 0;           ///< about 1.25 k^2 |F| / |T|
  double tau = 0;               ///< that, and the upwinding |mu.n| / (n.a.n / 2)
  double normal_diffusion = 0;  ///< about n.a.n / 2
  double stress_factor = 1;     ///< the mean of what Interfaces has multiplied the stress by
  bool is_silent = false;       ///< no noise acts across the face
};

/// With only what follows from the face's measure, the degree and the cell's diameter h.
inline SideWeights weights_by_size(double measure, double k, double h) {
  return {measure, 20 * k * k * k * k / (h * h * h), 4 * k * k / h};
}

/// Those of an inner face; see Link.
struct LinkWeights {
  LinkWeights() = default;
  LinkWeights(const SideWeights& a, const SideWeights& b);

  double penalty = 0;
  double value_scale = 0;  ///< rho_b over the first half plus theta w
  double slope_scale = 0;  ///< rho_n - theta rho_b over w, with n out of cell 0
  double theta = 0;
  /// The first half is tested with shares[i] value - tied slope, and the jump w with
  /// slope_shares[i] slope - penalty value.
  std::array<double, 2> shares{};
  std::array<double, 2> slope_shares{};
  double tied = 0;
};

/// What the projected coefficients come to on a face.
struct OnFace {
  double stress = 0;   ///< the mean of n.a.n / 2
  double outflow = 0;  ///< the mean of mu.n
  double speed = 0;    ///< its root mean square
};

/// Weighs the sides of one cell after another. It keeps a reference to the mesh.
class Weigher {
 public:
  Weigher(const Mesh& mesh, int k) : mesh_(mesh), k_(k) {}

  void set_cell(int cell, const CellMeans& means);
  [[nodiscard]] SideWeights operator()(int face, const OnFace& found, bool on_wall) const;

 private:
  struct Noisy {
    Point normal;
    double weight;  // |F| / (n.a.n)
  };

  const Mesh& mesh_;
  double k_;
  int cell_ = 0;
  CellMeans means_;
  Tensor normals_{};  // the faces' sum of n n' / (n.a.n / 2)
  std::vector<Noisy> noisy_;
};

/// Sets alpha from the rest.
void complete(CellMeans& means, int dim, double diameter);

}  // namespace spdwg
