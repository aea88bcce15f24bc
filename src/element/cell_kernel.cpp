// The S-PDWG forms on one cell: the paper's stabilizer s_T, its addition c_T, and b_T.
#include "element/face_constraint.hpp"
#include "element/samples.hpp"
#include "element/weak_derivatives.hpp"

namespace spdwg {
namespace {

template <class S>
class SizedKernel final : public CellKernel {
 public:
  SizedKernel(const DistributedMesh& mesh, const Spaces& spaces, const Problem& problem,
              const Assignment& assignment)
      : mesh_(mesh),
        n_(spaces),
        problem_(problem),
        assignment_(assignment),
        weak_(spaces),
        in_cells_(Samples::on_cells(mesh.local, spaces.order, assignment.regions)),
        on_faces_(Samples::on_boundary(mesh, spaces.order + 2, assignment)) {
    moments_.resize(n_.ng, n_.ns);
    gram_.setZero(n_.n0, n_.n0);
    b0_.resize(n_.n0, n_.ns);
    bf_.resize(n_.nf, n_.ns);
  }

  void compute(int cell, CellSystem& out) override {
    region_ = &problem_.regions[assignment_.regions[cell]];
    geometry_ = mesh_.local.cells[cell];
    weak_.set_cell(mesh_.local, cell, in_cells_.select(cell));
    out.frame = weak_.cell.frame;
    out.in_monomials = weak_.cell.in_monomials;
    out.cell_load.setZero(n_.n0 + n_.ns);
    out.constraints.clear();

    if (region_->diffusion.is_constant() && region_->drift.is_constant()) {
      take_constant_coefficients(out.means);
    } else {
      take_varying_coefficients(out.means);
    }
    const Tensor& a = out.means.diffusion;
    out.means.alpha = (a[0].x + a[1].y + a[2].z) / (2 * n_.dim);
    weak_.pair_in_cell(b0_);
    add_cell_terms(out);

    const auto faces = mesh_.local.cell_faces[cell];
    out.coupling.resize(n_.n0 + n_.ns, count(faces) * n_.nf);
    out.diagonal.resize(count(faces) * n_.nf, 1);
    out.face_load.resize(count(faces) * n_.nf, 1).setZero();
    for (int position = 0; position < count(faces); ++position) {
      const int face = faces[position];
      const bool on_boundary = mesh_.local.is_exposed(face);
      weak_.set_face(face, on_boundary ? &on_faces_.select(face) : nullptr);
      add_face_terms(position, mesh_.local.faces[face].measure, out);
      if (on_boundary) add_boundary_terms(position, face, mesh_.local.sign(cell, face), out);
    }
    out.interior.setZero(n_.n0 + n_.ns, n_.n0 + n_.ns);
    out.interior.template topLeftCorner<S::n0, S::n0>(n_.n0, n_.n0) = s00_;
    out.interior.template topRightCorner<S::n0, S::ns>(n_.n0, n_.ns) = b0_;
    out.interior.template bottomLeftCorner<S::ns, S::n0>(n_.ns, n_.n0) = b0_.transpose();
  }

 private:
  // The next two set p = Q(mu v) and q = Q(a v) / 2 for each test function v, so that their pairing
  // is b_T. They also set gram_ to mean(L phi_i L phi_j), and mean_l_ to mean(L phi_j).

  void take_constant_coefficients(CellMeans& means) {
    means.diffusion = sample(region_->diffusion, "diffusion", n_.dim, geometry_.centroid);
    means.drift = sample(region_->drift, "drift", n_.dim, geometry_.centroid);
    const auto& d = weak_.cell.derivative;
    operator_.setZero(n_.ng, n_.n0);
    for (int i = 0; i < n_.dim; ++i) {
      const Point row = 0.5 * means.diffusion[i];
      weak_.p[i] = means.drift[i] * Matrix<S::ng, S::ns>::Identity(n_.ng, n_.ns);
      for (int j = 0; j < n_.dim; ++j)
        weak_.q[i][j] = row[j] * Matrix<S::ns, S::ns>::Identity(n_.ns, n_.ns);
      second_ = row.x * d[0] + row.y * d[1] + row.z * d[2];
      operator_.noalias() += times(d[i].template leftCols<S::ng>(n_.ng), second_);
      operator_ += means.drift[i] * d[i];
    }
    gram_.noalias() = times(operator_.transpose(), operator_);
    mean_l_ = operator_.row(0).transpose();
  }

