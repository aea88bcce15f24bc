#pragma once

#include "system/conservative/operator.hpp"
#include "system/conservative/stored/exact_product.hpp"

namespace spdwg {

/// An operator that keeps a dense block for each pair of coupled cells, of any shape.
class StoredOperator final : public Operator {
 public:
  /// Assembles. Collective.
  ///
  /// With `faces` it is only a part of L, which by itself keeps mass: the terms of the leaders that
  /// this marks, of the cells that have no Placement, of killing that varies, and of the drain.
  explicit StoredOperator(CellSpace& space, std::optional<std::vector<char>> faces = {});

  [[nodiscard]] Storage storage() const override { return Storage::stored; }
  void multiply(std::span<const double> x, std::span<double> y,
                std::span<const double> b = {}) const override {
    matrix_->multiply(x, y, b);
  }
  void exact_residual(std::span<const double> b, std::span<const double> high,
                      std::span<const double> low, std::span<double> r) const override {
    exact_->residual(b, high, low, r);
  }
  [[nodiscard]] std::shared_ptr<const BlockMatrix> entries() const override { return matrix_; }
  void for_each_row(const Adjacency& pattern, const TakeBlock& take) const override;
  void own_blocks(std::span<const int> cells, const TakeBlock& take) const override;
  [[nodiscard]] Diagonal diagonal(int cell) const override;
  [[nodiscard]] std::unique_ptr<Operator> lowered(CellSpace& lower) const override;
  void update(const std::vector<char>& changed) override;
  void add_wall_data(RightSide& right) const override;
  void record_faces(std::span<const double> x, FaceRecord& record) const override;
  [[nodiscard]] std::span<const double> ghosts_of(std::span<const double> x) const override {
    return matrix_->ghosts_of(x);
  }

  /// A cell's diagonal block; null if this part has nothing of the cell.
  [[nodiscard]] const double* own_block(int cell) const {
    return matrix_->pattern()[cell].empty() ? nullptr : matrix_->block(matrix_->place(cell, cell));
  }

 private:
  template <class D>
  struct Assembler;

  [[nodiscard]] std::span<const char> faces() const { return faces_; }
  // Assembles the rows that `wanted` marks, or if it is empty all, which must be zero.
  void assemble(const std::vector<char>& wanted);
  void add_edge_terms();
  void add_killing(const std::vector<char>& wanted);

  bool is_part_;
  std::vector<char> faces_;  // of a part, and the cells that have any of them
  std::vector<char> cells_;
  std::shared_ptr<BlockMatrix> matrix_;
  std::optional<ExactProduct> exact_;
};

}  // namespace spdwg
