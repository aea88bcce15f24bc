// The text that the program prints about its results.
#pragma once

#include "io/summary.hpp"

namespace spdwg {

std::string describe_mesh(const DistributedMesh& mesh);
/// What each part of the boundary does, and its measure.
std::string describe_walls(const std::vector<Wall>& walls);
std::string describe_solution(const Summary& summary);
std::string describe_cost(const Cost& cost);
/// The numbers on each mesh; then the errors and their rates, or else the estimates of them.
std::string convergence_table(const std::vector<Summary>& levels);

/// What -check prints: cells by type, tags, measures, quality, unknowns and memory. Collective.
std::string check_report(const Discretisation& posed);

}  // namespace spdwg
