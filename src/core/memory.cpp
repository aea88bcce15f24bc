#include "core/memory.hpp"

#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdlib>
#include <fstream>
#include <iterator>
#include <sstream>

#include "core/collective.hpp"
#include "core/text.hpp"

namespace spdwg {
namespace {

namespace fs = std::filesystem;

// The device and inode of a control group's folder, which are the same from within any container.
using Group = std::pair<dev_t, ino_t>;

struct Limit {
  double bytes;
  const char* file;
  Group group;
  int processes;  // in the group, counted up to the job's ranks on this node
};

int processes_in(const fs::path& folder, int most) {
  int found = 0;
  std::ifstream list(folder / "cgroup.procs");
  for (std::string line; found < most && std::getline(list, line);) ++found;
  std::error_code gone;
  for (fs::directory_iterator below(folder, gone); !gone && found < most && below != end(below);
       below.increment(gone)) {
    if (std::error_code unknown; below->is_directory(unknown))
      found += processes_in(below->path(), most - found);
  }
  return found;
}

bool lists_memory(const std::string& commas) {
  return (',' + commas + ',').find(",memory,") != std::string::npos;
}

// This process's group in the unified hierarchy (version 2), or in that of memory (version 1).
fs::path own_group(const fs::path& root, bool unified) {
  std::ifstream file(root / "proc/self/cgroup");
  for (std::string number, controllers, path; std::getline(file, number, ':') &&
                                              std::getline(file, controllers, ':') &&
                                              std::getline(file, path);) {
    if (unified ? controllers.empty() : lists_memory(controllers)) return path;
  }
  return {};
}

// A file without a number means no limit; version 2 writes "max". Above memory.high a process lives
// on, but crawls. Version 1 also tells the limit of the groups above, which a container cannot see.
void add_limit(const fs::path& folder, bool unified, std::vector<Limit>& limits) {
  constexpr double unlimited = 1e18;  // version 1 writes nearly 2^63
  Limit limit{unlimited, "", {}, 0};
  const auto heed = [&](const char* file, double bytes) {
    if (bytes > 0 && bytes < limit.bytes) limit = {bytes, file, {}, 0};
  };
  for (const char* file :
       unified ? std::vector{"memory.max", "memory.high"} : std::vector{"memory.limit_in_bytes"}) {
    if (double bytes = 0; std::ifstream(folder / file) >> bytes) heed(file, bytes);
  }
  std::ifstream figures(unified ? fs::path() : folder / "memory.stat");
  std::string name;
  for (double value = 0; figures >> name >> value;) {
    if (name == "hierarchical_memory_limit") heed("memory.limit_in_bytes", value);
  }
  struct stat status {};
  if (limit.bytes == unlimited || stat(folder.c_str(), &status) != 0) return;
  limit.group = {status.st_dev, status.st_ino};
  limit.processes = processes_in(folder, ranks_on_node());
  limits.push_back(limit);
}

// Those of this process's groups, and of the groups above them.
std::vector<Limit> group_limits(const fs::path& root) {
  std::vector<Limit> limits;
  std::ifstream mounts(root / "proc/self/mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    // id, parent, device, the group that is mounted, where, ..., "-", type, source, options
    std::istringstream stream(line);
    const std::vector<std::string> words(std::istream_iterator<std::string>(stream), {});
    if (words.size() < 10) continue;
    const std::string& type = words[words.size() - 3];
    const bool unified = type == "cgroup2";
    if (!unified && !(type == "cgroup" && lists_memory(words.back()))) continue;
    const fs::path below = own_group(root, unified).lexically_relative(words[3]);
    if (below.empty() || *below.begin() == "..") continue;
    fs::path folder = root / fs::path(words[4]).relative_path();
    add_limit(folder, unified, limits);
    for (const fs::path& part : below) {
      if (part != ".") add_limit(folder /= part, unified, limits);
    }
  }
  return limits;
}

// For each limit, how many ranks of `node` are under it.
std::vector<int> members_of(MPI_Comm node, const std::vector<Limit>& own) {
  const auto longest = reduce_count(node, static_cast<GlobalIndex>(own.size()), MPI_MAX);
  std::vector<Group> all(size_of(node) * longest);
  std::transform(own.begin(), own.end(), all.begin() + rank_of(node) * longest,
                 [](const Limit& limit) { return limit.group; });
  if (longest > 0) {
    MPI_Allgather(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, all.data(),
                  static_cast<int>(longest * sizeof(Group)), MPI_BYTE, node);
  }
  std::vector<int> members(own.size());
  for (std::size_t i = 0; i < own.size(); ++i) {
    for (auto row = all.begin(); row != all.end(); row += longest)
      members[i] += std::find(row, row + longest, own[i].group) != row + longest ? 1 : 0;
  }
  return members;
}

// A figure of /proc/self/status; 0 if it has none.
double status_bytes(const fs::path& root, const std::string& key) {
  std::ifstream status(root / "proc/self/status");
  for (std::string word; status >> word;) {
    if (double kilobytes = 0; word == key && status >> kilobytes) return 1024 * kilobytes;
  }
  return 0;
}

// These limits count addresses. Libraries, stacks and buffers map much that they never touch.
void heed_ulimits(const fs::path& root, Memory& share) {
  const auto heed = [&](auto resource, char flag, const char* mapped, const char* touched) {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return;
    const auto bytes = static_cast<double>(limit.rlim_cur);
    const double idle = std::max(0.0, status_bytes(root, mapped) - status_bytes(root, touched));
    if (bytes - idle >= share.bytes) return;
    share = {bytes - idle, fmt::format("ulimit -{} of {:.3g} GB, of which libraries take {:.2g}",
                                       flag, bytes / 1e9, idle / 1e9)};
  };
  heed(RLIMIT_AS, 'v', "VmSize:", "VmRSS:");
  heed(RLIMIT_DATA, 'd', "VmData:", "RssAnon:");
}

void heed_users_word(Memory& share) {
  const char* text = std::getenv("SPDWG_RANK_MEMORY");
  if (text == nullptr || *text == 0) return;
  char* rest = nullptr;
  const double gigabytes = std::strtod(text, &rest);
  if (*rest != 0 || !(gigabytes > 0))
    refuse("SPDWG_RANK_MEMORY must be a number of GB above 0, not {}", excerpt(text));
  share = {1e9 * gigabytes, fmt::format("SPDWG_RANK_MEMORY of {:.3g} GB", gigabytes)};
}

// Slurm lists the tasks of all nodes, as in "4(x2),3".
int slurm_tasks() {
  const char* list = std::getenv("SLURM_STEP_TASKS_PER_NODE");
  const char* own = std::getenv("SLURM_NODEID");
  if (list == nullptr || own == nullptr) return 1;
  long before = std::strtol(own, nullptr, 10);
  std::istringstream items(list);
  for (std::string item; std::getline(items, item, ',');) {
    char* rest = nullptr;
    const long tasks = std::strtol(item.c_str(), &rest, 10);
    before -= std::string_view(rest).starts_with("(x") ? std::strtol(rest + 2, nullptr, 10) : 1;
    if (before < 0) return static_cast<int>(tasks);
  }
  return 1;
}

}  // namespace

int ranks_on_node() {
  // Open MPI, MPICH's and Intel's Hydra, MVAPICH, and Cray's launcher. They may run inside Slurm.
  for (const char* name : {"OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS",
                           "MV2_COMM_WORLD_LOCAL_SIZE", "PALS_LOCAL_SIZE"}) {
    if (const char* text = std::getenv(name))
      return std::max(1, static_cast<int>(std::strtol(text, nullptr, 10)));
  }
  return std::max(1, slurm_tasks());
}

Memory allowed_memory(MPI_Comm comm, double physical, const fs::path& root, Others others) {
  static const std::vector<Limit> real = group_limits("/");  // reading costs a small solve much
  const std::vector<Limit> limits = root == "/" ? real : group_limits(root);
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  const int ours = size_of(node);
  const std::vector<int> members = members_of(node, limits);
  MPI_Comm_free(&node);
  const int elsewhere = others == Others::work ? size_of(MPI_COMM_WORLD) - size_of(comm) : 0;
  const int strangers = std::max(0, std::min(ranks_on_node() - ours, elsewhere));

  const auto shared = [&](const std::string& whose, double bytes, int among, int of_ours) {
    return Memory{
        bytes / among,
        fmt::format("{} {:.3g} GB{}", whose, bytes / 1e9,
                    among > of_ours ? fmt::format(", shared among the job's {} ranks there; "
                                                  "SPDWG_RANK_MEMORY sets another share",
                                                  among)
                                    : "")};
  };
  Memory share = shared("the node's", physical, ours + strangers, ours);
  for (std::size_t i = 0; i < limits.size(); ++i) {
    // A group that holds one task alone has no room for the others.
    const int among = std::clamp(limits[i].processes, members[i], members[i] + strangers);
    if (limits[i].bytes / among >= share.bytes) continue;
    share = shared(fmt::format("the control group's {} of", limits[i].file), limits[i].bytes, among,
                   members[i]);
  }
  on_each_rank(comm, [&] { heed_users_word(share); });
  heed_ulimits(root, share);
  share.bytes = reduce(comm, share.bytes, MPI_SUM);
  return share;
}

Memory allowed_memory(MPI_Comm comm, Others others) {
  const double physical =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  return allowed_memory(comm, physical, "/", others);
}

}  // namespace spdwg
