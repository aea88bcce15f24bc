#include "element/conservative/interfaces.hpp"

#include "partition/periodic.hpp"

namespace spdwg {
namespace {

Point just_inside(const Mesh& mesh, int cell, int face, const Point& offset) {
  const CellGeometry& geometry = mesh.cells[cell];
  const FaceGeometry& own = mesh.faces[face];
  return own.centroid + offset -
         mesh.sign(cell, face) * inset_of(geometry) * geometry.diameter * own.normal;
}

// What two values of a smooth coefficient, one on each side of a face, may differ by.
double slack_at(const Mesh& mesh, int cell) {
  return 1e3 * inset_of(mesh.cells[cell]);
}

// sigma' n over its length, with a row for each point.
Matrix<any, any> noise_directions(const Region& region, const Batch& batch, const Point& n) {
  Matrix<any, any> rows(batch.points.size(), region.noise.size());
  std::vector<Point> sigma(batch.points.size());
  for (int j = 0; j < count(region.noise); ++j) {
    region.noise[j].evaluate(batch, sigma);
    for (int q = 0; q < count(sigma); ++q) rows(q, j) = dot(sigma[q], n);
  }
  for (int q = 0; q < rows.rows(); ++q) rows.row(q).normalize();
  return rows;
}

}  // namespace

Interfaces::Interfaces(const DistributedMesh& mesh, const Spaces& spaces, const Problem& problem,
                       const std::vector<int>& regions)
    : mesh_(mesh),
      problem_(problem),
      regions_(regions),
      monomials_(spaces.dim - 1, spaces.s),
      rules_(spaces.order) {
  if (std::all_of(problem.regions.begin(), problem.regions.end(), is_plain)) return;
  const int faces = count(mesh.local.faces);
  constexpr int run = 2048;
  jumps_.resize(faces);
  for (int first = 0; first < faces; first += run) find_jumps(first, std::min(first + run, faces));
}

// Compares the coefficients on the two sides of each face's centroid.
void Interfaces::find_jumps(int first, int last) {
  const Mesh& mesh = mesh_.local;
  struct Wanted {
    std::vector<int> places;
    std::vector<Point> points;
    std::vector<double> data;
  };
  struct Found {
    int cell = -1;
    double potential = 0;
    Point conormal;
    double typical = 0;  // n.a.n at the cell's centroid
    Point noise;         // sigma' n, with its columns folded into three
  };
  std::map<int, Wanted> by_region;
  std::vector<Found> found(std::size_t{2} * (last - first));
  for (int face = first; face < last; ++face) {
    if (mesh_.is_outer(face) || mesh_.leader(face) != face) continue;
    for (int side = 0; side < 2; ++side) {
      const int own = own_faces(mesh_, face)[side];
      const int cell = mesh_.face_cells(face)[side];
      Wanted& wanted = by_region[regions_[cell]];
      wanted.places.push_back(2 * (face - first) + side);
      found[wanted.places.back()].cell = cell;
      for (const Point& x : {just_inside(mesh, cell, own, {}), mesh.cells[cell].centroid}) {
        wanted.points.push_back(x);
        wanted.data.insert(wanted.data.end(), mesh.data(cell).begin(), mesh.data(cell).end());
      }
    }
  }
  for (const auto& entry : by_region) {
    const auto& wanted = entry.second;
    const Region& region = problem_.regions[entry.first];
    const Batch batch{wanted.points, wanted.data};
    std::vector<double> potential(wanted.points.size());
    std::vector<Tensor> a(wanted.points.size());
    std::vector<Point> sigma(wanted.points.size());
    if (region.potential) region.potential->evaluate(batch, potential);
    region.diffusion.evaluate(batch, a);
    const auto normal = [&](std::size_t i) {
      return mesh.faces[first + wanted.places[i] / 2].normal;
    };
    for (std::size_t i = 0; i < wanted.places.size(); ++i) {
      Found& own = found[wanted.places[i]];
      own.potential = potential[2 * i];
      own.conormal = a[2 * i] * normal(i);
      own.typical = dot(normal(i), a[2 * i + 1] * normal(i));
    }
    for (int j = 0; j < count(region.noise) && convention_of(region) == Convention::stratonovich;
         ++j) {
      region.noise[j].evaluate(batch, sigma);
      for (std::size_t i = 0; i < wanted.places.size(); ++i)
        found[wanted.places[i]].noise[j % 3] +=
            std::sqrt(1.0 + j - j % 3) * dot(sigma[2 * i], normal(i));
    }
  }
  for (int face = first; face < last; ++face) {
    const Found& a = found[std::size_t{2} * (face - first)];
    const Found& b = *(&a + 1);
    if (a.cell < 0) continue;
    const double slack = slack_at(mesh, a.cell) + slack_at(mesh, b.cell);
    const double power = convention_power(problem_.regions[regions_[a.cell]]);
    const double other = convention_power(problem_.regions[regions_[b.cell]]);
    const double typical = a.typical + b.typical;
    jumps_[face] = std::abs(a.potential - b.potential) > slack ||
                   (power + other > 0 &&
                    norm(a.conormal - b.conormal) > slack * (typical + norm(a.conormal))) ||
                   (power == other && norm(a.noise - b.noise) > 1e-3 * std::sqrt(typical));
  }
}

// `rule_` is on `face`, and `own_face` is that or its twin.
Interfaces::Beside Interfaces::beside(int face, int cell, int own_face,
                                      const std::optional<Point>& anchor) const {
  const Mesh& mesh = mesh_.local;
  const Region& region = problem_.regions[regions_[cell]];
  std::vector<Point> points;
  std::vector<double> data;
  for (const Point& offset : rule_.offsets) {
    points.push_back(just_inside(mesh, cell, own_face, offset));
    data.insert(data.end(), mesh.data(cell).begin(), mesh.data(cell).end());
  }
  const Point n = mesh.sign(cell, own_face) * mesh.faces[own_face].normal;
  Beside found{&region, n, Vector<any>::Zero(rule_.size()), Vector<any>(rule_.size()), {}, {}};
  const std::vector<Point> places = anchor ? std::vector(points.size(), *anchor) : points;
  if (region.potential) {
    sample(*region.potential, "potential", mesh.dim, {places, data},
           std::span(found.potential.data(), points.size()));
  }
  std::vector<Tensor> a(points.size());
  sample(region.diffusion, "diffusion", mesh.dim,
         {convention_power(region) > 0 ? places : points, data}, std::span(a));
  for (int q = 0; q < count(a); ++q) {
    found.across[q] = std::max(dot(n, a[q] * n), 1e-150);
    found.direction.push_back(a[q] * n / found.across[q] - n);
  }
  if (convention_of(region) == Convention::stratonovich)
    found.noise = noise_directions(region, {points, data}, mesh.faces[face].normal);
  return found;
}

void Interfaces::require_defined(int face, const std::array<Beside, 2>& besides) const {
  const Beside& a = besides[0];
  const Beside& b = besides[1];
  const auto fail = [&](const char* what) {
    refuse("{}at the face at {}, {}", prefix(b.region->diffusion.origin),
           describe(mesh_.local.faces[face].centroid, mesh_.local.dim), what);
  };
  bool turns = false;
  for (int q = 0; q < rule_.size(); ++q)
    turns = turns || norm(a.direction[q] + b.direction[q]) > 1e-5;
  const Convention convention = convention_of(*a.region);
  if (convention != convention_of(*b.region)) {
    if (turns || (a.across - b.across).norm() > 1e-5 * a.across.norm()) {
      fail(
          "the diffusion jumps between regions of two conventions, so nothing says how u jumps. "
          "Give both the same `convention`; a potential alone makes it \"fick\"");
    }
  } else if (convention == Convention::ito && turns) {
    fail(
        "both the potential and the direction of a n jump, and under Ito the mass that runs "
        "along the face then depends on which jumps first. Use convention = \"fick\"");
  } else if (convention == Convention::stratonovich && mesh_.local.dim > 1) {
    const auto common = std::min(a.noise.cols(), b.noise.cols());
    if (a.noise.leftCols(common).cwiseProduct(b.noise.leftCols(common)).rowwise().sum().minCoeff() <
        1 - 1e-7) {
      fail(
          "other Wiener processes move across it on one side than on the other, and "
          "Stratonovich's equation has no meaning at such a jump. Make the noise continuous, or "
          "use convention = \"ito\" or \"fick\"");
    }
  }
}

void Interfaces::set_points(const Frame& frame, const Dense& of_monomials) {
  basis_.resize(rule_.size(), monomials_.size());
  for (int q = 0; q < rule_.size(); ++q) {
    const Point xi = frame.axes * rule_.offsets[q];
    basis_(q, 0) = 1;
    for (int j = 1; j < monomials_.size(); ++j)
      basis_(q, j) = basis_(q, monomials_.parent(j)) * xi[monomials_.axis[j]];
  }
  for (int j = 0; j < monomials_.size(); ++j) {
    for (int i = 0; i < j; ++i) basis_.col(j) -= of_monomials(i, j) * basis_.col(i);
    basis_.col(j) /= of_monomials(j, j);
  }
}

Interfaces::Dense Interfaces::mass(const Vector<any>& weight) const {
  Dense weighted = basis_;
  for (int q = 0; q < rule_.size(); ++q) weighted.row(q) *= rule_.weights[q] * weight[q];
  return basis_.transpose().lazyProduct(weighted);
}

template <class D>
void Interfaces::adjust(const std::array<int, 2>& faces, const std::array<int, 2>& cells,
                        const FaceModes<D>& modes, std::array<Side<D>, 2>& sides) {
  const Mesh& mesh = mesh_.local;
  const int face = faces[0];
  const auto product = [](const Dense& a, const Dense& b) -> Dense { return a.lazyProduct(b); };
  rules_.on_face(mesh, face, rule_);
  if (modes.recurrence) {
    basis_ = modes.recurrence->values(monomials_, rule_.offsets);
  } else {
    set_points(modes.frame, modes.of_monomials);
  }
  if (sides[0].is_silent != sides[1].is_silent) {
    refuse(
        "{}the noise across the face at {} vanishes on one side only, where mass may stick. "
        "Give that side a little noise",
        prefix(problem_.regions[regions_[cells[sides[0].is_silent ? 0 : 1]]].diffusion.origin),
        describe(mesh.faces[face].centroid, mesh.dim));
  }
  if (sides[0].is_silent) {
    // With equal weights the flux is the mean of J.n, plus half the jump of |mu.n| u.
    std::tie(sides[1].tau, sides[1].value_weight, sides[1].slope_weight) =
        std::tie(sides[0].tau, sides[0].value_weight, sides[0].slope_weight);
    for (Side<D>& side : sides) {
      const Vector<any> speed = product(basis_, side.flux.col(0)).cwiseAbs();
      side.stress = product(mass(speed / side.tau), side.value);
      side.slope.setZero();
    }
    return;
  }
  const std::array besides{beside(face, cells[0], faces[0], sides[0].anchor),
                           beside(face, cells[1], faces[1], sides[1].anchor)};
  require_defined(face, besides);
  const double power = convention_power(*besides[0].region);
  const Vector<any> rise = (besides[0].potential - besides[1].potential).array() -
                           power * (besides[0].across.array() / besides[1].across.array()).log();
  for (int i = 0; i < 2; ++i) {
    Side<D>& side = sides[i];
    for (int axis = 0; axis < mesh.dim && mesh.dim > 1; ++axis) {
      Vector<any> along(rule_.size());
      for (int q = 0; q < rule_.size(); ++q) along[q] = besides[i].direction[q][axis];
      side.slope += product(mass(along).leftCols(modes.derivative[axis].rows()),
                            product(modes.derivative[axis], side.value));
    }
    side.shear.setZero();
    // The lower side has g under 1, so that its penalty only grows.
    if ((rise.mean() < 0) != (i == 0)) continue;
    const Vector<any> g = (i == 0 ? rise : Vector<any>(-rise)).array().max(-200).exp();
    side.stress = product(mass(g), side.stress);
    side.slope = product(mass(g.cwiseInverse()), side.slope);
    side.tau /= g.minCoeff();
    side.stress_factor = g.mean();
  }
}

template void Interfaces::adjust(const std::array<int, 2>&, const std::array<int, 2>&,
                                 const FaceModes<Degree<2, 2>>&,
                                 std::array<Side<Degree<2, 2>>, 2>&);
template void Interfaces::adjust(const std::array<int, 2>&, const std::array<int, 2>&,
                                 const FaceModes<Degree<3, 1>>&,
                                 std::array<Side<Degree<3, 1>>, 2>&);
template void Interfaces::adjust(const std::array<int, 2>&, const std::array<int, 2>&,
                                 const FaceModes<AnyDegree>&, std::array<Side<AnyDegree>, 2>&);

}  // namespace spdwg
