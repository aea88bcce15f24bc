#include "element/lanes/graph.hpp"

#include <algorithm>

#include "core/adjacency.hpp"

namespace spdwg::lanes {

using Form = Graph::Form;

std::vector<Table::Entry> entries_of(const Table::Rows& rows) {
  std::vector<Table::Entry> entries;
  const int* row = rows.rows.data();
  for (const auto [length, number] : rows.runs) {
    for (int i = 0; i < length * number; ++i)
      entries.push_back(
          {row[i / length], rows.columns[entries.size()], rows.values[entries.size()]});
    row += number;
  }
  return entries;
}

Form& Form::operator+=(const Form& other) {
  terms.insert(terms.end(), other.terms.begin(), other.terms.end());
  return *this;
}

int Graph::add_node(Node node, const Form& form) {
  for (const Term& term : form.terms) edges_.push_back({count(nodes_), term});
  nodes_.push_back(node);
  return count(nodes_) - 1;
}

int Graph::node_of(const Form& form) {
  const Term& first = form.terms[0];
  if (form.terms.size() == 1 && first.scalar.kind == Scalar::one && first.factor == 1)
    return first.from;
  int rows = 0;
  std::vector<double> key;
  for (const auto& [from, scalar, factor] : form.terms) {
    rows = std::max(rows, nodes_[from].rows);
    key.insert(key.end(), {1.0 * from, scalar.kind == Scalar::one ? -1.0 : scalar.offset, factor});
  }
  const auto [known, is_new] = summed_.emplace(key, count(nodes_));
  return is_new ? add_node({rows}, form) : known->second;
}

Form Graph::input(int place, int rows) {
  return {{{add_node({rows, place, true})}}};
}

Form Graph::output(int place, int rows, const Form& form) {
  return {{{add_node({rows, place, false}, form)}}};
}

Form Graph::scale(const Scalar& scalar, Form form) {
  if (scalar.kind == Scalar::zero) return {};
  if (scalar.kind == Scalar::one || form.terms.empty()) return form;
  if (form.terms.size() > 1 || form.terms[0].scalar.kind != Scalar::one) form = {{{node_of(form)}}};
  form.terms[0].scalar = scalar;
  return form;
}

Form Graph::apply(const Table& table, const Form& form, bool transposed) {
  if (form.terms.empty() || table.rows(transposed).values.empty()) return {};
  // A table commutes with the scalars. They go to its result, so that others can share it, unless
  // that has more rows.
  const int first = form.terms[0].from;
  const bool commutes = std::all_of(form.terms.begin(), form.terms.end(), [&](const Term& term) {
    return term.from == first &&
           (term.scalar.kind == Scalar::one || table.height(transposed) <= nodes_[first].rows);
  });
  int from = commutes ? first : node_of(form);
  if (const int columns = table.height(!transposed); nodes_[from].rows < columns)
    from = add_node({columns}, {{{from}}});
  const auto [known, is_new] =
      applied_.emplace(std::tuple(&table, transposed, from), count(nodes_));
  if (is_new)
    edges_.push_back(
        {add_node({table.height(transposed)}), {from}, Step::table, &table, transposed});
  Form result = commutes ? form : Form{{{}}};
  for (Term& term : result.terms) term.from = known->second;
  return result;
}

Form Graph::weigh(int offset, const Form& form) {
  const int from = node_of(form);
  edges_.push_back({add_node({nodes_[from].rows}), {from, {Scalar::varying, offset}}, Step::weigh});
  return {{{edges_.back().to}}};
}

Form Graph::head(int rows, const Form& form) {
  return form.terms.empty() ? form : Form{{{add_node({rows}, form)}}};
}

class Graph::Compiler {
 public:
  Compiler(const Graph& graph, bool transposed) : nodes_(graph.nodes_), edges_(graph.edges_) {
    program_.rows = graph.reserved_;
    for (Node& node : nodes_) {
      if (node.place >= 0) program_.rows = std::max(program_.rows, node.place + node.rows);
      node.is_input = node.place >= 0 && node.is_input != transposed;
    }
    drop_unused(graph.nodes_);
    for (Edge& edge : edges_) {
      if (!transposed) break;
      std::swap(edge.to, edge.term.from);
      edge.transposed = !edge.transposed;
    }
    fuse();
    uses_.resize(nodes_.size());
    for (const Edge& edge : edges_) ++uses_[edge.term.from];
    places_.assign(nodes_.size(), -1);
  }

  Program run() && {
    for (int node = 0; node < count(nodes_); ++node) {
      if (nodes_[node].place >= 0 && !nodes_[node].is_input) evaluate(node);
    }
    return std::move(program_);
  }

 private:
  // Edges come in the order of the nodes that they lead to.
  void drop_unused(const std::vector<Node>& nodes) {
    std::vector<bool> is_used(nodes.size());
    for (std::size_t i = 0; i < nodes.size(); ++i) is_used[i] = nodes[i].place >= 0;
    for (std::size_t i = edges_.size(); i-- > 0;) {
      if (is_used[edges_[i].to]) is_used[edges_[i].term.from] = true;
    }
    std::erase_if(edges_, [&](const Edge& edge) { return !is_used[edge.to]; });
  }

  [[nodiscard]] int rows_of(const Edge& edge) const {
    return edge.table != nullptr ? edge.table->height(edge.transposed)
                                 : std::min(nodes_[edge.to].rows, nodes_[edge.term.from].rows);
  }