  void take_varying_coefficients(CellMeans& means) {
    auto& basis = weak_.cell;
    const Rule& rule = basis.rule;
    // Columns: mu_i, then a_ij / 2 at 3 + 3 i + j; in space, and in the cell's frame.
    auto in_space = in_space_.resize(rule.size(), 12);
    auto in_frame = in_frame_.resize(rule.size(), 12);
    const Tensor& axes = basis.frame.axes;
    const auto diffusions = in_cells_(region_->diffusion, "diffusion");
    const auto drifts = in_cells_(region_->drift, "drift");
    for (int q = 0; q < rule.size(); ++q) {
      const Tensor& a = diffusions[q];
      const Point& mu = drifts[q];
      for (int i = 0; i < n_.dim; ++i) {
        in_space(q, i) = mu[i];
        in_frame(q, i) = dot(axes[i], mu);
        const Point turned = a * axes[i];
        for (int j = 0; j <= i; ++j) {
          in_space(q, 3 + 3 * i + j) = a[i][j] / 2;
          in_frame(q, 3 + 3 * i + j) = dot(axes[j], turned) / 2;
        }
      }
    }
    means = {};
    for (int i = 0; i < n_.dim; ++i) {
      weighted_mass(in_space.col(i), weak_.p[i]);
      means.drift[i] = weak_.p[i](0, 0);
      for (int j = 0; j <= i; ++j) {
        weighted_mass(in_space.col(3 + 3 * i + j), product_);
        weak_.q[j][i] = weak_.q[i][j] = product_.template topRows<S::ns>(n_.ns);
        means.diffusion[i][j] = means.diffusion[j][i] = 2 * product_(0, 0);
      }
    }
    apply_operator_to_monomials(in_frame);
  }

  // mean(g phi_i phi_j) for phi_i in P_{k-1} and phi_j in P_s, from g at the rule's points.
  template <class Samples>
  void weighted_mass(const Samples& g, Matrix<S::ng, S::ns>& result) {
    auto& basis = weak_.cell;
    auto scaled = scaled_.resize(basis.rule.size(), n_.ns);
    scaled = g.asDiagonal() * basis.weighted.view().template leftCols<S::ns>(n_.ns);
    const auto values = basis.values.view().template leftCols<S::ng>(n_.ng);
    if constexpr (S::ng == any) {
      result.noalias() = values.transpose() * scaled;
    } else {
      result.noalias() = values.transpose().lazyProduct(scaled);
    }
    moments_.noalias() =
        times(result, basis.in_monomials.template topLeftCorner<S::ns, S::ns>(n_.ns, n_.ns));
    result.noalias() =
        times(basis.in_monomials.template topLeftCorner<S::ng, S::ng>(n_.ng, n_.ng).transpose(),
              moments_);
  }

  template <class Samples>
  void apply_operator_to_monomials(const Samples& in_frame) {
    auto& basis = weak_.cell;
    const Monomials& monomials = basis.monomials;
    const auto m = basis.values.view();
    auto applied = applied_.resize(basis.rule.size(), n_.n0);
    applied.setZero();
    for (int c = 1; c < n_.n0; ++c) {
      for (int i = 0; i < n_.dim; ++i) {
        const int once = monomials.lowered[c][i];
        if (once < 0) continue;
        const double power = monomials.exponents[c][i];
        applied.col(c) += power * in_frame.col(i).cwiseProduct(m.col(once));
        for (int j = 0; j <= i; ++j) {
          const int twice = monomials.lowered[once][j];
          if (twice < 0) continue;
          applied.col(c) += (i == j ? 1 : 2) * power * monomials.exponents[once][j] *
                            in_frame.col(3 + 3 * i + j).cwiseProduct(m.col(twice));
        }
      }
    }
    auto weighted = weighted_applied_.resize(basis.rule.size(), n_.n0);
    weighted = basis.weighted.view().col(0).asDiagonal() * applied;
    basis.upper_product(applied, weighted, gram_);
    s00_ = gram_.template selfadjointView<Eigen::Upper>();
    square_.noalias() = times(s00_, basis.in_monomials);
    gram_.noalias() = times(basis.in_monomials.transpose(), square_);
    mean_l_.noalias() =
        basis.in_monomials.transpose().lazyProduct(weighted.colwise().sum().transpose().eval());
  }

