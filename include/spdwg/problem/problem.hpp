// The equation div(mu u) - 1/2 sum_ij d_i d_j (a_ij u) = f and its boundary conditions.
#pragma once

#include <algorithm>
#include <concepts>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "spdwg/core/types.hpp"

namespace spdwg {

/// The values of the mesh's cell arrays in the cell where a field is evaluated.
using CellData = std::span<const double>;

/// The points of many cells, at which a field is wanted.
struct Batch {
  std::span<const Point> points;
  std::span<const double> data = {};  ///< the CellData of each point, one after the other
  double t = 0;

  [[nodiscard]] CellData cell_data(std::size_t point) const {
    const std::size_t arrays = data.size() / points.size();
    return data.subspan(point * arrays, arrays);
  }
};

/// A constant, a callable of `(Point)` or of `(Point, CellData)`, or one that fills a whole batch.
/// Constants are the fastest.
template <class T>
class Field {
 public:
  using Batched = std::function<void(const Batch&, std::span<T>)>;

  Field(T constant = {}) : constant_(constant) {}
  template <class F>
  requires std::is_invocable_r_v<T, F, const Point&, CellData> Field(F function)
      : function_([function](const Batch& batch, std::span<T> values) mutable {
          for (std::size_t i = 0; i < values.size(); ++i)
            values[i] = function(batch.points[i], batch.cell_data(i));
        }) {}
  template <class F>
  requires std::is_invocable_r_v<T, F, const Point&> Field(F function)
      : Field([function](const Point& x, CellData) -> T { return function(x); }) {}

  /// From a callable that sets a value for each point of a batch, some thousands at a time. All of
  /// a batch's points are in one region.
  static Field batched(Batched function) {
    Field field;
    field.function_ = std::move(function);
    return field;
  }

  T operator()(const Point& x, CellData data = {}) const {
    T value = constant_;
    if (function_) function_({{&x, 1}, data}, {&value, 1});
    return value;
  }
  /// Sets a value for each of the batch's points.
  void evaluate(const Batch& batch, std::span<T> values) const {
    if (!function_) std::fill(values.begin(), values.end(), constant_);
    if (function_ && !values.empty()) function_(batch, values);
  }
  [[nodiscard]] bool is_constant() const { return !function_; }

  /// Where it was defined, such as "case.toml:12". Messages about it start with this.
  std::string origin;

 private:
  T constant_{};
  Batched function_;
};

/// `value` times the identity.
inline Tensor isotropic(double value) {
  return {{{value, 0, 0}, {0, value, 0}, {0, 0, value}}};
}

/// Picks cells or boundary faces. What is given must all hold; with nothing given, it picks all.
struct Selector {
  std::optional<Field<double>> where = {};  ///< not zero at the centroid
  std::optional<std::string> tag = {};      ///< a tag's name or number
  std::string origin = {};                  ///< where it was defined, for messages
};

/// The coefficients on some cells. They are evaluated on the whole of each, faces included.
struct Region {
  Selector cells = {};
  Field<Tensor> diffusion = isotropic(1);   ///< a, symmetric and positive definite
  Field<Point> drift = {};                  ///< mu
  Field<double> source = {};                ///< f
  std::optional<Field<double>> exact = {};  ///< gives the errors, and default Dirichlet values
};

enum class BoundaryType {
  dirichlet,  ///< u = value; absorbing
  no_flux,    ///< J.n = 0, with J = mu u - 1/2 div(a u); reflecting
  flux,       ///< outward J.n = value
};

struct Boundary {
  Selector faces = {};
  BoundaryType type = BoundaryType::dirichlet;
  std::optional<Field<double>> value = {};  ///< by default 0, or for Dirichlet the region's `exact`
  std::string name = {};                    ///< its flux is reported under this; by default the tag
};

enum class ProblemType {
  source,      ///< the equation as it stands
  stationary,  ///< its solution of unit mass, where no boundary absorbs
  exit_time,   ///< the mean time to reach a Dirichlet boundary
  committor,   ///< the mean of the Dirichlet values at the point of exit
};

/// When error bars are computed.
enum class Estimate {
  automatic,  ///< unless the problem is large and they would add much to the run
  always,
  never,
};

/// The numbers that the summary gives, besides those that it always has.
struct Output {
  std::vector<Point> probes = {};
  /// Each is the integral of its weight times the answer.
  std::vector<std::pair<std::string, Field<double>>> integrals = {};
  std::string origin = {};  ///< where the probes were defined, for messages
  Estimate estimate = Estimate::automatic;
};

struct Problem {
  ProblemType type = ProblemType::source;
  /// A cell takes the first that picks it; none is an error.
  std::vector<Region> regions = {};
  /// A boundary face takes the first that picks it; with none it is Dirichlet.
  std::vector<Boundary> boundaries = {};
  std::string origin = {};  ///< where it was defined, for messages
  Output output = {};
};

}  // namespace spdwg
