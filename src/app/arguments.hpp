#pragma once

#include <string>
#include <vector>

namespace spdwg {

/// What is not for PETSc to parse.
struct Arguments {
  std::vector<std::string> files;  ///< the words that are no option's value
  std::vector<std::string> rest;   ///< the program's name and the options
  bool wants_version = false;
};

Arguments split_arguments(int argc, char** argv);

std::string usage();

}  // namespace spdwg
