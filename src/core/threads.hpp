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

}  // namespace spdwg