  void add_cell_terms(CellSystem& out) {
    std::array<double, 3> gamma = n_.scheme.gamma;
    if (n_.scheme.stabilizer == Stabilizer::balanced) {
      gamma[0] /= out.means.alpha * out.means.alpha;
      gamma[1] /= size_ * size_;
    }
    // The general element has no c_T. Where rho is the answer, c_T would pull it towards zero.
    if (n_.scheme.element == Element::general || is_backward(problem_.type))
      gamma[1] = gamma[2] = 0;
    const double measure = geometry_.measure;
    const auto& d = weak_.cell.derivative;
    // With H = sum_i D_i' D_i, the gradient term is H and the Hessian term is sum_j D_j' H D_j.
    square_.setZero(n_.n0, n_.n0);
    for (int i = 0; i < n_.dim; ++i) square_.noalias() += times(d[i].transpose(), d[i]);
    s00_ = gamma[0] * gram_ + gamma[1] * square_;
    for (int i = 0; i < n_.dim; ++i) {
      second_.noalias() = times(square_.template topLeftCorner<S::ng, S::ng>(n_.ng, n_.ng), d[i]);
      second_ *= gamma[2];
      s00_.noalias() += times(d[i].transpose(), second_);
    }
    s00_ *= measure;

    auto load = out.cell_load.template head<S::n0>(n_.n0);
    const Field<double>& source = region_->source;
    if (source.is_constant()) {
      load[0] = sample(source, "source", n_.dim, geometry_.centroid);
    } else {
      const auto f = in_cells_(source, "source");
      weak_.cell.project([&](int q) { return f[q]; }, load);
    }
    out.negative_data = load[0] < 0;
    out.source = measure * load[0];
    out.source_size = measure * load.norm();
    load *= -measure;
    if (problem_.type == ProblemType::exit_time) {  // L rho = -1, in b_T and in the gamma_1 term
      out.cell_load[n_.n0] = -measure;
      load -= gamma[0] * measure * mean_l_;
    }
  }

  void add_face_terms(int position, double measure, CellSystem& out) {
    const double h = geometry_.diameter;
    const double value_weight = n_.value_weight() * measure / (h * h * h);
    const double slope_weight = n_.slope_weight() * measure / h;
    const int first = position * n_.nf;
    auto coupling = out.coupling.view();
    out.diagonal.view().segment(first, n_.nb).setConstant(value_weight);
    out.diagonal.view().segment(first + n_.nb, n_.nf - n_.nb).setConstant(slope_weight);

    value_columns_ = -value_weight * weak_.trace.transpose();
    coupling.template block<S::n0, S::nb>(0, first, n_.n0, n_.nb) = value_columns_;
    s00_.noalias() -= times(value_columns_, weak_.trace);
    for (int c = 0; c < n_.directions; ++c) {
      weak_.slope(weak_.direction(c), slope_);
      slope_columns_ = -slope_weight * slope_.transpose();
      coupling.template block<S::n0, S::nn>(0, first + n_.nb + c * n_.nn, n_.n0, n_.nn) =
          slope_columns_;
      s00_.noalias() -= times(slope_columns_, slope_);
    }
    weak_.pair_on_face(bf_);
    coupling.template block<S::ns, S::nf>(n_.n0, first, n_.ns, n_.nf) = bf_.transpose();
  }

