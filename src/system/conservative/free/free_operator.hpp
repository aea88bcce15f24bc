#pragma once

#include "element/conservative/weights.hpp"
#include "system/conservative/free/face_sums.hpp"
#include "system/conservative/free/formulas.hpp"
#include "system/conservative/stored/stored_operator.hpp"

namespace spdwg {

/// An operator that keeps no entries, but only its cells' geometry and coefficients, and works on
/// a batch of cells at a time.
///
/// What does not fit Formulas is left to a part that is stored: cells that have no Placement, faces
/// that have no Slot or that Interfaces or EdgeTerms change, killing that varies, and the walls
/// whose terms vary along them.
class FreeOperator final : public Operator {
 public:
  /// Collective.
  explicit FreeOperator(CellSpace& space, std::shared_ptr<const Batches> batches = nullptr);

  [[nodiscard]] Storage storage() const override { return Storage::free; }
  void multiply(std::span<const double> x, std::span<double> y,
                std::span<const double> b = {}) const override;
  void exact_residual(std::span<const double> b, std::span<const double> high,
                      std::span<const double> low, std::span<double> r) const override;
  [[nodiscard]] bool has_rough_product() const override { return fits_floats_; }
  void add_rough_product(std::span<const float> x, std::span<float> y, bool evened) const override;
  void for_each_row(const Adjacency& pattern, const TakeBlock& take) const override;
  [[nodiscard]] std::shared_ptr<const BlockMatrix> entries() const override;
  void own_blocks(std::span<const int> cells, const TakeBlock& take) const override;
  [[nodiscard]] Diagonal diagonal(int cell) const override;
  [[nodiscard]] std::unique_ptr<Operator> lowered(CellSpace& lower) const override;
  void update(const std::vector<char>& changed) override;
  void add_wall_data(RightSide& right) const override;
  void record_faces(std::span<const double> x, FaceRecord& record) const override;
  [[nodiscard]] std::span<const double> ghosts_of(std::span<const double> x) const override {
    return rest_ ? rest_->ghosts_of(x) : x.first(0);
  }

 private:
  // What batches share whose own numbers are of the same kinds.
  struct Family {
    const ReferenceCell* shape = nullptr;
    BatchScalars places;
    std::vector<char> kinds;
    std::size_t numbers = 0;
    lanes::Program coefficients_on_sides;
    std::map<std::vector<char>, Formulas> formulas;  // by the kinds of all numbers
  };
  // A batch, ready to run.
  struct Bound {
    Family* family = nullptr;
    const std::vector<char>* kinds = nullptr;
    const Formulas* formulas = nullptr;
    std::vector<double> numbers;
    bool is_even = false;  // see BatchNumbers
  };
  // What is kept of SideWeights. Where tau is 0, the face is left to the stored part.
  struct Kept {
    double tau = 0;
    double normal_diffusion = 0;
  };
  using Tests = std::array<std::array<double, 2>, 2>;
  using TestsOf = std::function<Tests(int face, int side)>;

  void set_up();
  void take_cells();
  void share_weights();
  void take_rest();
  void find_losses();
  void keep_runs();
  [[nodiscard]] bool fits_floats() const;
  [[nodiscard]] Tests tests_of(int face, int side) const;
  [[nodiscard]] Bound with_tests(int number, const TestsOf& tests) const;
  [[nodiscard]] SideWeights weights_of(int face, int side) const;
  [[nodiscard]] bool absorbs(int face) const {
    return posed.assignment.boundary(posed.problem, face).type == BoundaryType::dirichlet;
  }

  // The rows from `first` on, which are valid until a batch needs more.
  template <class Real = double>
  [[nodiscard]] Real* row(int first, int parts = 1) const {
    return reinterpret_cast<Real*>(workspace_.reserve(std::size_t{2} * rows_)) +
           std::ptrdiff_t{first} * lanes::width * parts;
  }
  void run(const lanes::Program& program, const std::vector<double>& numbers) const {
    lanes::plain().run(program, numbers.data(), row(0));
  }
  template <class Real>
  void gather(const lanes::Arithmetic<Real>& arithmetic, int batch, const Real* x, int first) const;
  template <class Real>
  void scatter(const lanes::Arithmetic<Real>& arithmetic, int number, int first, bool adds,
               Real* y) const;
  // In floats it is the rough one, and is added to y.
  template <class Real>
  void product(const lanes::Arithmetic<Real>& arithmetic, const Real* x, Real* y,
               bool evened = false) const;
  // Replaces the rows of x by their product with the cells' diagonal blocks.
  void multiply_alone(const Formulas& formulas, const std::vector<double>& numbers) const;
  // Sets the rows of x to a unit vector in each lane: `first`, and in each next lane `step` more.
  void set_units(int first, int step) const;

  std::shared_ptr<const Batches> batches_;
  RowLayout layout_;
  std::map<std::vector<char>, Family> families_;
  std::vector<Bound> bound_;
  // For each leader; or once it is set up, for each run of faces that are alike.
  std::vector<std::array<Kept, 2>> kept_;
  std::vector<int> runs_;  // for each face, or none
  std::map<int, SideWeights> walls_;
  std::vector<char> takes_part_;  // for each local face
  mutable std::optional<FaceSums> sums_;
  std::optional<StoredOperator> rest_;
  bool fits_floats_ = false;
  mutable int rows_ = 0;
  mutable lanes::Workspace workspace_;
  mutable std::vector<double> spare_;  // zeros for one cell, and then room for one
  mutable std::vector<Diagonal> diagonals_;
};

}  // namespace spdwg
