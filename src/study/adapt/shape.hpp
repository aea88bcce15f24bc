// How far an answer is from resolved, as a whole. All calls are collective.
#pragma once

#include "analysis/plan.hpp"
#include "study/result.hpp"

namespace spdwg {

/// An estimate of the answer's L1 error over its L1 norm; the largest, if outputs are kept.
double shape_error(const Result& result);

/// What keeps `shape_error` above `wanted`, in the answer and in some of its outputs.
std::vector<Goal> goals_for_shape(const Result& result, double wanted);

struct Finer {
  SharedMesh shared;
  int k;
};

/// The mesh and the degree that meet those goals most cheaply, with s up to `highest`.
Finer finer_for_shape(const Result& result, double wanted, int highest);

}  // namespace spdwg