  void add_boundary_terms(int position, int face, int sign, CellSystem& out) {
    const Boundary& boundary = assignment_.boundary(problem_, face);
    const FaceGeometry& geometry = mesh_.local.faces[face];
    const bool dirichlet = boundary.type == BoundaryType::dirichlet;
    FaceConstraint& constraint = out.constraints.next();
    if (dirichlet) {
      set_dirichlet(n_, constraint);
    } else {
      tie_slope(geometry.normal, constraint);
    }
    constraint.position = position;
    constraint.type = boundary.type;
    const auto& data = boundary.value || !dirichlet ? boundary.value : region_->exact;
    if (!data || is_zero(*data)) return;
    const auto values = on_faces_(*data, boundary.value ? "the boundary value" : "exact");
    for (const double value : values)
      out.negative_data = out.negative_data || (dirichlet ? value < 0 : value > 0);

    auto load = out.face_load.view().segment(position * n_.nf, n_.nf);
    if (!dirichlet) {  // <q, sigma_b>
      weak_.face.project([&](int q) { return geometry.measure * values[q]; }, load.head(n_.nb));
      constraint.given_flux = load[0];
      out.source_size += load.norm();
    } else if (is_backward(problem_.type)) {
      weak_.face.project([&](int q) { return values[q]; }, constraint.lift.head(n_.nb));
    } else {  // 1/2 <g, a n . sigma_g>
      const Point half_area = 0.5 * sign * geometry.measure * geometry.normal;
      for (int c = 0; c < n_.directions; ++c) {
        const auto stress = [&, a = on_faces_(region_->diffusion, "diffusion")](int q) {
          return values[q] * dot(weak_.direction(c), a[q] * half_area);
        };
        weak_.face.project(stress, load.segment(n_.nb + c * n_.nn, n_.nn));
      }
    }
  }

  void tie_slope(const Point& normal, FaceConstraint& constraint) {
    if (n_.directions > 1) refuse("the general element has only Dirichlet boundaries");
    auto& basis = weak_.face;
    Matrix<any, any> along_normal = Matrix<any, any>::Zero(n_.nn, n_.nn);
    Matrix<any, any> tangential = Matrix<any, any>::Zero(n_.nn, n_.nb);
    Vector<S::nn> psi(n_.nn);
    Vector<S::nb> conormal_slope(n_.nb);
    const auto a = on_faces_(region_->diffusion, "diffusion");
    for (int q = 0; q < basis.rule.size(); ++q) {
      const Point conormal = basis.rule.weights[q] * (a[q] * normal);
      for (int j = 0; j < n_.nn; ++j)
        psi[j] = basis.values.view().row(q).dot(basis.in_monomials.col(j));
      conormal_slope.setZero();
      for (int i = 0; i < n_.dim; ++i)
        conormal_slope += conormal[i] * basis.derivative[i].transpose().lazyProduct(psi);
      along_normal += dot(conormal, normal) * psi.lazyProduct(psi.transpose());
      tangential += psi.lazyProduct(conormal_slope.transpose());
    }
    set_conormal(n_, along_normal, tangential, constraint);
  }

  const DistributedMesh& mesh_;
  Spaces n_;
  const Problem& problem_;
  const Assignment& assignment_;
  WeakDerivatives<S> weak_;
  Samples in_cells_;
  Samples on_faces_;
  double size_ = mesh_.size();

  const Region* region_ = nullptr;
  CellGeometry geometry_;
  Matrix<S::n0, S::n0> s00_;
  Matrix<S::n0, S::ns> b0_;
  Matrix<S::nf, S::ns> bf_;
  Matrix<S::n0, S::n0> gram_;
  Vector<S::n0> mean_l_;

  // Scratch, kept so that no cell allocates.
  Matrix<S::n0, S::n0> square_;
  Matrix<S::ng, S::n0> operator_;
  Matrix<S::ng, S::n0> second_;
  Matrix<S::ng, S::ns> moments_;
  Matrix<S::ng, S::ns> product_;
  Matrix<S::nn, S::n0> slope_;
  Matrix<S::n0, S::nb> value_columns_;
  Matrix<S::n0, S::nn> slope_columns_;
  Table<12> in_space_;
  Table<12> in_frame_;
  Table<S::ns> scaled_;
  Table<S::n0> applied_;
  Table<S::n0> weighted_applied_;
};

}  // namespace

std::unique_ptr<CellKernel> CellKernel::create(const DistributedMesh& mesh, const Spaces& spaces,
                                               const Problem& problem,
                                               const Assignment& assignment) {
  return with_sizes(spaces, [&]<class S>(S) -> std::unique_ptr<CellKernel> {
    return std::make_unique<SizedKernel<S>>(mesh, spaces, problem, assignment);
  });
}

}  // namespace spdwg
