#include "mesh/curved/chords.hpp"

#include "mesh/curved/runs.hpp"
#include "mesh/mend/box_tree.hpp"

namespace spdwg {
namespace {

// Finds how far it is from a chord to the next surface across the domain.
class Clearances {
 public:
  explicit Clearances(const Sheets& sheets) : sheets_(sheets) {
    std::vector<Box> boxes(sheets.pieces.size());
    for (int piece = 0; piece < count(boxes); ++piece) {
      for (const Sheets::Corner& corner : sheets.corners[piece]) boxes[piece].add(corner.point);
    }
    tree_ = BoxTree(boxes);
  }

  // At most `reach`.
  [[nodiscard]] double from(const Run::Chord& chord, double reach) const {
    constexpr double facing = 0.8;  // the cosine beyond which two walls make a neck, not a corner
    const Sheets::Piece& own = sheets_.pieces[chord.piece];
    const bool is_wall = own.sheet == Sheets::wall;
    const double touching = 1e-3 * chord.gap + 2 * chord.warp;  // as itself, or across a slit
    Box ray;
    ray.add(chord.centroid - reach * own.normal);
    ray.add(chord.centroid + (is_wall ? 0 : reach) * own.normal);
    tree_.for_each_meeting(ray, [&](int i) {
      const Sheets::Piece& other = sheets_.pieces[i];
      const double cosine = dot(own.normal, other.normal);
      if (std::abs(cosine) < facing) return;
      const double ahead = dot(other.centroid - chord.centroid, other.normal) / cosine;
      const double distance = is_wall ? -ahead : std::abs(ahead);
      if (distance > touching && distance < reach && holds(i, chord.centroid + ahead * own.normal))
        reach = distance;
    });
    return reach;
  }

 private:
  // For a point in the piece's plane. A piece is taken to be convex.
  [[nodiscard]] bool holds(int piece, const Point& point) const {
    const auto corners = sheets_.corners[piece];
    const Sheets::Piece& flat = sheets_.pieces[piece];
    for (std::size_t i = 0; i < corners.size(); ++i) {
      const Point& a = corners[i].point;
      const Point along = corners[(i + 1) % corners.size()].point - a;
      const Point across = corners.size() == 2 ? along : cross(along, flat.normal);
      if (dot(point - a, across) / dot(flat.centroid - a, across) < -1e-9) return false;
    }
    return true;
  }

  const Sheets& sheets_;
  BoxTree tree_;
};

template <class Value>
double mean_over(const Run& run, const Value& value) {
  double sum = 0;
  double measure = 0;
  for (const Run::Chord& chord : run.chords) {
    sum += chord.measure * value(chord);
    measure += chord.measure;
  }
  return sum / measure;
}

// The mean of the gap over the radius; twice that on a sphere.
double gap_by_radius(const Run& run) {
  return mean_over(run, [](const Run::Chord& chord) { return chord.gap * chord.curvature; });
}

// Whether it goes about half way round something, or more.
bool encloses(const Run& run) {
  constexpr double half_round = 0.7;  // the mean normal of a half circle is 2 / pi long
  Point mean;
  for (int i = 0; i < 3; ++i)
    mean[i] = mean_over(run, [&](const Run::Chord& chord) { return chord.bow[i]; });
  return norm(mean) < half_round;
}

// The mean of the gap over the width of the neck or layer that it bounds, where there is one.
double gap_by_width(const Run& run, const Clearances& clearances) {
  constexpr int most_samples = 500;
  const int stride = 1 + count(run.chords) / most_samples;
  Run samples;
  for (int i = 0; i < count(run.chords); i += stride) samples.chords.push_back(run.chords[i]);
  return mean_over(samples, [&](const Run::Chord& chord) {
    const double radius = 1 / chord.curvature;
    const double width = clearances.from(chord, radius);
    return width < radius ? chord.gap / width : 0;
  });
}

}  // namespace

// The number that moves most is the integral of a time over a body, which goes as its radius to
// the power dim + 2, and as the cube of a layer's width. What a hole or a window takes goes at
// most as its surface. A rounded corner is no body of its own, and counts only against the domain.
Chords find_chords(const Sheets& sheets, int dim, double measure) {
  Chords worst;
  const auto note = [&](double effect, Chords::Kind kind, const Run& run) {
    if (effect > (1 + 1e-6) * worst.effect) worst = {effect, kind, run.place};
  };
  const std::vector<Run> runs = find_runs(sheets);
  const Sheets none;
  const Clearances clearances(runs.empty() ? none : sheets);
  double of_domain = 0;
  for (const Run& run : runs) {
    double share = 0;
    for (const Run::Chord& chord : run.chords)
      share += (dim + 2.0) / dim * chord.measure * chord.gap / measure;
    of_domain += share;
    const Sheets::Piece& first = sheets.pieces[run.chords[0].piece];
    const bool is_wall = first.sheet == Sheets::wall;
    double power = encloses(run) ? (dim + 2.0) / (dim - 1) : 0;
    if (dot(first.normal, run.chords[0].bow) > 0 && is_wall) power = 1;
    if (!is_wall) power = std::max(power, 1.0);
    note(std::max({share, power * gap_by_radius(run), 3 * gap_by_width(run, clearances)}),
         is_wall ? Chords::Kind::wall : Chords::Kind::interface, run);
  }
  if (dim == 3) {
    for (const Run& run : find_runs(rims_of(sheets)))
      note(2 * gap_by_radius(run), Chords::Kind::rim, run);
  }
  worst.effect = std::max(worst.effect, of_domain);
  return worst;
}

}  // namespace spdwg
