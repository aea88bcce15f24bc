// Vectors and tensors of formulas.
#pragma once

#include "io/case/document.hpp"

namespace spdwg {

Field<Point> read_drift(const Value& value, int dim, const Scope& scope);

/// One formula (times I), a list (the diagonal), or a list of rows.
Field<Tensor> read_diffusion(const Value& value, int dim, const Scope& scope);

/// sigma sigma', where sigma has the forms of a diffusion but any number of columns.
Field<Tensor> read_noise(const Value& value, int dim, const Scope& scope);
/// The columns of that sigma.
std::vector<Field<Point>> read_noise_columns(const Value& value, int dim, const Scope& scope);
/// From D, which is half of the diffusion.
Field<Tensor> read_diffusion_constant(const Value& value, int dim, const Scope& scope);

}  // namespace spdwg
