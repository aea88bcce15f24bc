#pragma once

#include <map>

#include "element/lanes/program.hpp"

namespace spdwg::lanes {

/// A linear map, stated once as formulas, from which come the Program and its transpose. What is
/// zero or not needed drops out, and a table is applied only once to the same rows.
class Graph {
 public:
  /// A sum of nodes' rows, each with a factor. With no terms it is zero.
  struct Form {
    std::vector<Term> terms;  ///< `from` is a node

    Form& operator+=(const Form& other);
    friend Form operator*(double factor, Form form) {
      for (Term& term : form.terms) term.factor *= factor;
      if (factor == 0) form.terms.clear();
      return form;
    }
  };

  /// The rows of the workspace that start at `place`, as an input.
  Form input(int place, int rows);
  /// Makes them an output. Parts that have fewer rows are added to the first.
  Form output(int place, int rows, const Form& form);

  Form scale(const Scalar& scalar, Form form);
  /// A table with fewer columns takes the first rows.
  Form apply(const Table& table, const Form& form, bool transposed = false);
  /// Each row times its own of those that Scalars::add_rows has put at `offset`.
  Form weigh(int offset, const Form& form);
  /// Only the first rows.
  Form head(int rows, const Form& form);
  /// Keeps the rows up to here free for the caller.
  void reserve(int rows) { reserved_ = rows; }

  /// The transpose reads the outputs' places, which it may spoil, and sets the inputs'.
  [[nodiscard]] Program compile(bool transposed) const;

 private:
  struct Node {
    int rows = 0;
    int place = -1;  // of an input or output
    bool is_input = false;
  };
  struct Edge {
    int to = 0;
    Term term;
    Step::Kind kind = Step::one_term;
    const Table* table = nullptr;
    bool transposed = false;
  };
  class Compiler;

  int add_node(Node node, const Form& form = {});
  int node_of(const Form& form);

  int reserved_ = 0;
  std::vector<Node> nodes_;
  std::vector<Edge> edges_;
  std::map<std::tuple<const Table*, bool, int>, int> applied_;
  std::map<std::vector<double>, int> summed_;
};

}  // namespace spdwg::lanes
