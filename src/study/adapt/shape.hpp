// How far an answer is from resolved, as a whole. All calls are collective.
#pragma once

#include "study/result.hpp"

namespace spdwg {

/// An estimate of the answer's L1 error over its L1 norm; the largest, if outputs are kept.
double shape_error(const Result& result);

/// The result's mesh, with those cells halved that keep `shape_error` above `wanted`.
SharedMesh finer_for_shape(const Result& result, double wanted);

}  // namespace spdwg
