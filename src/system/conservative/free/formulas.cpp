#include "system/conservative/free/formulas.hpp"

#include <mutex>

#include "element/lanes/graph.hpp"
#include "element/spaces.hpp"

namespace spdwg {
namespace {

using lanes::Graph;
using Sum = Graph::Form;

Sum to_points(Graph& graph, const Stages& stages, Sum sum) {
  for (const lanes::Table& table : stages.tables) sum = graph.apply(table, sum);
  return sum;
}

Sum from_points(Graph& graph, const Stages& stages, Sum sum) {
  for (std::size_t i = stages.tables.size(); i-- > 0;)
    sum = graph.apply(stages.tables[i], sum, true);
  return sum;
}

const lanes::Table& without_mean(const lanes::Table& table) {
  static std::mutex mutex;
  static std::map<const lanes::Table*, lanes::Table> known;
  const std::lock_guard lock(mutex);
  if (const auto found = known.find(&table); found != known.end()) return found->second;
  auto entries = lanes::entries_of(table.rows(false));
  std::erase_if(entries, [](const lanes::Table::Entry& entry) { return entry.row == 0; });
  return known.try_emplace(&table, table.height(), table.height(true), std::move(entries))
      .first->second;
}

// The formulas of u on one batch.
class Trials {
 public:
  Trials(const ReferenceCell& shape, int order, const BatchScalars& scalars)
      : rows(shape.dim, shape.degree),
        u(graph.input(RowLayout::x, rows.cell)),
        shape_(shape),
        dim_(shape.dim) {
    std::vector<Sum> weighed;
    for (const int offset : scalars.at_points) {
      const Stages& stages = shape.stages(order);
      weighed.push_back(
          from_points(graph, stages, graph.weigh(offset, to_points(graph, stages, u))));
    }
    for (int c = 0; c < components; ++c) {
      for (int i = 0; i < low_modes + count(weighed); ++i) {
        const lanes::Scalar& scalar = scalars.parts[c][i];
        if (scalar.kind == lanes::Scalar::zero) continue;
        products_[c] += graph.scale(scalar, i >= low_modes ? weighed[i - low_modes]
                                            : i == 0       ? u
                                                           : graph.apply(shape.product(i), u));
      }
      // Several tables will take it, so it is added up once.
      if (products_[c].terms.size() > 1) products_[c] = graph.head(rows.cell, products_[c]);
    }
    for (int a = 0; a < dim_; ++a) {
      current_[a] = products_[first_of_drift + a];
      for (int b = 0; b < dim_; ++b)
        current_[a] += -1 * graph.apply(shape.derivative(b), products_[component_of(a, b)]);
    }
  }

  Graph graph;
  RowLayout rows;
  Sum u;

  // (sigma, div J), but for the mean.
  Sum divergence() {
    Sum sum;
    for (int a = 0; a < dim_; ++a)
      sum += graph.apply(without_mean(shape_.derivative(a)), current_[a]);
    return sum;
  }

  Sum flux(const Batches::Slot& slot) {
    return across(slot, [&](int a) { return current_[a]; });
  }
  Sum drift(const Batches::Slot& slot) {
    return across(slot, [&](int a) { return products_[first_of_drift + a]; });
  }
  // |F| times a component of q n.
  Sum traction(const Batches::Slot& slot, int a) {
    return across(slot, [&](int b) { return products_[component_of(a, b)]; });
  }

  Sum stress(const Batches::Slot& slot, const BatchScalars::Side& side) {
    Sum sum;
    for (int a = 0; a < dim_; ++a) sum += slot.area[a] * traction(slot, a);
    return graph.scale(side.stress, sum);
  }

  Sum shear(const Batches::Slot& slot, const BatchScalars::Side& side) {
    const ReferenceCell& face = ReferenceCell::of(dim_ - 1, slot.face.straight, shape_.degree);
    Sum sum;
    for (int t = 0; t < dim_ - 1; ++t) {
      Sum along;
      for (int a = 0; a < dim_; ++a) along += graph.scale(side.shear[t][a], traction(slot, a));
      sum += graph.apply(face.derivative(t), along, true);
    }
    return sum;
  }

 private:
  // The trace of a vector's component along the slot's area.
  template <class Part>
  Sum across(const Batches::Slot& slot, const Part& part) {
    const Point& area = slot.area;
    const double length = std::max({std::abs(area.x), std::abs(area.y), std::abs(area.z)}) *
                          (area.x + area.y + area.z < 0 ? -1 : 1);
    Sum sum;  // opposite sides share it
    for (int a = 0; a < dim_; ++a) sum += area[a] / length * part(a);
    return length * graph.apply(shape_.trace(slot.face), sum);
  }

