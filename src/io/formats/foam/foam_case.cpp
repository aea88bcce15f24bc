#include "io/formats/foam/foam_case.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "core/text.hpp"

namespace spdwg {
namespace {

namespace fs = std::filesystem;

constexpr double latest_time = std::numeric_limits<double>::infinity();
constexpr double constant_time = -latest_time;

template <class T>
bool take_number(std::string_view& text, T& value) {
  const auto parsed = std::from_chars(text.data(), text.data() + text.size(), value);
  text.remove_prefix(parsed.ptr - text.data());
  return parsed.ec == std::errc();
}

bool take_word(std::string_view& text, std::string_view word) {
  if (!text.starts_with(word)) return false;
  text.remove_prefix(word.size());
  return true;
}

std::optional<double> time_of(const fs::path& folder) {
  const std::string name = folder.filename().string();
  if (name == "constant") return constant_time;
  std::string_view rest = name;
  double time = 0;
  if (take_number(rest, time) && rest.empty() && std::isfinite(time)) return time;
  return std::nullopt;
}

// The pieces that a folder holds, by its name.
struct Share {
  int total = -1;  // of a collated decomposition, or 0 if that is not said; -1 for any other
  int first = 0;
  int last = 0;
};

std::optional<Share> share_of(const fs::path& folder) {
  const std::string name = folder.filename().string();
  std::string_view rest = name;
  Share share;
  if (name == "processors") return Share{0};
  if (take_word(rest, "processors")) {
    if (!take_number(rest, share.total) || share.total < 1) return std::nullopt;
    share.last = share.total - 1;
    if (take_word(rest, "_") &&
        !(take_number(rest, share.first) && take_word(rest, "-") && take_number(rest, share.last)))
      return std::nullopt;
  } else {
    if (!take_word(rest, "processor") || !take_number(rest, share.first)) return std::nullopt;
    share.last = share.first;
  }
  if (!rest.empty() || share.first < 0 || share.last < share.first) return std::nullopt;
  return share;
}

// In order of their names.
std::vector<fs::path> entries_of(const fs::path& folder) {
  std::vector<fs::path> entries;
  std::error_code failed;
  for (fs::directory_iterator at(folder, failed); !failed && at != fs::directory_iterator();
       at.increment(failed))
    entries.push_back(at->path());
  std::sort(entries.begin(), entries.end());
  return entries;
}

// Returns whether the file is there, plain or gzipped.
bool take_file(const fs::path& folder, const std::string& name, FoamFolder& into) {
  for (const std::string& own : {name, name + ".gz"}) {
    std::error_code ignored;
    if (!fs::is_regular_file(folder / own, ignored)) continue;
    into.files[own] = folder / own;
    return true;
  }
  return false;
}

constexpr std::array topology_files{"faces", "owner", "neighbour", "cellProcAddressing"};
constexpr std::array zone_files{"pointZones", "faceZones", "cellZones"};

// A mesh in one tree of times.
struct Found {
  FoamFolder folder;
  double time = constant_time;  // at which it last changed
  fs::path faces;               // the folders that those are in
  fs::path points;
};

// The points and the boundary are the latest that there are. The faces are too, and bring their
// cells with them. Zones hold labels, so none that are older than the faces will do.
std::optional<Found> search(const fs::path& root, const fs::path& region, double until) {
  std::vector<std::pair<double, fs::path>> times;
  for (const fs::path& entry : entries_of(root)) {
    if (const auto time = time_of(entry); time && *time <= until)
      times.emplace_back(*time, entry / region / "polyMesh");
  }
  std::sort(times.begin(), times.end(), std::greater());
  Found found;
  const auto take_latest = [&](const char* name) {
    return std::find_if(times.begin(), times.end(), [&](const auto& time) {
      return take_file(time.second, name, found.folder);
    });
  };
  const auto points = take_latest("points");
  const auto faces = take_latest("faces");
  if (points == times.end() && faces == times.end()) return std::nullopt;
  take_latest("boundary");
  found.time = std::min(points, faces)->first;
  found.points = (points == times.end() ? faces : points)->second;
  found.faces = (faces == times.end() ? points : faces)->second;
  for (const char* name : topology_files) take_file(found.faces, name, found.folder);
  if (faces != times.end()) times.erase(faces + 1, times.end());
  for (const char* name : zone_files) take_latest(name);
  return found;
}

class CaseSearch {
 public:
  CaseSearch(fs::path root, fs::path region) : root_(std::move(root)), region_(std::move(region)) {}

  // The mesh in force at a time, of the case itself or of its pieces.
  std::optional<FoamSource> at(double time, bool with_pieces) {
    const std::optional<Found> whole = search(root_, region_, time);
    std::vector<Found> pieces;
    if (with_pieces) pieces = latest_pieces();
    if (!whole && pieces.empty()) return std::nullopt;
    if (pieces.empty() || (whole && whole->time > pieces[0].time)) {
      source_ = {{whole->folder}, {}, {"taking the mesh in " + describe(*whole)}, {}};
      if (!pieces.empty()) source_.remarks[0] += ", which is later than the processors'";
      if (const auto last = search(root_, region_, latest_time); last->time > whole->time)
        source_.remarks[0] += "; the case's latest is in " + describe(*last);
      remark_on_sets(*whole);
      return source_;
    }
    for (const Found& piece : pieces) source_.folders.push_back(piece.folder);
    if (whole && whole->time == pieces[0].time) source_.whole = whole->folder;
    source_.remarks.push_back(
        "taking the decomposed mesh in " + describe(pieces[0]) +
        (pieces.size() > 1 ? fmt::format(", and likewise up to {}", pieces.back().folder.name)
                           : "") +
        (whole ? "; for the undecomposed one, give " + shown(whole->points) : ""));
    remark_on_sets(pieces[0]);
    return source_;
  }

