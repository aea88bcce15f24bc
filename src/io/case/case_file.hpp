#pragma once

#include <map>
#include <memory>

#include "io/case/expression.hpp"
#include "io/load_mesh.hpp"
#include "spdwg/element/scheme.hpp"
#include "spdwg/problem/problem.hpp"

namespace spdwg {

/// A parsed case file. Every refusal names the file and the line.
class CaseFile {
 public:
  /// `text` is the file's decoded content. `overrides` replace constants that it defines.
  CaseFile(const std::string& path, std::string text,
           const std::map<std::string, std::string>& overrides = {},
           const Callables& callables = {});
  ~CaseFile();

  MeshSource mesh;
  Scheme scheme;
  bool names_papers_choices = false;  ///< it sets the stabilizer, gamma or the element
  bool vertex_values = false;

  /// The file as UTF-8.
  [[nodiscard]] const std::string& text() const;
  /// Compiles the formulas for a mesh of this dimension with these cell arrays.
  [[nodiscard]] Problem problem(int dim, const std::vector<std::string>& arrays) const;
  /// Warns where a constant, a built-in name or another array has the name of one of these arrays.
  void warn_of_hidden(const std::vector<std::string>& arrays, const Reporter& reporter) const;

 private:
  struct Parsed;
  std::unique_ptr<Parsed> parsed_;
};

}  // namespace spdwg
