#pragma once

#include "analysis/history.hpp"
#include "solver/time/evolution.hpp"

namespace spdwg {

/// Takes the numbers of an Evolution as it goes. All calls that are not plain getters are
/// collective.
class Recorder {
 public:
  /// Keeps references to its arguments.
  Recorder(const Discretisation& posed, const Probes& probes, const Evolution& evolution);

  /// At the present time.
  Numbers record();
  /// Lets what is absorbed and killed go on from these, of which there are as many as it records.
  void go_on_from(Numbers earlier) { earlier_ = std::move(earlier); }

  /// These two are as last recorded. The fields are as `to_fields` leaves them.
  [[nodiscard]] const Fields& fields() const { return fields_; }
  [[nodiscard]] const Statistics& statistics() const { return statistics_; }

 private:
  void add_tallies(Numbers& numbers, double noise);

  const Discretisation& posed_;
  const Probes& probes_;
  const Evolution& evolution_;
  Fields fields_;
  Statistics statistics_;
  std::vector<Weight> weights_;
  std::optional<bool> starts_negative_;
  double first_gross_ = 0;  // the integral of |u|, when that first was not zero
  std::map<std::string, double> natural_fluxes_;  // the largest so far
  Numbers earlier_;
};

/// Where a density has needed its cells' higher modes, over a whole run. From the first output on,
/// times count alike on a logarithmic scale, and a density that has fallen as much as before.
/// Earlier ones count little, since the roughness of a point mass has gone by then.
class Envelope {
 public:
  /// Keeps a reference to `evolution`.
  Envelope(const Evolution& evolution, double first_output);

  /// After a step of this length. Collective.
  void add(double length);
  /// For marking. Collective.
  [[nodiscard]] Fields fields() const;

 private:
  const Evolution& evolution_;
  double first_output_;
  std::vector<double> sum_;
  std::vector<double> sizes_;
};

}  // namespace spdwg