  const ReferenceCell& shape_;
  int dim_;
  std::array<Sum, components> products_;  // Q_s(a u) / 2 and Q_s(mu u)
  std::array<Sum, 3> current_;            // J
};

Graph trial_graph(const ReferenceCell& shape, int order, const Batches& batches,
                  const BatchScalars& scalars) {
  Trials of(shape, order, scalars);
  Graph& graph = of.graph;
  const RowLayout& rows = of.rows;
  Sum inside = of.divergence();
  inside += graph.scale(scalars.killing, of.u);
  for (int i = 0; i < count(scalars.sides); ++i) {
    const BatchScalars::Side& side = scalars.sides[i];
    const Batches::Slot& slot = batches.slots[side.slot];
    Sum flux = of.flux(slot);
    flux += of.shear(slot, side);
    flux = graph.output(rows.side(i), rows.modes, flux);
    graph.output(rows.side(i) + rows.modes, rows.modes, of.stress(slot, side));
    inside += graph.scale(side.takes_part, graph.head(1, flux));
  }
  graph.output(rows.y(), rows.cell, inside);
  return std::move(graph);
}

Graph test_graph(const ReferenceCell& shape, const Batches& batches, const BatchScalars& scalars) {
  const RowLayout rows(shape.dim, shape.degree);
  Graph graph;
  Sum result;
  std::array<Sum, 3> slopes;
  for (int i = 0; i < count(scalars.sides); ++i) {
    const BatchScalars::Side& side = scalars.sides[i];
    std::array<Sum, 2> tested;  // with the value, and with the slope
    for (int half = 0; half < 2; ++half) {
      const Sum sum = graph.input(rows.side(i) + half * rows.modes, rows.modes);
      for (int j = 0; j < 2; ++j) tested[j] += graph.scale(side.tests[half][j], sum);
    }
    const lanes::Table& trace = shape.trace(batches.slots[side.slot].face);
    result += graph.apply(trace, tested[0], true);
    // On a box the normal is along one coordinate, whose scalar then costs less on the face.
    const bool is_along_one =
        std::count_if(side.slope.begin(), side.slope.end(), [](const lanes::Scalar& scalar) {
          return scalar.kind != lanes::Scalar::zero;
        }) == 1;
    for (int a = 0; a < shape.dim; ++a) {
      slopes[a] += is_along_one ? graph.apply(trace, graph.scale(side.slope[a], tested[1]), true)
                                : graph.scale(side.slope[a], graph.apply(trace, tested[1], true));
    }
  }
  for (int a = 0; a < shape.dim; ++a) result += graph.apply(shape.derivative(a), slopes[a], true);
  graph.output(RowLayout::x, rows.cell, result);
  graph.reserve(rows.side(count(scalars.sides)));
  return graph;
}

}  // namespace

RowLayout::RowLayout(int dim, int degree)
    : cell(polynomial_count(dim, degree)),
      modes(polynomial_count(dim - 1, degree)),
      of_side((2 * modes + 3) / 4 * 4) {}

Formulas::Formulas(const ReferenceCell& shape, int order, const Batches& batches,
                   const BatchScalars& scalars) {
  const Graph first = trial_graph(shape, order, batches, scalars);
  const Graph second = test_graph(shape, batches, scalars);
  for (const int transposed : {0, 1}) {
    trials[transposed] = first.compile(transposed == 1);
    tests[transposed] = second.compile(transposed == 1);
    rows = std::max({rows, trials[transposed].rows, tests[transposed].rows});
  }
  BatchScalars even = scalars;
  even.at_points.clear();
  bool varies = false;
  for (auto& parts : even.parts) {
    for (lanes::Scalar& part : std::span(parts).subspan(1))
      varies = std::exchange(part.kind, lanes::Scalar::zero) != lanes::Scalar::zero || varies;
  }
  if (!varies || shape.degree == 1) return;
  const Graph third = trial_graph(shape, order, batches, even);
  even_trials = {third.compile(false), third.compile(true)};
  for (const lanes::Program& program : *even_trials) rows = std::max(rows, program.rows);
}

lanes::Program coefficients_on_sides(const ReferenceCell& shape, int order, const Batches& batches,
                                     const BatchScalars& scalars) {
  Trials of(shape, order, scalars);
  for (int i = 0; i < count(scalars.sides); ++i) {
    const Batches::Slot& slot = batches.slots[scalars.sides[i].slot];
    of.graph.output(of.rows.side(i), of.rows.modes, of.drift(slot));
    of.graph.output(of.rows.side(i) + of.rows.modes, 1, of.stress(slot, scalars.sides[i]));
  }
  return of.graph.compile(false);
}

lanes::Program low_fit(const ReferenceCell& shape, int order) {
  const ReferenceCell& low = ReferenceCell::of(shape.dim, shape.straight, 2);
  const Stages& stages = low.stages(order);
  const int points = stages.rule->size();
  Graph graph;
  const Sum modes = graph.output(
      points, low.size(), from_points(graph, stages, graph.weigh(0, graph.input(0, points))));
  // The linear functions have products of degree 2, so these modes are all that they see.
  if (shape.degree > 1) graph.output(points + low_modes, points, to_points(graph, stages, modes));
  return graph.compile(false);
}

}  // namespace spdwg