  [[noreturn]] void refuse_as_empty() const {
    std::vector<std::string> regions;
    for (const fs::path& entry : entries_of(root_ / "constant")) {
      if (CaseSearch(root_, entry.filename()).at(latest_time, true))
        regions.push_back(shown(entry));
    }
    if (!regions.empty())
      refuse("this OpenFOAM case has a mesh for each region; give one of its folders {}",
             some_of(regions));
    refuse(
        "it is a directory, or marks one, but no OpenFOAM mesh is there: in polyMesh, or in that "
        "of constant, a time or a processor");
  }

 private:
  [[nodiscard]] std::string shown(const fs::path& path) const {
    return path.lexically_relative(root_).string();
  }

  [[nodiscard]] std::string describe(const Found& found) const {
    return shown(found.faces) +
           (found.points == found.faces ? "" : " with the points in " + shown(found.points));
  }

  void remark_on_sets(const Found& found) {
    std::vector<std::string> names;
    for (const fs::path& set : entries_of(found.faces / "sets"))
      names.push_back(set.filename().string());
    if (!names.empty())
      source_.remarks.push_back("zones give tags, but these sets are left out: " + some_of(names));
  }

  // Of the case's decompositions, the one with the latest mesh; of several such, the last written.
  std::vector<Found> latest_pieces() {
    std::map<int, std::map<int, std::pair<Share, Found>>> decompositions;
    for (const fs::path& entry : entries_of(root_)) {
      const std::optional<Share> share = share_of(entry);
      std::optional<Found> found = share ? search(entry, region_, latest_time) : std::nullopt;
      if (!found) continue;
      found->folder.name = entry.filename().string();
      decompositions[share->total][share->first] = {*share, std::move(*found)};
    }
    if (decompositions.empty()) return {};
    const auto age = [](const auto& decomposition) {
      const Found& first = decomposition.second.begin()->second.second;
      std::error_code ignored;
      return std::pair(first.time, fs::last_write_time(first.points, ignored));
    };
    const auto& [total, folders] = *std::ranges::max_element(decompositions, {}, age);
    std::vector<Found> pieces;
    std::vector<std::string> missing;
    long long next = 0;
    const auto note_gap = [&](long long end) {
      if (next < end)
        missing.push_back(next + 1 == end ? std::to_string(next)
                                          : fmt::format("{} to {}", next, end - 1));
    };
    for (const auto& [first, folder] : folders) {
      note_gap(first);
      next = folder.first.last + 1LL;
      pieces.push_back(folder.second);
    }
    note_gap(total);
    if (!missing.empty())
      source_.notices.push_back("the pieces of these processors are missing: " + some_of(missing));
    for (const Found& piece : pieces) {
      if (piece.time == pieces[0].time) continue;
      source_.notices.push_back(fmt::format("the pieces are of different times, as in {} and {}",
                                            shown(pieces[0].points), shown(piece.points)));
      break;
    }
    return pieces;
  }

  fs::path root_;
  fs::path region_;
  FoamSource source_;
};

// A polyMesh folder that is in no case.
std::optional<FoamSource> lone_mesh(const fs::path& folder) {
  FoamFolder found;
  for (const char* name : {"points", "boundary"}) take_file(folder, name, found);
  for (const char* name : topology_files) take_file(folder, name, found);
  for (const char* name : zone_files) take_file(folder, name, found);
  for (const char* name : {"points", "points.gz", "faces", "faces.gz"}) {
    if (found.files.contains(name)) return FoamSource{{found}, {}, {}, {}};
  }
  return std::nullopt;
}

}  // namespace

FoamSource find_foam_mesh(const fs::path& given) {
  std::error_code failed;
  fs::path folder = fs::absolute(given.empty() ? "." : given, failed).lexically_normal();
  if (!folder.has_filename()) folder = folder.parent_path();
  const bool is_mesh = folder.filename() == "polyMesh";
  fs::path root = folder;
  // A case may itself be named by a number, so it is first looked at as one.
  std::optional<FoamSource> source = CaseSearch(root, "").at(latest_time, true);
  if (!source && !is_mesh) source = lone_mesh(folder);
  const fs::path place = is_mesh ? folder.parent_path() : folder;
  const fs::path instance = time_of(place) ? place : place.parent_path();
  if (const std::optional<double> time = time_of(instance); !source && time) {
    root = instance.parent_path();
    CaseSearch within(root, instance == place ? "" : place.filename());
    // A region's folder in constant stands for the region, as a case's does for the case.
    const bool is_whole_region = instance != place && !is_mesh && *time == constant_time;
    source = within.at(is_whole_region ? latest_time : *time, is_whole_region);
  }
  if (!source) source = lone_mesh(place / "polyMesh");
  if (!source) CaseSearch(folder, "").refuse_as_empty();
  if (const auto share = share_of(root);
      share && (share->total < 0 || share->first > 0 || share->last + 1 < share->total)) {
    source->notices.push_back(
        fmt::format("{} holds only a piece of a decomposed mesh; for all of it, give the case {}",
                    root.filename().string(), root.parent_path().string()));
  }
  return *source;
}

}  // namespace spdwg
