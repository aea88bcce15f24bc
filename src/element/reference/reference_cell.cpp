#include "element/reference/reference_cell.hpp"

#include <map>
#include <mutex>

#include "element/dense.hpp"
#include "element/jacobi.hpp"
#include "element/spaces.hpp"

namespace spdwg {
namespace {

// Entries that are this far below a table's largest are what rounding has made of zeros.
constexpr double rounded_zero = 5e-14;

constexpr int most_factors = highest_conservative_degree + 3;

std::recursive_mutex& tables_mutex() {
  static std::recursive_mutex mutex;
  return mutex;
}

// What is remembered; the first number of a key.
enum Kind { of_derivative, of_trace, of_product, to_monomials, from_monomials };

}  // namespace

namespace {

// The last stage has most of the work. Its table is one dense block again and again, for each line
// of points, and at high degrees a matrix product is several times as fast.
void multiply_last(const lanes::Table& table, const double* from, double* to, bool transposed) {
  constexpr int fewest_modes = 6;
  const lanes::Table::Rows& rows = table.rows(false);
  const int modes = rows.runs[0].length;
  if (modes < fewest_modes) return table.multiply(from, to, transposed);
  const int lines = table.height(true) / modes;
  const int points = table.height() / lines;
  using Given = Eigen::Map<const Matrix<any, any>>;
  using Found = Eigen::Map<Matrix<any, any>>;
  const Given block(rows.values.data(), modes, points);
  if (transposed) {
    Found(to, modes, lines).noalias() = block * Given(from, points, lines);
  } else {
    Found(to, points, lines).noalias() = block.transpose() * Given(from, modes, lines);
  }
}

}  // namespace

void Stages::evaluate(std::span<const double> coefficients, std::span<double> values,
                      std::vector<double>& scratch) const {
  if (tables.empty()) values[0] = coefficients[0];
  const double* from = coefficients.data();
  const std::size_t room = std::max<std::size_t>(rule->size(), coefficients.size());
  scratch.resize(std::max(scratch.size(), 2 * room));
  for (std::size_t i = 0; i < tables.size(); ++i) {
    if (i + 1 == tables.size()) return multiply_last(tables[i], from, values.data(), false);
    double* to = &scratch[i * room];
    tables[i].multiply(std::exchange(from, to), to);
  }
}

void Stages::project(std::span<const double> values, std::span<double> coefficients,
                     std::vector<double>& scratch) const {
  if (tables.empty()) coefficients[0] = values[0];
  const std::size_t room = std::max<std::size_t>(rule->size(), coefficients.size());
  scratch.resize(std::max(scratch.size(), 3 * room));
  for (int q = 0; q < rule->size(); ++q) scratch[q] = rule->weights[q] * values[q];
  const double* from = scratch.data();
  for (std::size_t i = tables.size(); i-- > 0;) {
    double* to = i == 0 ? coefficients.data() : &scratch[i * room];
    if (i + 1 == tables.size()) {
      multiply_last(tables[i], from, to, true);
    } else {
      tables[i].multiply(from, to, true);
    }
    from = to;
  }
}

struct ReferenceCell::Known {
  struct Step {
    double centre;
    double link;
    double inverse_next;
  };
  // For each axis and each degree of the later axes: the first factor, and the steps from there.
  std::array<std::vector<std::pair<double, std::vector<Step>>>, 3> recurrences;
  std::map<int, Stages> stages;
  std::map<std::vector<double>, lanes::Table> tables;
};

const ReferenceCell& ReferenceCell::of(int dim, int straight, int degree) {
  const std::lock_guard lock(tables_mutex());
  static std::map<std::array<int, 3>, ReferenceCell> cells;
  return cells.try_emplace({dim, straight, degree}, dim, straight, degree).first->second;
}

ReferenceCell::ReferenceCell(int dimension, int straight_axes, int highest)
    : dim(dimension),
      straight(straight_axes),
      degree(highest),
      monomials(dim, degree),
      known_(std::make_unique<Known>()) {
  for (int axis = 0; axis < dim; ++axis) {
    const int after = axis < straight ? 0 : dim - 1 - axis;
    for (int later = 0; later <= degree; ++later) {
      const Jacobi jacobi{axis < straight ? 0 : after + 2.0 * later};
      auto& [first, steps] = known_->recurrences[axis].emplace_back();
      first = std::sqrt((jacobi.power + 1) / (after + 1));
      for (int j = 0; j < degree - later; ++j)
        steps.push_back({jacobi.centre(j), jacobi.link(j), 1 / jacobi.link(j + 1)});
    }
    frame_.origin[axis] = axis < straight ? 0.5 : 1.0 / (dim - straight + 1);
    // The linear function of this axis, as `evaluate` has it.
    const Jacobi jacobi{1.0 * after};
    double scale = 1 / jacobi.link(1);
    for (int before = straight; before < axis; ++before)
      scale *= std::sqrt((dim - before + 2.0) / (dim - before));
    frame_.axes[axis][axis] = 2 * scale;
    for (int before = straight; before < axis; ++before)
      frame_.axes[axis][before] = (1 + jacobi.centre(0)) * scale;
  }
}

ReferenceCell::~ReferenceCell() = default;

double ReferenceCell::volume() const {
  return std::array{1.0, 1.0, 1.0 / 2, 1.0 / 6}[dim - straight];
}

void ReferenceCell::factors(int axis, int later, double r, double width, double* values) const {
  const auto& [first, steps] = known_->recurrences[axis][later];
  double before = 0;
  *values = first;
  for (const auto& [centre, link, inverse_next] : steps) {
    values[1] =
        ((2 * r - (1 + centre) * width) * *values - link * width * width * before) * inverse_next;
    before = *values++;
  }
}

void ReferenceCell::evaluate(const Point& r, std::span<double> values) const {
  std::array<std::array<std::array<double, most_factors>, most_factors>, 3> along;
  double width = 1;
  for (int axis = 0; axis < dim; ++axis) {
    const bool collapses = axis >= straight && axis < dim - 1;
    for (int later = 0; later <= (collapses ? degree : 0); ++later)
      factors(axis, later, r[axis], width, along[axis][later].data());
    if (collapses) width -= r[axis];
  }
  for (int j = 0; j < size(); ++j) {
    double value = 1;
    for (int axis = dim - 1, later = 0; axis >= 0; --axis) {
      const int power = monomials.exponents[j][axis];
      value *= along[axis][axis >= straight ? later : 0][power];
      later += power;
    }
    values[j] = value;
  }
}

const Stages& ReferenceCell::stages(int order) const {
  const std::lock_guard lock(tables_mutex());
  const auto [known, is_new] = known_->stages.try_emplace(order | 1);
  Stages& all = known->second;
  if (!is_new) return all;
  all.rule = &reference_rule(dim, straight, order);
  // A stage's columns are the points so far, each with the modes of this axis and the later ones.
  for (int axis = 0, points = 1; axis < dim; ++axis) {
    const bool collapses = axis >= straight;
    const Rule line = jacobi_rule(order, collapses ? dim - 1 - axis : 0);
    const Monomials in(dim - axis, degree);
    const Monomials out(dim - axis - 1, degree);
    std::vector<lanes::Table::Entry> entries;
    std::array<double, most_factors> values{};
    for (int j = 0; j < in.size(); ++j) {
      const auto [own, b, c] = in.exponents[j];
      const auto rest = std::find(out.exponents.begin(), out.exponents.end(), std::array{b, c, 0});
      for (int q = 0; q < line.size(); ++q) {
        const double t = line.offsets[q].x;
        factors(axis, b + c, t, 1, values.data());
        const double value = values[own] * (collapses ? std::pow(1 - t, b + c) : 1);
        for (int p = 0; p < points; ++p) {
          entries.push_back(
              {(p * line.size() + q) * out.size() + static_cast<int>(rest - out.exponents.begin()),
               p * in.size() + j, value});
        }
      }
    }
    all.tables.emplace_back(points * line.size() * out.size(), points * in.size(),
                            std::move(entries));
    points *= line.size();
  }
  return all;
}

std::vector<double> ReferenceCell::moments(
    int functions, int order, const std::function<void(const Point&, double*)>& at) const {
  const Stages& all = stages(order);
  const std::size_t points = all.rule->size();
  const std::size_t n = size();
  std::vector<double> sampled(points * functions);
  for (std::size_t q = 0; q < points; ++q) at(all.rule->offsets[q], &sampled[q * functions]);
  std::vector<double> dense(n * functions);
  std::vector<double> column(points);
  std::vector<double> scratch;
  for (int j = 0; j < functions; ++j) {
    for (std::size_t q = 0; q < points; ++q) column[q] = sampled[q * functions + j];
    all.project(column, std::span(dense).subspan(j * n, n), scratch);
  }
  return dense;
}

const lanes::Table& ReferenceCell::remembered(const std::vector<double>& key,
                                              const std::function<lanes::Table()>& make) const {
  const std::lock_guard lock(tables_mutex());
  const auto known = known_->tables.find(key);
  return (known != known_->tables.end() ? known : known_->tables.emplace(key, make()).first)
      ->second;
}

const lanes::Table& ReferenceCell::trace(const Placement& face) const {
  std::vector<double> key{of_trace, 1.0 * face.straight};
  for (const Point& p : {face.corner, face.edges[0], face.edges[1]})
    key.insert(key.end(), {p.x, p.y, p.z});
  return remembered(key, [&] {
    const ReferenceCell& on = of(dim - 1, face.straight, degree);
    std::vector<double> dense = on.moments(size(), 2 * degree, [&](const Point& r, double* values) {
      evaluate(face.offset(r), {values, monomials.exponents.size()});
    });
    dense[0] = 1;  // exactly, so that a constant has no jump
    return lanes::Table::of_dense(on.size(), dense, rounded_zero);
  });
}

// Against a lower degree, the mean of a derivative is that of the product over the two sides that
// the axis crosses.
const lanes::Table& ReferenceCell::derivative(int axis) const {
  return remembered({of_derivative, 1.0 * axis}, [&] {
    const int below = polynomial_count(dim, degree - 1);
    const auto degree_of = [&](int j) {
      return monomials.exponents[j][0] + monomials.exponents[j][1] + monomials.exponents[j][2];
    };
    std::vector<double> dense(static_cast<std::size_t>(below) * size());
    for (const int side : {0, 1}) {
      Placement face{
          {}, {}, std::clamp(straight - (axis < straight ? 1 : 0), 0, std::max(dim - 2, 0))};
      face.corner[axis] = side;
      for (int other = 0, t = 0; other < dim; ++other) {
        if (other == axis) continue;
        if (std::min(axis, other) >= straight) face.edges[t][axis] = -side;
        face.edges[t++][other] = 1;
      }
      const double area = (2 * side - 1) * of(dim - 1, face.straight, degree).volume() / volume();
      const lanes::Table::Rows& rows = trace(face).rows(false);
      std::size_t first = 0;
      for (const auto [length, number] : rows.runs) {
        for (int row = 0; row < number; ++row, first += length) {
          for (std::size_t b = first; b < first + length; ++b) {
            for (std::size_t a = first; degree_of(rows.columns[a]) < degree_of(rows.columns[b]);
                 ++a)
              dense[rows.columns[b] * below + rows.columns[a]] +=
                  area * rows.values[a] * rows.values[b];
          }
        }
      }
    }
    return lanes::Table::of_dense(below, dense, rounded_zero);
  });
}

const lanes::Table& ReferenceCell::product(int mode) const {
  return remembered({of_product, 1.0 * mode}, [&] {
    const ReferenceCell& quadratic = of(dim, straight, 2);
    std::vector<double> factor(quadratic.size());
    const auto at = [&](const Point& r, double* values) {
      quadratic.evaluate(r, factor);
      evaluate(r, {values, monomials.exponents.size()});
      for (int j = 0; j < size(); ++j) values[j] *= factor[mode];
    };
    return lanes::Table::of_dense(size(), moments(size(), 2 * degree + 2, at), rounded_zero);
  });
}

const lanes::Table& ReferenceCell::of_monomials() const {
  return remembered({from_monomials}, [&] {
    const std::size_t n = size();
    std::vector<double> dense = moments(size(), 2 * degree, [&](const Point& r, double* values) {
      const Point xi = frame_.coordinates(r);
      values[0] = 1;
      for (int j = 1; j < size(); ++j)
        values[j] = values[monomials.parent(j)] * xi[monomials.axis[j]];
    });
    dense[0] = 1;
    std::vector<lanes::Table::Entry> upper;
    for (int j = 0; j < size(); ++j) {
      const double* column = &dense[j * n];
      double largest = 0;
      for (int i = 0; i <= j; ++i) largest = std::max(largest, std::abs(column[i]));
      for (int i = 0; i <= j; ++i) {
        if (i == j || std::abs(column[i]) > 0.1 * rounded_zero * largest)
          upper.push_back({i, j, column[i]});
      }
    }
    return lanes::Table(size(), size(), std::move(upper));
  });
}

const lanes::Table& ReferenceCell::in_monomials() const {
  return remembered({to_monomials}, [&] {
    const std::size_t n = size();
    std::vector<double> unit(n);
    std::vector<double> upper(n * n);
    for (std::size_t j = 0; j < n; ++j) {
      unit[j] = 1;
      of_monomials().multiply(unit.data(), &upper[j * n]);
      unit[j] = 0;
    }
    std::vector<double> inverse(n * n);
    for (std::size_t j = 0; j < n; ++j) {
      double* column = &inverse[j * n];
      column[j] = 1;
      for (std::size_t k = j + 1; k-- > 0;) {
        column[k] /= upper[k * n + k];
        for (std::size_t i = 0; i < k && column[k] != 0; ++i)
          column[i] -= column[k] * upper[k * n + i];
      }
    }
    return lanes::Table::of_dense(size(), inverse, 0);
  });
}

Frame frame_of(const Placement& placement, const Point& centroid, int dim) {
  static const auto whitenings = [] {
    std::array<std::array<Tensor, 3>, 3> all{};
    for (int d = 1; d <= 3; ++d) {
      for (int straight = 0; straight < d; ++straight)
        all[d - 1][straight] = ReferenceCell::of(d, straight, 1).frame().axes;
    }
    return all;
  }();
  const Tensor& whitening = whitenings[dim - 1][placement.straight];
  const Tensor gradients = placement.gradients(dim);
  Frame frame{centroid, {}};
  for (int i = 0; i < dim; ++i) {
    for (int j = 0; j <= i; ++j) frame.axes[i] += whitening[i][j] * gradients[j];
  }
  return frame;
}

}  // namespace spdwg
