#include "element/spaces.hpp"

#include <cmath>

#include "core/text.hpp"

namespace spdwg {
namespace {

const Scheme& validated(const Scheme& scheme) {
  validate(scheme);
  return scheme;
}

}  // namespace

bool is_tuned(const Scheme& scheme) {
  const Scheme plain;
  return scheme.element != plain.element || scheme.stabilizer != plain.stabilizer ||
         scheme.gamma != plain.gamma;
}

void validate(const Scheme& scheme) {
  if (scheme.k < 1 || scheme.k > highest_conservative_degree) {
    refuse("k must be from 1 to {}, or in the conservative form to {}, not {}", highest_degree,
           highest_conservative_degree, scheme.k);
  }
  if (scheme.k > highest_degree && (scheme.form == Form::primal_dual || is_tuned(scheme))) {
    refuse("in the paper's form k must be from 1 to {}, not {}; the conservative form goes to {}",
           highest_degree, scheme.k, highest_conservative_degree);
  }
  const int s = scheme.s.value_or(scheme.k - 1);
  if (s < 0 || s < scheme.k - 2 || s > scheme.k - 1) {
    refuse("s must be k - 1 or k - 2 and not negative, but k = {} and s = {}", scheme.k, s);
  }
  for (const double gamma : scheme.gamma) {
    if (!std::isfinite(gamma) || gamma < 0) refuse("each gamma must be 0 or more, not {}", gamma);
  }
  if (scheme.form == Form::conservative && s == 0)
    refuse("the conservative form needs s >= 1, but k = {} and s = 0", scheme.k);
  if (scheme.form == Form::conservative && is_tuned(scheme))
    refuse("stabilizer, gamma and element belong to the paper's form, not the conservative one");
  if (scheme.tolerance && !(*scheme.tolerance >= 1e-14 && *scheme.tolerance < 1))
    refuse("the tolerance must be from 1e-14 to below 1, not {}", *scheme.tolerance);
  if (scheme.shape_tolerance && !(*scheme.shape_tolerance >= 1e-14 && *scheme.shape_tolerance < 1))
    refuse("the shape's tolerance must be from 1e-14 to below 1, not {}", *scheme.shape_tolerance);
  const int order = scheme.quadrature_order.value_or(1);
  if (order < 1 || order > highest_quadrature_order) {
    refuse("quadrature_order must be from 1 to {}, not {}", highest_quadrature_order, order);
  }
}

Spaces::Spaces(int dimension, const Scheme& chosen) : Spaces(dimension, validated(chosen), 0) {}

Spaces Spaces::richer(int degrees) const {
  Scheme higher{.k = s + 1 + degrees, .form = Form::conservative};
  higher.quadrature_order = order + 2 * degrees;
  higher.tolerance = scheme.tolerance;
  return {dim, higher, 0};
}

Spaces::Spaces(int dimension, const Scheme& chosen, int /*unchecked*/)
    : scheme(chosen),
      dim(dimension),
      k(scheme.k),
      s(scheme.s.value_or(k - 1)),
      order(std::max(2 * k, scheme.quadrature_order.value_or(2 * k + 1))),
      n0(polynomial_count(dim, k)),
      ng(polynomial_count(dim, k - 1)),
      ns(polynomial_count(dim, s)),
      nb(polynomial_count(dim - 1, k)),
      nn(polynomial_count(dim - 1, k - 1)),
      directions(scheme.element == Element::general ? dim : 1),
      nf(nb + directions * nn) {}

double Spaces::value_weight() const {
  return scheme.stabilizer == Stabilizer::paper ? 1 : 20.0 * k * k * k * k;
}

double Spaces::slope_weight() const {
  return scheme.stabilizer == Stabilizer::paper ? 1 : 4.0 * k * k;
}

}  // namespace spdwg
