#pragma once

#include "spdwg/problem/problem.hpp"

namespace spdwg {

/// sigma sigma', from the columns of sigma.
Field<Tensor> diffusion_of(const std::vector<Field<Point>>& noise);

}  // namespace spdwg
