// Convex polygons in space, and cutting them by each other.
#pragma once

#include <optional>

#include "mesh/geometry.hpp"

namespace spdwg {

using Polygon = std::vector<Point>;

/// A face itself if it is flat and convex, and otherwise triangles that fill it. Those of a warped
/// face are the ones that it will be split into.
std::vector<Polygon> convex_parts(Points points, Loop loop, bool warped);

double area_of(const Polygon& polygon);

/// The part of `subject` that `window` covers, seen along the window's normal; empty if there is
/// none. If `rest` is given, convex polygons for what is not covered are added to it. Corners that
/// are within `slack` of one of the window's edges count as being on it.
Polygon clip(Polygon subject, const Polygon& window, double slack,
             std::vector<Polygon>* rest = nullptr);

/// A point where two polygons pass through each other by more than `slack`, if they do.
std::optional<Point> find_crossing(const Polygon& a, const Polygon& b, double slack);

}  // namespace spdwg
