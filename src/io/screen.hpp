// The text that the program prints about its results.
#pragma once

#include "io/summary.hpp"

namespace spdwg {

std::string describe_mesh(const DistributedMesh& mesh);
std::string describe_solution(const Summary& summary, const std::vector<Point>& probes);
std::string describe_cost(const Cost& cost);
/// Errors and their rates; without an exact solution, figures of the solution.
std::string convergence_table(const std::vector<Summary>& levels);

/// What -check prints: cells by type, tags, measures, quality, unknowns and memory. Collective.
std::string check_report(const Discretisation& posed);

}  // namespace spdwg
