#pragma once

#include <tuple>

#include "core/reused_list.hpp"
#include "element/quadrature.hpp"
#include "problem/assignment.hpp"

namespace spdwg {

/// The share of the way from a face to a cell's centroid that is surely inside the cell, and yet
/// changes no smooth field.
double inset_of(const CellGeometry& cell);

/// Quadrature rules on cells or on boundary faces, and fields at their points. A field is evaluated
/// for a whole run of them in one call, so it is cheapest to go through them in the order of the
/// cells. Bad values are refused. It keeps a reference to the mesh.
class Samples {
 public:
  /// On the first cells, one for each of `regions`. Those of one region share a batch.
  static Samples on_cells(const Mesh& mesh, int order, const std::vector<int>& regions);
  /// On the owned cells' boundary faces. Those of one region and one condition share a batch.
  static Samples on_boundary(const DistributedMesh& mesh, int order, const Assignment& assignment);

  /// As `on_cells`, but a cell's points are those of its faces, moved just inside it.
  static Samples on_surfaces(const Mesh& mesh, int order, const std::vector<int>& regions);
  /// There, for each point of the selected rule, its share of the outward area over the measure.
  [[nodiscard]] const std::vector<Point>& areas() const { return areas_[selected_]; }

  /// On cells: makes this their cheapest order. No others may then be selected.
  void follow(std::span<const int> cells);

  /// Gives each cell's rule further points of no weight, just inside its corners.
  void add_corners() { with_corners_ = true; }

  /// Goes to a cell or face, and returns its rule.
  const Rule& select(int entity);

  /// A field at that rule's points. It must be valid on all that shares the batch.
  template <class T>
  std::span<const T> operator()(const Field<T>& field, const char* name) {
    return cached<T>(field, checked, [&](const Batch& batch, std::span<T> values) {
      sample(field, name, mesh_->dim, batch, values);
    });
  }
  /// The same where it may be singular: no value is refused.
  template <class T>
  std::span<const T> unchecked(const Field<T>& field) {
    return cached<T>(field, as_given, [&](const Batch& batch, std::span<T> values) {
      field.evaluate(batch, values);
    });
  }
  /// On cells: its derivative along an axis, by central differences far shorter than the cell.
  template <class T>
  std::span<const T> derivative(const Field<T>& field, const char* name, int axis);

 private:
  struct Item {
    int entity;
    int cell;
    GlobalIndex group;
  };
  // Among `points_`.
  struct Place {
    std::size_t first = 0;
    std::size_t batch_first = 0;
    std::size_t batch_size = 0;
  };
  template <class T>
  struct Sampled {
    const Field<T>* field = nullptr;
    std::size_t batch_first = 0;
    int kind = 0;
    std::vector<T> values;
  };

  // The kinds of sampled values besides derivatives, which go by their axis.
  static constexpr int checked = -1;
  static constexpr int as_given = -2;

  template <class T, class Fill>
  std::span<const T> cached(const Field<T>& field, int kind, const Fill& fill) {
    auto& sampled = std::get<ReusedList<Sampled<T>>>(sampled_);
    const Place& place = places_[selected_];
    const auto part = [&](const std::vector<T>& values) {
      return std::span(values).subspan(place.first - place.batch_first, rules_[selected_].size());
    };
    for (const Sampled<T>& known : sampled) {
      if (known.field == &field && known.batch_first == place.batch_first && known.kind == kind)
        return part(known.values);
    }
    Sampled<T>& fresh = sampled.next();
    fresh.field = nullptr;  // until it is whole
    fresh.batch_first = place.batch_first;
    fresh.kind = kind;
    fresh.values.resize(place.batch_size);
    fill(batch_of(place), std::span(fresh.values));
    fresh.field = &field;
    return part(fresh.values);
  }

  Samples(const Mesh& mesh, int order) : mesh_(&mesh), quadrature_(order) {}
  [[nodiscard]] Item item(int index) const;
  void start_run(int first);
  void set_surface(int cell, Rule& rule, std::vector<Point>& areas);
  [[nodiscard]] Batch batch_of(const Place& place) const;

  const Mesh* mesh_;
  Quadrature quadrature_;
  const std::vector<int>* regions_ = nullptr;  // on cells
  bool with_corners_ = false;
  bool on_surfaces_ = false;
  std::vector<std::vector<Point>> areas_;
  Rule face_rule_;
  std::vector<int> corners_;
  std::vector<Item> listed_;  // the faces, or the cells that it follows
  std::vector<int> index_of_;

  int first_ = 0;  // the run's
  int selected_ = 0;
  std::vector<Rule> rules_;
  std::vector<Place> places_;
  std::vector<Point> points_;
  std::vector<double> data_;
  std::tuple<ReusedList<Sampled<double>>, ReusedList<Sampled<Point>>, ReusedList<Sampled<Tensor>>>
      sampled_;
};

}  // namespace spdwg
