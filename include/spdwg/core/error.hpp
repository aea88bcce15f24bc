#pragma once

#include <stdexcept>

namespace spdwg {

/// The base of all that spdwg throws.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A mesh, case or option is wrong. The message names the place and the cause.
class InputError : public Error {
 public:
  using Error::Error;
};

/// The linear solver stopped short of its tolerance.
class ConvergenceError : public Error {
 public:
  using Error::Error;
};

}  // namespace spdwg
