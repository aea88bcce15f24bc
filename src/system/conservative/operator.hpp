#pragma once

#include "element/cell_means.hpp"
#include "system/conservative/bases.hpp"
#include "system/conservative/block_matrix.hpp"
#include "system/conservative/edge_terms.hpp"

namespace spdwg {

class FaceRecord;

/// Whether an operator keeps its entries.
enum class Storage { stored, free };

/// The unknowns that an operator acts on. It keeps a reference to the discretisation.
struct CellSpace {
  /// Collective. The owned cell `drain`, if there is one, also absorbs.
  CellSpace(const Discretisation& discretisation, int drained);
  /// The same cells in another degree. Collective.
  CellSpace(const Discretisation& discretisation, const CellSpace& other);

  const Discretisation& posed;
  std::vector<int> regions;  ///< for each local cell
  int drain;
  CellBases bases;
  EdgeTerms edges;

  /// For each owned cell, the cells that it is coupled to: across faces, and both ways around the
  /// edges of EdgeTerms' faces. If `faces` is given, only through the leaders that it marks.
  [[nodiscard]] Adjacency neighbours(std::span<const char> faces = {}) const;
};

/// The right side, from the problem's present sources and boundary values.
struct RightSide {
  std::vector<double> values;
  DataTotals totals;
  SourceQuality quality;
  double source = 0;  ///< this rank's integral of f
  bool negative_data = false;
  std::vector<std::pair<int, double>> given_fluxes;  ///< the data's share, for each face with any

  /// Counts a wall's data, which are given in an orthonormal basis of the face.
  void count_wall(int face, double measure, bool leaks, std::span<const double> data, double flux);
};

/// The conservative form with its faces eliminated: an operator L on the cells' coefficients, or
/// for a backward problem its transpose. It keeps a reference to its CellSpace. All calls that take
/// or give a whole vector or matrix are collective.
class Operator {
 public:
  /// Collective.
  static std::unique_ptr<Operator> create(CellSpace& space, Storage storage);
  virtual ~Operator() = default;
  Operator(const Operator&) = delete;
  Operator& operator=(const Operator&) = delete;

  const Discretisation& posed;
  const DistributedMesh& mesh;
  const int size;  ///< unknowns in a cell
  const bool backward;

  [[nodiscard]] virtual Storage storage() const = 0;
  [[nodiscard]] const CellSpace& space() const { return space_; }
  /// The unknowns of this rank.
  [[nodiscard]] std::size_t rows() const { return std::size_t{1} * mesh.owned_cells * size; }

  /// Sets y to L x, or if `b` is given to b - L x.
  virtual void multiply(std::span<const double> x, std::span<double> y,
                        std::span<const double> b = {}) const = 0;
  /// Sets r to b - L (high + low), rounded once; `b` and `low` may be empty. It keeps mass to twice
  /// the working precision. Over a barrier of B kT the slowest rate is about exp(-B), and plain
  /// rounding acts as a leak of about 1e-16 / h^2, which competes with the escape itself.
  virtual void exact_residual(std::span<const double> b, std::span<const double> high,
                              std::span<const double> low, std::span<double> r) const = 0;

  /// Whether it has `add_rough_product`. It is the same on all ranks.
  [[nodiscard]] virtual bool has_rough_product() const { return false; }
  /// Adds L x to y in single precision. If `evened`, cells in which the coefficients vary little
  /// take their means, which is good enough for a smoother's own steps.
  virtual void add_rough_product(std::span<const float> /*x*/, std::span<float> /*y*/,
                                 bool /*evened*/) const {}

  /// Calls `take(cell, blocks)` for each owned cell, in any order, with a block for each column
  /// that the cell has in `pattern`. That must be CellSpace::neighbours.
  using TakeBlock = std::function<void(int, const double*)>;
  virtual void for_each_row(const Adjacency& pattern, const TakeBlock& take) const = 0;
  /// All its entries. One that keeps none makes them for each call.
  [[nodiscard]] virtual std::shared_ptr<const BlockMatrix> entries() const = 0;
  /// Calls `take(cell, block)` with the diagonal block of each of some owned cells, by columns.
  virtual void own_blocks(std::span<const int> cells, const TakeBlock& take) const = 0;

  /// The sizes of the diagonal entries of a cell: the first, and about their mean and the largest.
  struct Diagonal {
    double first = 0;
    double mean = 0;
    double largest = 0;
  };
  [[nodiscard]] virtual Diagonal diagonal(int cell) const = 0;

  /// One of the same kind on the same cells, in a lower degree. Collective.
  [[nodiscard]] virtual std::unique_ptr<Operator> lowered(CellSpace& lower) const = 0;
  /// Takes up the problem's present coefficients, which have changed only in the regions that
  /// `changed` marks and on Robin walls. Collective.
  virtual void update(const std::vector<char>& changed) = 0;

  /// Adds what the walls' data bring. It does not communicate.
  virtual void add_wall_data(RightSide& right) const = 0;
  /// Shows `record` each face of the owned cells, with what x makes of it.
  virtual void record_faces(std::span<const double> x, FaceRecord& record) const = 0;

  /// What takes one cell's coefficients to an outward flux, or to the mass that is killed there.
  struct Loss {
    int face;  ///< -1 for killing
    int cell;
    Vector<any> row;
  };
  /// Those of the owned cells' faces and of the owned cells. A cell may be a ghost.
  [[nodiscard]] const std::vector<Loss>& losses() const { return losses_; }
  /// The ghosts' part of a vector, as far as the losses need it. It is valid until the next call.
  [[nodiscard]] virtual std::span<const double> ghosts_of(std::span<const double> x) const = 0;

  /// For each local cell.
  [[nodiscard]] const std::vector<CellMeans>& means() const { return means_; }
  /// The owned cells inside which the potential steps, and by how much; see HiddenSteps.
  [[nodiscard]] const std::map<int, double>& hidden_steps() const { return hidden_steps_; }
  /// No rate of killing is below this, which is not above 0.
  [[nodiscard]] double least_killing() const { return least_killing_; }

 protected:
  explicit Operator(CellSpace& space);

  CellSpace& space_;
  std::vector<Loss> losses_;
  std::vector<CellMeans> means_;
  std::map<int, double> hidden_steps_;
  double least_killing_ = 0;
};

/// An operator in a lower degree, with all that it refers to.
struct LoweredOperator {
  /// Collective.
  LoweredOperator(const Operator& higher, int degree);

  Discretisation posed;
  CellSpace space;
  std::unique_ptr<Operator> op;
};

}  // namespace spdwg
