#include "element/samples.hpp"

#include "core/sorted.hpp"
#include "mesh/geometry.hpp"

namespace spdwg {

namespace {

Tensor operator-(const Tensor& a, const Tensor& b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}

Tensor operator/(const Tensor& a, double t) {
  return {a[0] / t, a[1] / t, a[2] / t};
}

}  // namespace

double inset_of(const CellGeometry& cell) {
  return 1e-9 + 1e2 * rounding_at(cell.centroid) / cell.diameter;
}

Samples Samples::on_surfaces(const Mesh& mesh, int order, const std::vector<int>& regions) {
  Samples samples = on_cells(mesh, order, regions);
  samples.on_surfaces_ = true;
  return samples;
}

void Samples::set_surface(int cell, Rule& rule, std::vector<Point>& areas) {
  const CellGeometry& geometry = mesh_->cells[cell];
  rule.origin = geometry.centroid;
  rule.offsets.clear();
  areas.clear();
  for (const int face : mesh_->cell_faces[cell]) {
    const FaceGeometry& own = mesh_->faces[face];
    const Point outward = mesh_->sign(cell, face) * own.normal;
    const Point inward = -inset_of(geometry) * geometry.diameter * outward;
    quadrature_.on_face(*mesh_, face, face_rule_);
    for (int q = 0; q < face_rule_.size(); ++q) {
      rule.offsets.push_back(own.centroid - rule.origin + face_rule_.offsets[q] + inward);
      areas.push_back(face_rule_.weights[q] * own.measure / geometry.measure * outward);
    }
  }
  rule.weights.resize(areas.size());
}

template <class T>
std::span<const T> Samples::derivative(const Field<T>& field, const char* name, int axis) {
  return cached<T>(field, axis, [&](const Batch& batch, std::span<T> values) {
    std::vector<Point> ahead(batch.points.begin(), batch.points.end());
    std::vector<Point> behind = ahead;
    for (int i = 0; i < count(places_); ++i) {
      const Place& place = places_[i];
      if (place.batch_first != places_[selected_].batch_first) continue;
      const CellGeometry& cell = mesh_->cells[item(first_ + i).cell];
      const double step = 1e-5 * cell.measure / std::pow(cell.diameter, mesh_->dim - 1) +
                          rounding_at(cell.centroid);
      for (int q = 0; q < rules_[i].size(); ++q) {
        ahead[place.first - place.batch_first + q][axis] += step;
        behind[place.first - place.batch_first + q][axis] -= step;
      }
    }
    std::vector<T> before(values.size());
    sample(field, name, mesh_->dim, {ahead, batch.data}, values);
    sample(field, name, mesh_->dim, {behind, batch.data}, std::span(before));
    for (std::size_t q = 0; q < values.size(); ++q)
      values[q] = (values[q] - before[q]) / (ahead[q][axis] - behind[q][axis]);
  });
}

template std::span<const double> Samples::derivative(const Field<double>&, const char*, int);
template std::span<const Point> Samples::derivative(const Field<Point>&, const char*, int);
template std::span<const Tensor> Samples::derivative(const Field<Tensor>&, const char*, int);

Samples Samples::on_cells(const Mesh& mesh, int order, const std::vector<int>& regions) {
  Samples samples(mesh, order);
  samples.regions_ = &regions;
  return samples;
}

Samples Samples::on_boundary(const DistributedMesh& mesh, int order, const Assignment& assignment) {
  Samples samples(mesh.local, order);
  samples.index_of_.assign(mesh.local.faces.size(), -1);
  for (int cell = 0; cell < mesh.owned_cells; ++cell) {
    for (const int face : mesh.local.cell_faces[cell]) {
      if (!mesh.is_boundary(face)) continue;
      samples.index_of_[face] = count(samples.listed_);
      samples.listed_.push_back(
          {face, cell,
           (GlobalIndex{assignment.regions[cell]} << 32) + assignment.boundaries[face]});
    }
  }
  return samples;
}

void Samples::follow(std::span<const int> cells) {
  index_of_.assign(regions_->size(), -1);
  for (const int cell : cells) {
    index_of_[cell] = count(listed_);
    listed_.push_back({cell, cell, (*regions_)[cell]});
  }
}

Samples::Item Samples::item(int index) const {
  return listed_.empty() ? Item{index, index, (*regions_)[index]} : listed_[index];
}

const Rule& Samples::select(int entity) {
  const int index = listed_.empty() ? entity : index_of_[entity];
  if (index < first_ || index >= first_ + count(places_)) start_run(index);
  selected_ = index - first_;
  return rules_[selected_];
}

void Samples::start_run(int first) {
  // Enough to hide the cost of a call, and few enough to stay in the cache.
  constexpr int points_in_a_run = 4096;
  const int items = listed_.empty() ? count(*regions_) : count(listed_);
  first_ = first;
  std::vector<GlobalIndex> groups;
  for (int points = 0; points < points_in_a_run && first + count(groups) < items;) {
    const Item next = item(first + count(groups));
    Rule& rule = groups.size() < rules_.size() ? rules_[groups.size()] : rules_.emplace_back();
    if (on_surfaces_) {
      areas_.resize(rules_.size());
      set_surface(next.entity, rule, areas_[groups.size()]);
    } else if (regions_ != nullptr) {
      quadrature_.on_cell(*mesh_, next.entity, rule);
    } else {
      quadrature_.on_face(*mesh_, next.entity, rule);
    }
    if (with_corners_) {
      mesh_->cell_vertices(next.cell, corners_);
      const double inset = 1e-7 + 1e2 * rounding_at(rule.origin) / mesh_->cells[next.cell].diameter;
      for (const int v : corners_)
        rule.offsets.push_back((1 - inset) * (mesh_->points[v] - rule.origin));
      rule.weights.resize(rule.offsets.size());
    }
    points += rule.size();
    groups.push_back(next.group);
  }

  points_.clear();
  data_.clear();
  places_.resize(groups.size());
  const std::vector<int> order = sorting_order(groups);
  for (int begin = 0, end = 0; begin < count(order); begin = end) {
    const std::size_t batch_first = points_.size();
    for (; end < count(order) && groups[order[end]] == groups[order[begin]]; ++end) {
      const Rule& rule = rules_[order[end]];
      const CellData data = mesh_->data(item(first + order[end]).cell);
      const std::size_t at = places_[order[end]].first = points_.size();
      points_.resize(at + rule.size());
      for (int q = 0; q < rule.size(); ++q) points_[at + q] = rule.point(q);
      for (int q = 0; q < rule.size() && !data.empty(); ++q)
        data_.insert(data_.end(), data.begin(), data.end());
    }
    for (int i = begin; i < end; ++i) {
      places_[order[i]].batch_first = batch_first;
      places_[order[i]].batch_size = points_.size() - batch_first;
    }
  }
  std::apply([](auto&... lists) { (lists.clear(), ...); }, sampled_);
}

Batch Samples::batch_of(const Place& place) const {
  const std::size_t arrays = mesh_->legend.arrays.size();
  return {std::span(points_).subspan(place.batch_first, place.batch_size),
          std::span(data_).subspan(place.batch_first * arrays, place.batch_size * arrays)};
}

}  // namespace spdwg
