#pragma once

#include "system/conservative/system.hpp"

namespace spdwg {

/// M u' = b - L u, at one time after another. Only what depends on t is assembled again. All calls
/// that are not plain getters are collective.
///
/// Mass leaves by outlets: the walls, numbered as by Assignment::wall, and then the killing.
class Equation {
 public:
  /// At the time t. It keeps a reference to the mesh alone.
  Equation(const Discretisation& posed, Storage storage, double t);

  void set_time(double t);

  /// With the problem as it is at the present time.
  [[nodiscard]] const ConservativeSystem& system() const { return *system_; }
  /// It grows whenever L changes.
  [[nodiscard]] int version() const { return version_; }
  [[nodiscard]] bool is_autonomous() const { return !data_change_ && !operator_changes_; }
  [[nodiscard]] double stiffness() const { return stiffness_; }
  [[nodiscard]] int outlets() const { return count(given_); }
  [[nodiscard]] std::span<const double> load() const { return load_; }

  /// Sets this rank's share of the flow through each outlet, with or without the data's part.
  void find_outflows(std::span<const double> x, bool with_data, std::span<double> flows) const;
  /// The flows face by face, and the worst of the data so far.
  [[nodiscard]] Balance balance_of(std::span<const double> x) const;

  /// Sets r to b - L x, and the flows. The mass of r is what the sources and flows say, to
  /// rounding.
  void find_residual(std::span<const double> x, bool exactly, std::span<double> r,
                     std::span<double> flows) const;
  /// Mends a solution of (L + shift M) x = b so that it balances mass, and sets its flows.
  void balance(double shift, std::span<const double> b, std::span<double> x,
               std::span<double> flows) const;

 private:
  template <class Visit>
  void for_each_loss(std::span<const double> x, const Visit& visit) const;
  [[nodiscard]] int outlet_of(int face) const;
  void load_data(double t);
  void take_operator();

  Problem problem_;
  Problem changing_data_;
  bool data_change_;
  bool operator_changes_;
  std::vector<char> changing_regions_;
  Discretisation now_;
  std::unique_ptr<ConservativeSystem> system_;
  double t_;
  int version_ = 0;
  double stiffness_ = 0;
  bool losses_need_ghosts_ = false;
  RightSide fixed_;
  std::vector<double> load_;
  std::vector<double> given_;
  std::vector<std::pair<int, double>> given_by_face_;
  double source_ = 0;
  bool has_negative_data_ = false;
  SourceQuality quality_;
};

}  // namespace spdwg
