#pragma once

#include <functional>
#include <memory>

#include "element/lanes/table.hpp"
#include "element/monomials.hpp"

namespace spdwg {

/// Sum factorisation: from coefficients to the points of a `reference_rule`, one axis at a time.
/// The transposes, in reverse order, take weighted values to moments.
struct Stages {
  std::vector<lanes::Table> tables;
  const Rule* rule = nullptr;

  /// `scratch` is resized as needed.
  void evaluate(std::span<const double> coefficients, std::span<double> values,
                std::vector<double>& scratch) const;
  /// Sets the means of the values times each function of the basis.
  void project(std::span<const double> values, std::span<double> coefficients,
               std::vector<double>& scratch) const;
};

/// P_degree on a reference shape (see Placement), in the basis that Gram-Schmidt makes of the
/// Monomials: products of Legendre and Jacobi polynomials, which lose no digits at any degree. Its
/// image on a cell is that cell's Basis in `frame_of`. Each is made once, and so is each table.
class ReferenceCell {
 public:
  static const ReferenceCell& of(int dim, int straight, int degree);

  const int dim;
  const int straight;
  const int degree;
  const Monomials monomials;

  [[nodiscard]] int size() const { return monomials.size(); }
  [[nodiscard]] double volume() const;
  /// The centroid, and the coordinates of mean 0 and covariance I.
  [[nodiscard]] const Frame& frame() const { return frame_; }

  /// Sets the value of each function of the basis.
  void evaluate(const Point& r, std::span<double> values) const;

  [[nodiscard]] const Stages& stages(int order) const;
  /// Along a coordinate r_axis, into the degrees below.
  [[nodiscard]] const lanes::Table& derivative(int axis) const;
  /// To the basis of a face, whose corner and edges are given in the coordinates r.
  [[nodiscard]] const lanes::Table& trace(const Placement& face) const;
  /// The projection of the product with one function of the basis of degree 2.
  [[nodiscard]] const lanes::Table& product(int mode) const;
  /// From coefficients to those of the monomials of `frame`, and back.
  [[nodiscard]] const lanes::Table& in_monomials() const;
  [[nodiscard]] const lanes::Table& of_monomials() const;

  ReferenceCell(int dimension, int straight_axes, int highest);
  ~ReferenceCell();
  ReferenceCell(const ReferenceCell&) = delete;
  ReferenceCell& operator=(const ReferenceCell&) = delete;

 private:
  struct Known;

  // Sets the factors along an axis, up to the degree that is left once the later axes have taken
  // `later`. `width` is the shape's extent along the axis there.
  void factors(int axis, int later, double r, double width, double* values) const;
  // The projections of the functions whose values `at(point, values)` sets, by columns.
  [[nodiscard]] std::vector<double> moments(
      int functions, int order, const std::function<void(const Point&, double*)>& at) const;
  [[nodiscard]] const lanes::Table& remembered(const std::vector<double>& key,
                                               const std::function<lanes::Table()>& make) const;

  Frame frame_;
  std::unique_ptr<Known> known_;
};

/// The coordinates in which a cell's basis is that of its reference shape.
Frame frame_of(const Placement& placement, const Point& centroid, int dim);

}  // namespace spdwg
