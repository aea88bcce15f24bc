#include "element/adaptive_rule.hpp"

#include "mesh/geometry.hpp"

namespace spdwg {
namespace {

// Orthonormal on (0, 1).
double legendre(int degree, double t) {
  double before = 0;
  double value = 1;
  for (int j = 0; j < degree; ++j)
    before = std::exchange(value, ((2 * j + 1) * (2 * t - 1) * value - j * before) / (j + 1));
  return std::sqrt(2 * degree + 1) * value;
}

}  // namespace

// An even number of points leaves out a box's centre, where a singularity is likely.
AdaptiveRule::AdaptiveRule(const Mesh& mesh, int order)
    : mesh_(mesh),
      dim_(mesh.dim),
      line_(line_rule(std::max(order / 4 * 4 + 3, 11))),
      n_(line_.size()),
      inside_(std::array{n_, n_ * n_, n_ * n_ * n_}[dim_ - 1]),
      stride_{1, n_, n_ * n_} {
  std::vector<double> to_start(n_);
  for (int q = 0; q < n_; ++q) {
    const auto moment = [&](int j) { return line_.weights[q] * legendre(j, line_.offsets[q].x); };
    for (int i = 0; i < 2; ++i) top_modes_[i].push_back(moment(n_ - 1 - i));
    for (int j = 0; j < n_; ++j) to_start[q] += moment(j) * legendre(j, 0);
  }
  for (int corner = 0; corner < 1 << dim_; ++corner) {
    for (int q = 0; q < inside_; ++q) {
      double& weight = to_corners_.emplace_back(1);
      for (int i = 0, rest = q; i < dim_; ++i, rest /= n_)
        weight *= to_start[(corner >> i) % 2 == 0 ? rest % n_ : n_ - 1 - rest % n_];
    }
  }
}

Point AdaptiveRule::reference_point(const Piece& piece, int index) const {
  Point t;
  for (int i = 0; i < dim_; ++i) {
    const double inset = std::min(1e-3, std::max(1e-7, 1e-13 / piece.width[i]));
    const double along = index < inside_ ? line_.offsets[index / stride_[i] % n_].x
                                         : ((index - inside_) >> i) % 2 * (1 - 2 * inset) + inset;
    t[i] = piece.lower[i] + piece.width[i] * along;
  }
  return t;
}

// A point's offset from the centroid, and its weight if it is a Gauss point.
std::pair<Point, double> AdaptiveRule::place(const Piece& piece, int index) const {
  const Affine& part = parts_[piece.part];
  Point t = reference_point(piece, index);
  double weight = part.share;
  for (int i = 0; i < dim_; ++i) {
    weight *= piece.width[i] * line_.weights[index / stride_[i] % n_];
    for (int j = 0; j < i && part.is_simplex; ++j) {
      t[j] *= 1 - t[i];
      weight *= (1 - t[i]) * (j == 0 ? i + 1 : 1);
    }
  }
  return {part.corner + t.x * part.edges[0] + t.y * part.edges[1] + t.z * part.edges[2], weight};
}

void AdaptiveRule::evaluate(std::span<Piece> pieces, const Field<double>& field, const char* name) {
  const int each = inside_ + (1 << dim_);
  const CellData own = mesh_.data(cell_);
  std::vector<Point> points;
  std::vector<double> weights;
  std::vector<double> data;
  for (const Piece& piece : pieces) {
    for (int q = 0; q < each; ++q) {
      const auto [offset, weight] = place(piece, q);
      points.push_back(mesh_.cells[cell_].centroid + offset);
      weights.push_back(std::abs(weight));
      data.insert(data.end(), own.begin(), own.end());
    }
  }
  std::vector<double> found(points.size());
  field.evaluate({points, data}, found);
  for (std::size_t i = 0; i < pieces.size(); ++i) {
    Piece& piece = pieces[i];
    piece.values.assign(&found[i * each], &found[i * each] + each);
    piece.size = piece.error = 0;
    for (int q = 0; q < each; ++q) {
      // A corner may lie on a singularity; anywhere else, this refuses.
      if (!std::isfinite(piece.values[q]))
        piece.values[q] = q < inside_ ? sample(field, name, dim_, points[i * each + q], own) : 0;
      if (q < inside_) piece.size += weights[i * each + q] * std::abs(piece.values[q]);
      if (q < inside_) piece.error += weights[i * each + q];
    }
    judge(piece);
  }
}

// The axis along which the logarithm bends most around the largest value, if it bends as that of a
// Gaussian several times narrower than the points' spacing does. Otherwise -1.
int AdaptiveRule::sharpest_axis(const Piece& piece) const {
  const auto size = [&](int q) { return std::abs(piece.values[q]); };
  int top = 0;
  for (int q = 0; q < inside_; ++q) top = size(q) > size(top) ? q : top;
  int sharpest = -1;
  double most = 60;
  for (int i = 0; i < dim_ && piece.height > 0; ++i) {
    const int at = top / stride_[i] % n_;
    const int first = std::clamp(at - 1, 0, n_ - 3);
    std::array<double, 3> t{};
    std::array<double, 3> logarithm{};
    for (int j = 0; j < 3; ++j) {
      t[j] = line_.offsets[first + j].x;
      logarithm[j] = std::log(size(top + (first + j - at) * stride_[i]));
    }
    double bend = ((logarithm[1] - logarithm[0]) / (t[1] - t[0]) -
                   (logarithm[2] - logarithm[1]) / (t[2] - t[1])) /
                  (t[2] - t[0]);
    if (!std::isfinite(bend)) bend = 1e6 * (1 + piece.width[i]);  // it underflows
    if (bend <= most || !can_halve(piece, i)) continue;
    most = bend;
    sharpest = i;
  }
  return sharpest;
}

bool AdaptiveRule::can_halve(const Piece& piece, int axis) const {
  return piece.width[axis] > 1e-11 && piece.width[axis] * norm(parts_[piece.part].edges[axis]) >
                                          1e3 * rounding_at(mesh_.cells[cell_].centroid);
}

// On entry, the error holds the piece's share of the cell.
void AdaptiveRule::judge(Piece& piece) const {
  const std::vector<double>& f = piece.values;
  // Along each axis, what the last two modes hold.
  Point rough;
  for (int i = 0; i < dim_; ++i) {
    for (int start = 0; start < inside_; ++start) {
      for (int mode = 0; mode < 2 && start / stride_[i] % n_ == 0; ++mode) {
        double sum = 0;
        for (int q = 0; q < n_; ++q) sum += top_modes_[mode][q] * f[start + q * stride_[i]];
        rough[i] += std::abs(sum) * n_ / inside_;
      }
    }
  }
  // A jump beyond the outermost points shows only at the corners.
  std::array<double, 8> misfits{};
  for (int corner = 0; corner < 1 << dim_; ++corner) {
    misfits[corner] = f[inside_ + corner];
    for (int q = 0; q < inside_; ++q) misfits[corner] -= to_corners_[corner * inside_ + q] * f[q];
  }
  Point missed;
  for (int i = 0; i < dim_; ++i) {
    for (int corner = 0; corner < 1 << dim_; ++corner)
      missed[i] = std::max(missed[i], std::abs(misfits[corner] - misfits[corner ^ (1 << i)]));
  }

  const auto [least, most] = std::minmax_element(f.begin(), f.end());
  piece.height = std::max(*most, -*least);
  piece.sharp_axis = sharpest_axis(piece);
  double error = 0;
  double worst = 0;
  piece.axis = -1;
  for (int i = 0; i<dim_&& * most> * least; ++i) {
    // A Gauss rule is far better than its modes suggest, once they are small (as in QUADPACK).
    const auto sharpened = [range = *most - *least](double size) {
      return size * std::min(1.0, std::pow(30 * size / range, 1.5));
    };
    const double along = sharpened(rough[i]) / 2 + line_.offsets[0].x * sharpened(missed[i]) / 2;
    error += along;
    if (along <= worst || !can_halve(piece, i)) continue;
    worst = along;
    piece.axis = i;
  }
  piece.error *= error;
}

double AdaptiveRule::fit(int cell, const Field<double>& field, const char* name, double negligible,
                         int most_points) {
  cell_ = cell;
  parts_ = affine_parts(mesh_, cell);
  std::vector<Piece> pieces(parts_.size());
  for (int i = 0; i < count(pieces); ++i) pieces[i].part = i;
  evaluate(pieces, field, name);
  double error = 0;
  while (true) {
    double height = 0;
    double size = 0;
    double worst = 0;
    double open = 0;
    double squares = 0;
    for (const Piece& piece : pieces) {
      height = std::max(height, piece.height);
      size += piece.size;
      squares += piece.error * piece.error;
      open += piece.axis >= 0 ? piece.error : 0;
      worst = std::max(worst, piece.axis >= 0 ? piece.error : 0);
    }
    error = std::max(std::sqrt(squares), open / 10);  // the pieces' errors have either sign
    const bool is_done = open <= std::max(negligible, 1e-7 * size);
    // A faint tail with a sharp bend may belong to a peak between the points.
    const double faint = std::max(1e-6 * height, 1e3 * negligible);
    const auto is_suspect = [&](const Piece& piece) {
      return piece.sharp_axis >= 0 && piece.height < faint &&
             piece.height >= std::min(1e-150, height);
    };
    const std::size_t kept =
        std::partition(pieces.begin(), pieces.end(),
                       [&](const Piece& piece) {
                         return !is_suspect(piece) &&
                                (is_done || piece.axis < 0 || piece.error < worst / 4);
                       }) -
        pieces.begin();
    if (kept == pieces.size()) break;
    if (count(pieces) * inside_ >= most_points) {
      // A curved jump can also cut slivers off pieces without touching their points.
      error = std::max(error, std::min(1e-4 * size, 1e2 * open));
      break;
    }
    for (std::size_t i = kept, end = pieces.size(); i < end; ++i) {
      const int axis = is_suspect(pieces[i]) ? pieces[i].sharp_axis : pieces[i].axis;
      pieces[i].width[axis] /= 2;
      pieces.push_back({pieces[i].part, pieces[i].lower, pieces[i].width});
      pieces.back().lower[axis] += pieces[i].width[axis];
    }
    evaluate(std::span(pieces).subspan(kept), field, name);
  }

  rule.origin = mesh_.cells[cell].centroid;
  rule.offsets.clear();
  rule.weights.clear();
  values.clear();
  for (const Piece& piece : pieces) {
    for (int q = 0; q < inside_; ++q) {
      if (piece.values[q] == 0) continue;
      const auto [offset, weight] = place(piece, q);
      rule.offsets.push_back(offset);
      rule.weights.push_back(weight);
      values.push_back(piece.values[q]);
    }
  }
  return error;
}

}  // namespace spdwg
