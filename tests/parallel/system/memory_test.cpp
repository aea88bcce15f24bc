// Control groups as the kernel shows them, laid out in a scratch folder.
#include "core/memory.hpp"

#include <fstream>

#include "core/collective.hpp"
#include "core/text.hpp"
#include "support/support.hpp"

namespace spdwg::test {
namespace {

namespace fs = std::filesystem;

class Groups : public testing::Test {
 protected:
  static constexpr double physical = 6e10;
  static constexpr const char* unlimited = "9223372036854771712";  // in version 1

  // Each rank has a /proc of its own, and all share one /sys.
  Groups() {
    fs::create_directories(root_ / "proc/self");
    fs::create_directory_symlink(scratch_.path("sys"), root_ / "sys");
  }

  void write(const std::string& file, const std::string& text) const {
    const fs::path path = scratch_.path("sys/fs/cgroup") / file;
    on_first_rank(MPI_COMM_WORLD, [&] {
      fs::create_directories(path.parent_path());
      std::ofstream(path) << text << '\n';
    });
  }

  [[nodiscard]] double allowed(const std::string& groups, const std::string& mounts,
                               MPI_Comm comm = MPI_COMM_WORLD) const {
    std::ofstream(root_ / "proc/self/cgroup") << groups << '\n';
    std::ofstream(root_ / "proc/self/mountinfo") << "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
                                                 << mounts;
    return std::round(allowed_memory(comm, physical, root_).bytes);
  }

  const std::string unified_ = "30 22 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n";
  const int rank_ = rank_of(MPI_COMM_WORLD);
  const int ranks_ = size_of(MPI_COMM_WORLD);
  const Scratch scratch_;
  const fs::path root_ = scratch_.path(std::to_string(rank_));
};

TEST_F(Groups, WithoutALimitLeaveTheWholeMachine) {
  EXPECT_EQ(allowed("", ""), physical);
  write("user/memory.max", "max");
  EXPECT_EQ(allowed("0::/user", unified_), physical);
  write("user/memory.max", "1000000000000");
  EXPECT_EQ(allowed("0::/user", unified_), physical);
}

TEST_F(Groups, OfAJobAreSharedAndThoseOfItsTasksAddUp) {
  const std::string own = fmt::format("0::/job_7/step_0/task_{}", rank_);
  write("job_7/memory.max", "6000000000");
  write("job_7/step_0/memory.max", "max");
  write("job_8/memory.max", "1000");
  EXPECT_EQ(allowed(own, unified_), 6e9);
  for (int task = 0; task < ranks_; ++task)
    write(fmt::format("job_7/step_0/task_{}/memory.max", task), "1000000");
  EXPECT_EQ(allowed(own, unified_), 1e6 * ranks_);
}

TEST_F(Groups, HoldAProcessBackAtTheirHighMark) {
  write("user/memory.max", "6000000000");
  write("user/memory.high", "3000000000");
  EXPECT_EQ(allowed("0::/user", unified_), 3e9);
  EXPECT_THAT(allowed_memory(MPI_COMM_WORLD, physical, root_).limit,
              HasSubstr("memory.high of 3 GB"));
}

TEST_F(Groups, LeaveARankThatWorksAloneItsShare) {
  EXPECT_EQ(allowed("", "", MPI_COMM_SELF), physical / ranks_);
  EXPECT_EQ(allowed_memory(MPI_COMM_SELF, physical, root_, Others::wait).bytes, physical);
  const std::string own = fmt::format("0::/job/task_{}", rank_);
  write("job/memory.max", "6000000000");
  for (int task = 0; task < ranks_; ++task)
    write(fmt::format("job/task_{}/cgroup.procs", task), std::to_string(100 + task));
  EXPECT_EQ(allowed(own, unified_, MPI_COMM_SELF), 6e9 / ranks_);
  MPI_Barrier(MPI_COMM_WORLD);
  for (int task = 0; task < ranks_; ++task)
    write(fmt::format("job/task_{}/memory.max", task), "1000000");
  EXPECT_EQ(allowed(own, unified_, MPI_COMM_SELF), 1e6);
}

TEST_F(Groups, OfAContainerAreAtTheRoot) {
  write("memory.max", "600000000");
  EXPECT_EQ(allowed("0::/", unified_), 6e8);
}

TEST_F(Groups, OfVersion1AreFoundBesideOtherControllers) {
  const auto mounts = [](const std::string& group) {
    return "33 22 0:30 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n"
           "34 22 0:31 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n"
           "36 22 0:33 " +
           group + " /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n";
  };
  const std::string own = "5:cpu,cpuacct:/other\n4:memory:/slurm/job:7/step_0\n0::/";
  write("memory/memory.limit_in_bytes", unlimited);
  write("memory/slurm/job:7/step_0/memory.limit_in_bytes", unlimited);
  EXPECT_EQ(allowed(own, mounts("/")), physical);
  write("memory/slurm/job:7/memory.limit_in_bytes", "3000000000");
  EXPECT_EQ(allowed(own, mounts("/")), 3e9);
  // Docker mounts the container's own group, and hides those above it.
  write("memory/memory.stat", "cache 4096\nhierarchical_memory_limit 1200000000\ntotal_rss 0");
  EXPECT_EQ(allowed("4:memory:/docker/abc", mounts("/docker/abc")), 1.2e9);
}

}  // namespace
}  // namespace spdwg::test