  // A node between one table and one factor needs no rows of its own.
  void fuse() {
    std::vector<std::vector<int>> into(nodes_.size());
    std::vector<std::vector<int>> out_of(nodes_.size());
    for (int i = 0; i < count(edges_); ++i) {
      into[edges_[i].to].push_back(i);
      out_of[edges_[i].term.from].push_back(i);
    }
    for (int node = 0; node < count(nodes_); ++node) {
      if (nodes_[node].place >= 0 || into[node].size() != 1 || out_of[node].size() != 1) continue;
      Edge& in = edges_[into[node][0]];
      Edge& out = edges_[out_of[node][0]];
      const bool table_first = in.kind == Step::table;
      const Edge& table = table_first ? in : out;
      const Edge& factor = table_first ? out : in;
      if (table.kind != Step::table || factor.kind != Step::one_term ||
          table.term.scalar.kind != Scalar::one || rows_of(factor) != nodes_[node].rows)
        continue;
      const Term term{in.term.from, factor.term.scalar, in.term.factor * out.term.factor};
      out = {out.to, term, Step::table, table.table, table.transposed};
      std::replace(out_of[term.from].begin(), out_of[term.from].end(), into[node][0],
                   out_of[node][0]);
      in.to = -1;
    }
    std::erase_if(edges_, [](const Edge& edge) { return edge.to < 0; });
  }

  int allocate(int rows) {
    std::vector<int>& vacant = vacant_[rows];
    if (vacant.empty()) return std::exchange(program_.rows, program_.rows + rows);
    const int place = vacant.back();
    vacant.pop_back();
    return place;
  }

  void release(int node) {
    if (--uses_[node] == 0 && nodes_[node].place < 0)
      vacant_[nodes_[node].rows].push_back(places_[node]);
  }

  // Its columns are the rows of the workspace.
  const Table& joined(std::span<const Edge> edges) {
    std::vector<Table::Entry> entries;
    int rows = 0;
    for (const Edge& edge : edges) {
      const int first = evaluate(edge.term.from);
      for (const auto& [row, column, value] : entries_of(edge.table->rows(edge.transposed)))
        entries.push_back({row, first + column, edge.term.factor * value});
      rows = std::max(rows, rows_of(edge));
    }
    return *program_.own_tables.emplace_back(
        std::make_shared<const Table>(rows, program_.rows, std::move(entries)));
  }

  // Depth first, so that few rows are alive at a time and those stay in the cache.
  int evaluate(int node) {
    if (places_[node] >= 0) return places_[node];
    const Node& own = nodes_[node];
    std::vector<Edge> edges;
    std::copy_if(edges_.begin(), edges_.end(), std::back_inserter(edges),
                 [&](const Edge& edge) { return edge.to == node; });
    int place = own.place;
    int set = own.is_input ? own.rows : 0;  // the rows that hold something
    const auto add_step = [&](Step step, std::size_t terms) {
      if (place < 0) place = allocate(own.rows);
      step.to = place;
      step.adds = set > 0;
      if (step.adds && step.rows > set)
        program_.steps.push_back({Step::clear, false, place + set, step.rows - set});
      program_.steps.push_back(step);
      const std::size_t entries = step.matrix != nullptr ? step.matrix->values.size() : 0;
      program_.flops += 2.0 * width * static_cast<double>(entries + terms * step.rows);
      set = std::max(set, step.rows);
    };
    // Tables without scalars become one, which stores each row only once.
    const auto plain = std::stable_partition(edges.begin(), edges.end(), [](const Edge& edge) {
      return edge.table == nullptr || edge.term.scalar.kind != Scalar::one;
    });
    if (edges.end() - plain > 1) {
      const Table& table = joined({plain, edges.end()});
      add_step({Step::table, false, 0, table.height(), {}, &table.rows(false)}, 1);
      for (auto edge = plain; edge != edges.end(); ++edge) release(edge->term.from);
      edges.erase(plain, edges.end());
    }
    std::stable_sort(edges.begin(), edges.end(), [&](const Edge& a, const Edge& b) {
      return std::pair(-rows_of(a), a.kind) < std::pair(-rows_of(b), b.kind);
    });
    for (std::size_t i = 0; i < edges.size();) {
      const Edge& edge = edges[i];
      const bool pairs = edge.kind == Step::one_term && i + 1 < edges.size() &&
                         edges[i + 1].kind == Step::one_term &&
                         rows_of(edges[i + 1]) == rows_of(edge);
      const std::size_t terms = pairs ? 2 : 1;
      Step step{pairs ? Step::two_terms : edge.kind, false, 0, rows_of(edge)};
      if (edge.table != nullptr) step.matrix = &edge.table->rows(edge.transposed);
      for (std::size_t j = 0; j < terms; ++j) {
        step.terms[j] = edges[i + j].term;
        step.terms[j].from = evaluate(edges[i + j].term.from);
      }
      add_step(step, terms);
      for (std::size_t j = 0; j < terms; ++j) release(edges[i++].term.from);
    }
    if (place < 0) place = allocate(own.rows);
    if (set < own.rows) program_.steps.push_back({Step::clear, false, place + set, own.rows - set});
    return places_[node] = place;
  }

  std::vector<Node> nodes_;
  std::vector<Edge> edges_;
  std::vector<int> uses_;
  std::vector<int> places_;
  std::map<int, std::vector<int>> vacant_;  // by their number of rows
  Program program_;
};

Program Graph::compile(bool transposed) const {
  return Compiler(*this, transposed).run();
}

}  // namespace spdwg::lanes
