#pragma once

#include "io/result/result_file.hpp"
#include "io/result/staged_file.hpp"
#include "io/result/xdmf.hpp"

namespace spdwg {

/// A result on its way to the disk. It has a temporary name until it is published or finished. All
/// outputs get their places at the start, so a process that dies later leaves a sound file. All
/// calls are collective.
class ResultWriter {
 public:
  /// Of the content's fields it takes only the spaces and frames, and of its history the times and
  /// the kinds of numbers. Keeps a reference to the mesh.
  ResultWriter(const std::filesystem::path& path, const DistributedMesh& mesh,
               const ResultContent& content);

  /// The next output, with its row of the history.
  void add_output(const Fields& fields, const Findings& findings);
  /// Lets the outputs so far replace any earlier file.
  void publish();
  /// Writes the rest.
  void finish(const ResultContent& content);

 private:
  template <class Work>
  void guarded(const Work& work);
  void begin(const ResultContent& content);
  void reserve_series(const ResultContent& content);
  void write_row(const Findings& findings, int index);
  void write_modes(const ResultContent& content);
  void write_regions(const std::string& name, const std::vector<int>& regions);
  void describe();
  void extend_description();

  std::filesystem::path path_;
  const DistributedMesh& mesh_;
  bool vertex_values_;
  std::optional<StagedFile> staged_;  // on rank 0
  std::optional<Hdf5File> file_;
  StoredGrid grid_;
  std::vector<XdmfAttribute> attributes_;
  std::vector<double> times_;  // of the outputs so far
  bool is_published_ = false;
  int described_ = 0;  // the outputs that the XDMF file lists
};

}  // namespace spdwg
