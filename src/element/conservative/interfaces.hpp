// The inner faces across which n.a.n u is not what is continuous.
#pragma once

#include "element/conservative/cell_terms.hpp"

namespace spdwg {

/// Adjusts the two Sides of such a face, so that their Link holds the right condition.
///
/// - Where the potential jumps, or the diffusion does under Fick or Stratonovich, g n.a.n u is
///   continuous, with g = exp(V) / (n.a.n)^p, and no mass runs along the face. Each side's stress
///   is then multiplied by g, and its slope is taken along a n and divided by g.
/// - Where no noise acts across the face, the flux is taken from upstream.
///
/// It keeps references to its arguments.
class Interfaces {
 public:
  /// `regions` is for each local cell. It does not communicate.
  Interfaces(const DistributedMesh& mesh, const Spaces& spaces, const Problem& problem,
             const std::vector<int>& regions);

  /// Whether the coefficients jump so at a face.
  [[nodiscard]] bool jumps(int face) const { return !jumps_.empty() && jumps_[face]; }

  /// Side i is that of `cells[i]` on `faces[i]`: one face twice, or two twins. Refuses a jump
  /// across which the convention says nothing.
  template <class D>
  void adjust(const std::array<int, 2>& faces, const std::array<int, 2>& cells,
              const FaceModes<D>& modes, std::array<Side<D>, 2>& sides);

 private:
  using Dense = Matrix<any, any>;

  // The coefficients just inside a cell, at the points of `rule_`.
  struct Beside {
    const Region* region = nullptr;
    Point normal;  // out of the cell
    Vector<any> potential;
    Vector<any> across;            // n.a.n
    std::vector<Point> direction;  // a n / n.a.n, less n
    Dense noise;  // under Stratonovich, a row for each point: sigma' n over its length
  };

  void find_jumps(int first, int last);
  [[nodiscard]] Beside beside(int face, int cell, int own_face,
                              const std::optional<Point>& anchor) const;
  void require_defined(int face, const std::array<Beside, 2>& besides) const;
  void set_points(const Frame& frame, const Dense& of_monomials);
  [[nodiscard]] Dense mass(const Vector<any>& weight) const;

  const DistributedMesh& mesh_;
  const Problem& problem_;
  const std::vector<int>& regions_;
  Monomials monomials_;
  Quadrature rules_;
  std::vector<bool> jumps_;
  Rule rule_;
  Dense basis_;  // a row for each point
};

}  // namespace spdwg
