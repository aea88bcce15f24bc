// Which operator and which solver the conservative form gets.
#pragma once

#include "solver/fallbacks.hpp"
#include "solver/steady.hpp"
#include "system/conservative/operator.hpp"

namespace spdwg {

/// A way to solve with the conservative form's operator.
struct Way {
  Preset preset = Preset::coupled;  ///< never `automatic`
  int sweeps = 1;
  Storage storage = Storage::stored;  ///< `free` if it does without the entries
  /// Its factors are an Elimination, and it takes their solution as it is if that passes a check.
  bool eliminates = false;

  [[nodiscard]] bool factors() const { return preset == Preset::direct || preset == Preset::lu; }
  [[nodiscard]] std::string describe() const;
  void name_in(SolveReport& report) const;
  [[nodiscard]] SolveReport report(const Outcome& outcome) const;
};

/// What the user has asked for with -matrix.
std::optional<Storage> chosen_storage();

/// Whether a drift of this strength lets the smoother of an operator without entries keep up. On
/// a mesh that `is_adapted`, the largest cells count.
bool is_mild_in_cells(double drift, const DistributedMesh& mesh, int s, bool is_adapted);

/// Whether an Elimination can take the place of a library's factors, and is the faster.
bool suits_elimination(const Discretisation& posed);

/// One, unless the preset is `automatic` or the operator was free by our own choice. The first says
/// which operator to make. Collective.
Fallbacks<Way> make_ways(const Discretisation& posed, Preset preset);

/// A rough estimate of the memory that all ranks need together, with `coupled` or `direct`.
/// Collective.
double conservative_bytes(const Discretisation& posed, Preset preset);

}  // namespace spdwg
