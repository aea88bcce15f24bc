#pragma once

#include <map>
#include <memory>

#include "analysis/statistics.hpp"
#include "io/load_mesh.hpp"
#include "spdwg/element/scheme.hpp"

namespace spdwg {

/// The parts of a case that depend on its mesh.
struct Task {
  Problem problem;
  std::vector<Point> probes;
  std::string probes_origin;
  Named<Field<double>> integrals;
};

/// A parsed case file. Every refusal names the file and the line.
class CaseFile {
 public:
  /// `text` is the file's decoded content. `overrides` replace constants that it defines.
  CaseFile(const std::string& path, std::string text,
           const std::map<std::string, std::string>& overrides = {});
  ~CaseFile();

  MeshSource mesh;
  Scheme scheme;
  bool vertex_values = false;

  /// The file as UTF-8.
  [[nodiscard]] const std::string& text() const;
  /// Compiles the formulas for a mesh of this dimension with these cell arrays.
  [[nodiscard]] Task task(int dim, const std::vector<std::string>& arrays) const;

 private:
  struct Parsed;
  std::unique_ptr<Parsed> parsed_;
};

}  // namespace spdwg
