#pragma once

#include <memory>

#include "element/reference/reference_cell.hpp"
#include "element/reference/turn.hpp"
#include "partition/distributed_mesh.hpp"

namespace spdwg {

/// The orthonormal basis of each owned cell. A cell that has a Placement has its reference shape's.
/// Any other has its own, which whoever assembles it must set. It keeps a reference to the mesh.
class CellBases {
 public:
  CellBases(const DistributedMesh& mesh, int degree);
  /// For the same cells.
  CellBases(const CellBases& other, int degree);
  CellBases(const CellBases&) = delete;
  CellBases& operator=(const CellBases&) = delete;

  [[nodiscard]] const std::optional<Placement>& placement(int cell) const {
    return (*placements_)[cell];
  }
  [[nodiscard]] std::span<const std::optional<Placement>> placements() const {
    return *placements_;
  }
  /// Column j of `in_monomials` is function j in the monomials of the cell's `cell_frame`.
  void set(int cell, const Frame& frame, const double* in_monomials);

  /// The frame whose coordinates are the linear functions of the basis.
  [[nodiscard]] Frame frame(int cell) const;
  /// Sets the value of each function at an offset from the centroid.
  void evaluate(int cell, const Point& offset, std::span<double> values) const;
  /// Sets a polynomial's coefficients of the monomials, and returns their frame: the `cell_frame`.
  Frame to_monomials(int cell, std::span<const double> x, std::span<double> coefficients) const;
  /// Adds `factor` times a functional, which is given as by an Integrand `in_reference_basis`.
  void add_moments(int cell, double factor, std::span<const double> moments,
                   std::span<double> own) const;

 private:
  struct Own {
    Frame frame;
    std::vector<double> upper;  // the triangle, by columns
  };

  const ReferenceCell& shape(const Placement& placement) const;

  const Mesh& mesh_;
  int degree_;
  Monomials monomials_;
  std::shared_ptr<const std::vector<std::optional<Placement>>> placements_;
  std::vector<Own> own_;  // none, or one for each cell
  mutable std::array<const ReferenceCell*, 3> shapes_{};
  mutable std::array<const lanes::Table*, 3> in_monomials_{};
  mutable Turn turn_;
};

}  // namespace spdwg
