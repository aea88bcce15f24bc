// Nemesis spreads an Exodus mesh NAME over the files NAME.N.I, for I from 0 to N - 1.
#include <charconv>

#include "core/adjacency.hpp"
#include "io/formats/archive/archive.hpp"

namespace spdwg {
namespace {

namespace fs = std::filesystem;

// The number that is a name's last ending, or -1.
int last_number(const fs::path& name) {
  const std::string ending = name.extension().string();
  if (ending.size() < 2 || ending.find_first_not_of("0123456789", 1) != std::string::npos)
    return -1;
  int number = -1;
  std::from_chars(ending.data() + 1, ending.data() + ending.size(), number);
  return number;
}

bool is_named_as_piece(const fs::path& name) {
  return last_number(name) >= 0 && last_number(name) < last_number(name.stem());
}

// The names of the pieces beside a file, by their NAME.N and then by I.
std::map<fs::path, std::map<int, std::string>> pieces_beside(const fs::path& path) {
  std::map<fs::path, std::map<int, std::string>> pieces;
  std::error_code failed;
  for (fs::directory_iterator at(path.has_parent_path() ? path.parent_path() : ".", failed);
       !failed && at != fs::directory_iterator(); at.increment(failed)) {
    const fs::path name = at->path().filename();
    std::error_code ignored;
    if (is_named_as_piece(name) && at->is_regular_file(ignored))
      pieces[name.stem()][last_number(name)] = name.string();
  }
  return pieces;
}

std::string missing_notice(const fs::path& stem, const std::map<int, std::string>& pieces,
                           int total) {
  std::vector<std::string> gaps;
  int next = 0;
  const auto note_gap = [&](int end) {
    if (next < end)
      gaps.push_back(next + 1 == end ? std::to_string(next)
                                     : fmt::format("{} to {}", next, end - 1));
  };
  for (const auto& piece : pieces) {
    note_gap(piece.first);
    next = piece.first + 1;
  }
  note_gap(total);
  return fmt::format(
      "{} of the {} pieces {}.* are missing ({}), so this is only a part of the mesh, and the cuts "
      "are walls here",
      total - count(pieces), total, stem.string(), some_of(gaps));
}

}  // namespace

std::optional<fs::path> first_nemesis_piece(const fs::path& path) {
  std::vector<std::string> firsts;
  for (const auto& [stem, pieces] : pieces_beside(path)) {
    if (stem == path.filename() || stem.stem() == path.filename())
      firsts.push_back(pieces.begin()->second);
  }
  if (firsts.empty()) return std::nullopt;
  if (firsts.size() > 1)
    refuse("there is no such file, but several sets of its pieces; give one of {}",
           some_of(firsts));
  return path.parent_path() / firsts[0];
}

Draft read_exodus(const fs::path& path) {
  const OpenArchive open = [&](const std::string& name) {
    return open_netcdf(path.parent_path() / name);
  };
  const std::string name = path.filename().string();
  std::unique_ptr<Archive> given = open(name);
  const std::size_t processors = given->dimension("num_processors");
  const std::size_t elements = given->dimension("num_elem");
  const bool is_piece = processors > 1 && given->dimension("num_elems_global") != elements;
  std::map<int, std::string> pieces;
  const int total = last_number(path.stem());
  if (is_named_as_piece(path)) {
    pieces = pieces_beside(path)[path.stem()];
    pieces[last_number(path)] = name;
  }
  // Such a name may also be a version, unless the file says otherwise or all its fellows are there.
  if (pieces.empty() || (static_cast<std::size_t>(total) != processors && count(pieces) != total)) {
    Draft draft = read_exodus({name}, [&](const std::string&) { return std::move(given); });
    if (is_piece) {
      draft.notices.push_back(
          fmt::format("it is only one of {0} pieces of a mesh, and the cuts are walls here; the "
                      "others are found if all are named NAME.{0}.I",
                      processors));
    }
    return draft;
  }
  given.reset();
  std::vector<std::string> names;
  for (const auto& piece : pieces) names.push_back(piece.second);
  Draft draft = read_exodus(names, open);
  if (names.size() > 1)
    draft.remarks.push_back(fmt::format("taking the {} pieces {} to {} as one body", names.size(),
                                        names[0], names.back()));
  if (count(pieces) < total) draft.notices.push_back(missing_notice(path.stem(), pieces, total));
  return draft;
}

}  // namespace spdwg
