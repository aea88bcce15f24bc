#pragma once

namespace spdwg {

/// Ranks already fill the cores, so each gets one BLAS thread unless the environment says
/// otherwise.
void use_one_thread();

}  // namespace spdwg
