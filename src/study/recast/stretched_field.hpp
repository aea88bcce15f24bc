#pragma once

#include "core/boxes.hpp"
#include "spdwg/problem/problem.hpp"

namespace spdwg {

/// Turns fields of the user's coordinates into fields of those in other units.
struct Stretch {
  Point lengths;
  std::size_t arrays = 0;  ///< the user's cell arrays, which an anchor may follow

  /// `convert(value, x)` gives a value in the new units; x is the user's point, and may only be
  /// read if it `varies`.
  template <class T, class Convert>
  void apply_to(Field<T>& field, Convert convert, bool varies = false) const {
    Field<T> fresh = Field<T>::batched(
        [*this, field, convert](const Batch& batch, std::span<T> values) {
          std::vector<Point> points;
          std::vector<double> data;
          field.evaluate(restored(batch, points, data), values);
          for (std::size_t q = 0; q < values.size(); ++q) values[q] = convert(values[q], points[q]);
        },
        field.uses_time());
    if (field.is_constant() && !varies) fresh = fresh({});
    fresh.origin = field.origin;
    fresh.anatomy = anatomy_of(field.anatomy, field.is_constant());
    field = std::move(fresh);
  }

 private:
  /// The batch in the user's coordinates. It refers to the other two.
  Batch restored(const Batch& batch, std::vector<Point>& points, std::vector<double>& data) const;
  /// With each formula written in the new units, so that the survey finds the same.
  [[nodiscard]] std::shared_ptr<const Anatomy> anatomy_of(
      const std::shared_ptr<const Anatomy>& given, bool is_constant) const;
};

}  // namespace spdwg
