#pragma once

#include <functional>
#include <vector>

namespace spdwg {

/// Ranks already fill the cores, so while this lives BLAS and OpenMP get one thread, unless the
/// environment says otherwise. Then they have their earlier numbers again.
class OneThread {
 public:
  OneThread();
  ~OneThread();
  OneThread(const OneThread&) = delete;
  OneThread& operator=(const OneThread&) = delete;

 private:
  std::vector<std::function<void()>> restorers_;
};

/// Gives a variable of the environment a value while this lives, unless it has one.
class DefaultVariable {
 public:
  DefaultVariable(const char* name, const char* value);
  ~DefaultVariable();
  DefaultVariable(const DefaultVariable&) = delete;
  DefaultVariable& operator=(const DefaultVariable&) = delete;

 private:
  const char* name_;
  bool was_set_;
};

}  // namespace spdwg
