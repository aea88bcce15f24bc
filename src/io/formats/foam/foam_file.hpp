#pragma once

#include <bit>
#include <map>
#include <string>

#include "core/adjacency.hpp"
#include "io/formats/vtk_grid.hpp"

namespace spdwg {

/// One file of an OpenFOAM mesh: a header, and then lists as text or as bytes.
class FoamFile {
 public:
  /// A patch or zone: its name, the first word of each setting, and its list of labels if any.
  struct Entry {
    std::string name;
    std::map<std::string, std::string, std::less<>> settings = {};
    std::vector<int> labels = {};
  };

  /// Reads the header. It keeps a view of the bytes.
  explicit FoamFile(std::string_view bytes);

  /// Each processor's part of a collated file; of any other, the whole.
  std::vector<FoamFile> blocks();

  bool at_end() { return peek().empty(); }
  std::vector<int> labels();
  std::vector<Point> points();
  Adjacency faces();
  std::vector<Entry> entries();

  [[nodiscard]] bool is_binary() const { return binary_; }

 private:
  void read_header();
  void skip_space();
  /// The next word, quoted string or mark of punctuation; empty at the end.
  std::string_view peek();
  std::string_view token(const char* what);
  void expect(std::string_view mark);
  double number(const char* what);
  /// The type of the next `number` values, which the header may not have given a size.
  [[nodiscard]] NumberType sized(NumberType type, std::size_t number) const;
  /// Reads a list, and calls `take` with each of its numbers.
  template <class Take>
  void list(NumberType type, int width, const Take& take);
  void read_settings(Entry& entry);
  [[noreturn]] void fail(const std::string& cause) const;

  std::string_view bytes_;
  std::size_t at_ = 0;
  bool binary_ = false;
  bool compact_ = false;  ///< faces are two lists, of offsets and of vertices
  bool collated_ = false;
  std::endian order_ = std::endian::little;
  NumberType label_{0};  ///< with 0 bytes where the header does not say, as the Foundation's do not
  NumberType scalar_{0, true};
};

}  // namespace spdwg
