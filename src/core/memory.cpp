#include "core/memory.hpp"

#include <sys/stat.h>

#include <fstream>
#include <iterator>
#include <sstream>

#include "core/collective.hpp"

namespace spdwg {
namespace {

namespace fs = std::filesystem;

struct Limit {
  double bytes;
  /// The device and inode of the group's folder, which are the same from within any container.
  std::pair<dev_t, ino_t> group;
};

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

// A file without a number means no limit; version 2 writes "max". Version 1 also tells the limit of
// the groups above, which a container cannot see.
void add_limit(const fs::path& folder, bool unified, std::vector<Limit>& limits) {
  double bytes = 0;
  struct stat status {};
  std::ifstream(folder / (unified ? "memory.max" : "memory.limit_in_bytes")) >> bytes;
  if (!(bytes > 0) || stat(folder.c_str(), &status) != 0) return;
  std::ifstream figures(unified ? fs::path() : folder / "memory.stat");
  std::string name;
  for (double value = 0; figures >> name >> value;) {
    if (name == "hierarchical_memory_limit") bytes = std::min(bytes, value);
  }
  limits.push_back({bytes, {status.st_dev, status.st_ino}});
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

}  // namespace

double allowed_bytes(MPI_Comm comm, double physical, const fs::path& root) {
  static const std::vector<Limit> real =
      group_limits("/");  // reading them costs a small solve much
  const std::vector<Limit> own = root == "/" ? real : group_limits(root);
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  const int ranks = size_of(node);
  const auto longest = reduce_count(node, static_cast<GlobalIndex>(own.size()), MPI_MAX);
  std::vector<Limit> all(ranks * longest);
  std::copy(own.begin(), own.end(), all.begin() + rank_of(node) * longest);
  if (longest > 0) {
    MPI_Allgather(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, all.data(),
                  static_cast<int>(longest * sizeof(Limit)), MPI_BYTE, node);
  }
  MPI_Comm_free(&node);

  double share = physical / ranks;
  for (const Limit& limit : own) {
    int members = 0;
    for (auto row = all.begin(); row != all.end(); row += longest) {
      members += std::any_of(row, row + longest,
                             [&](const Limit& other) { return other.group == limit.group; });
    }
    share = std::min(share, limit.bytes / members);
  }
  return reduce(comm, share, MPI_SUM);
}

}  // namespace spdwg
