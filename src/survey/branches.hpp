#pragma once

#include "mesh/cut/level.hpp"
#include "survey/subjects.hpp"

namespace spdwg {

/// The keys of `Features::branches`. `steps` has the levels of each subject's callables.
std::function<void(const Batch&, std::span<std::uint64_t>)> branches_of(
    const Problem& problem, std::vector<Subject> subjects, std::vector<std::vector<Level>> steps);

}  // namespace spdwg
