#include "survey/sampling/reader.hpp"

namespace spdwg {

CellData Reader::data_of(const Transect& transect) const {
  return mesh_.data(transect.cells[0].second).first(own_arrays(mesh_.legend.arrays));
}

double Reader::diffusion_at(const Transect& transect, double coordinate) const {
  const Point point = transect.at(coordinate);
  Tensor a{};
  subject_.diffusion.value().evaluate({{&point, 1}, data_of(transect), t_}, {&a, 1});
  return a[transect.axis][transect.axis];
}

void Reader::clear() {
  points_.clear();
  data_.clear();
  tags_.clear();
}

void Reader::add(const Transect& transect, std::span<const double> coordinates) {
  const std::size_t first = points_.size();
  points_.resize(first + coordinates.size(), transect.origin);
  const auto along = std::array{&Point::x, &Point::y, &Point::z}[transect.axis];
  const bool is_tilted = dot(transect.tilt, transect.tilt) > 0;
  for (std::size_t q = 0; q < coordinates.size(); ++q) {
    if (is_tilted) points_[first + q] = transect.at(coordinates[q]);
    points_[first + q].*along = coordinates[q];
  }
  tags_.resize(points_.size(), transect.tags);
  const CellData own = data_of(transect);
  for (std::size_t q = 0; q < coordinates.size() && !own.empty(); ++q)
    data_.insert(data_.end(), own.begin(), own.end());
}

void Reader::read() {
  Subset live({points_, data_, t_});
  for (const Guard& guard : subject_.guards) live.keep(guard, tags_);
  const std::size_t n = live.size();
  const std::size_t all = points_.size();
  values_.resize(all * subject_.channels);
  keys_.assign(all, no_value + 1);
  const std::span keys = std::span(keys_).first(n);
  if (n > 0) subject_.sample(live.batch(), std::span(values_).first(n * subject_.channels));
  for (const auto& formula : subject_.anatomy.formulas)
    formula->add_branches(live.batch(), keys, true);
  std::vector<double> sides(surfaces_.empty() ? 0 : n);
  for (const Formula& surface : surfaces_) {
    surface.evaluate(live.batch(), sides);
    for (std::size_t q = 0; q < n; ++q) keys[q] = hashed(keys[q], sides[q] < 0 ? 1 : 0);
  }
  for (std::size_t q = 0; q < n && subject_.is_condition(); ++q)
    keys[q] = hashed(keys[q], values_[q]);
  for (int channel = 0; channel < subject_.channels; ++channel) {
    for (std::size_t q = 0; q < n; ++q) {
      if (!std::isfinite(values_[channel * n + q])) keys[q] = no_value;
    }
  }
  if (n == all) return;
  const std::vector<double> values = std::exchange(values_, std::vector<double>(values_.size()));
  const std::vector<std::uint64_t> own = std::exchange(keys_, std::vector(all, elsewhere));
  for (std::size_t q = 0; q < n; ++q) {
    keys_[live[q]] = own[q];
    for (int channel = 0; channel < subject_.channels; ++channel)
      values_[channel * all + live[q]] = values[channel * n + q];
  }
}

}  // namespace spdwg
