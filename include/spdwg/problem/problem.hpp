// The equation du/dt + div J + killing u = f, with J = mu u - 1/2 div(a u), and its conditions.
#pragma once

#include <algorithm>
#include <concepts>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "spdwg/core/types.hpp"

namespace spdwg {

/// The formulas and callables that a field of a case is made of. It is private to the library.
struct Anatomy;

/// A constant, a callable of `(Point)`, `(Point, CellData)` or `(Point, double t)`, or one that
/// fills a whole batch. Constants are the fastest.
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

  template <class F>
  requires(!std::is_invocable_r_v<T, F, const Point&, CellData> &&
           !std::is_invocable_r_v<T, F, const Point&> &&
           std::is_invocable_r_v<T, F, const Point&, double>) Field(F function)
      : function_([function](const Batch& batch, std::span<T> values) mutable {
          for (std::size_t i = 0; i < values.size(); ++i)
            values[i] = function(batch.points[i], batch.t);
        }),
        uses_time_(true) {}

  /// From a callable that sets a value for each point of a batch, some thousands at a time. All of
  /// a batch's points are in one region. One that does not read the batch's time is cheaper in a
  /// transient problem if it says so.
  static Field batched(Batched function, bool uses_time = true) {
    Field field;
    field.function_ = std::move(function);
    field.uses_time_ = uses_time;
    return field;
  }

  /// The field as it is at one time.
  [[nodiscard]] Field at(double t) const {
    Field frozen = *this;
    frozen.time_ = t;
    frozen.uses_time_ = false;
    return uses_time_ ? frozen : *this;
  }

  T operator()(const Point& x, CellData data = {}) const {
    T value = constant_;
    if (function_) function_({{&x, 1}, data, time_.value_or(0)}, {&value, 1});
    return value;
  }
  /// Sets a value for each of the batch's points.
  void evaluate(const Batch& batch, std::span<T> values) const {
    if (!function_) std::fill(values.begin(), values.end(), constant_);
    if (function_ && !values.empty())
      function_({batch.points, batch.data, time_.value_or(batch.t)}, values);
  }
  [[nodiscard]] bool is_constant() const { return !function_; }
  [[nodiscard]] bool uses_time() const { return uses_time_; }

  /// Where it was defined, such as "case.toml:12". Messages about it start with this.
  std::string origin;
  /// Null for a program's own callable, which can only be sampled.
  std::shared_ptr<const Anatomy> anatomy;

 private:
  T constant_{};
  Batched function_;
  bool uses_time_ = false;
  std::optional<double> time_;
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

/// How noise that varies in space is read.
enum class Convention {
  automatic,     ///< Fick's in a region with a potential, and else Ito's
  ito,           ///< J = mu u - 1/2 div(a u)
  stratonovich,  ///< J = mu u - 1/2 sigma div(sigma' u); it needs `noise`
  fick,          ///< J = mu u - (a/2) grad u
};

/// The coefficients on some cells. They are evaluated on the whole of each, faces included.
struct Region {
  Selector cells = {};
  Field<Tensor> diffusion = isotropic(1);       ///< a, symmetric and positive semidefinite
  Field<Point> drift = {};                      ///< mu
  Field<double> source = {};                    ///< f
  std::optional<Field<double>> exact = {};      ///< gives the errors, and default Dirichlet values
  std::optional<Field<double>> initial = {};    ///< u at t = 0; by default `exact`, or 0
  Field<double> killing = {};                   ///< a rate; negative is growth
  std::optional<Field<double>> potential = {};  ///< V, in kT. It adds -(a/2) grad V to the drift
  Convention convention = Convention::automatic;
  /// The columns of sigma, one for each Wiener process. With any, a is sigma sigma'.
  std::vector<Field<Point>> noise = {};
};

enum class BoundaryType {
  dirichlet,  ///< u = value; absorbing
  no_flux,    ///< J.n = 0, with J = mu u - 1/2 div(a u); reflecting
  flux,       ///< outward J.n = value
  robin,      ///< outward J.n = rate u + value
};

struct Boundary {
  Selector faces = {};
  BoundaryType type = BoundaryType::dirichlet;
  std::optional<Field<double>> value = {};  ///< by default 0, or for Dirichlet the region's `exact`
  std::string name = {};                    ///< its flux is reported under this; by default the tag
  Field<double> rate = {};                  ///< of a Robin boundary
  /// Makes it a target: where this is not zero is taken out of the domain, and the boundary is the
  /// surface of that. `faces` may narrow it further.
  std::optional<Field<double>> inside = {};
};

/// A source and an initial mass at one point.
struct PointTerm {
  Point at;
  Field<double> source = {};  ///< mass in unit time
  double initial = 0;
  std::string origin = {};  ///< where it was defined, for messages
};

enum class ProblemType {
  source,      ///< the equation as it stands
  stationary,  ///< its solution of unit mass, where no boundary absorbs
  exit_time,   ///< the mean time to reach a Dirichlet boundary
  committor,   ///< the mean of the Dirichlet values at the point of exit
  transient,   ///< the density in time
  rates,       ///< the slowest eigenvalues, and their modes
};

/// The times of a transient problem, which starts at 0.
struct Time {
  double end = 0;
  std::vector<double> outputs = {};  ///< rising; `end` is always one
  int even_outputs = 20;             ///< if none are listed
  double tolerance = 1e-6;           ///< of the adaptive steps
  std::optional<double> step = {};   ///< the longest of even steps, in their place
  bool keeps_outputs = true;         ///< in memory, for Solution::output
  std::string origin = {};           ///< where they were defined, for messages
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

/// When the mesh is cut along the surfaces that the problem names.
enum class Cut {
  automatic,  ///< where there is a tolerance, an `inside` or a target
  always,
  never,
};

struct Problem {
  ProblemType type = ProblemType::source;
  /// A cell takes the first that picks it; none is an error.
  std::vector<Region> regions = {};
  /// A boundary face takes the first that picks it; with none it is Dirichlet.
  std::vector<Boundary> boundaries = {};
  std::string origin = {};  ///< where it was defined, for messages
  Output output = {};
  std::vector<PointTerm> points = {};
  Time time = {};
  int count = 6;  ///< of rates
  /// The domain is the part of the mesh where this is not zero. Its new wall has the tag "rim".
  std::optional<Field<double>> inside = {};
  Cut cut = Cut::automatic;
};

}  // namespace spdwg
