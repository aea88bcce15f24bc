// A summary as JSON, and its history as CSV.
#pragma once

#include "study/summary.hpp"

namespace spdwg {

/// The JSON of docs/output.md: the last of `levels`, and with `list_levels` all of them too.
std::string to_json(const std::vector<Summary>& levels, bool list_levels,
                    const std::vector<std::string>& warnings);

/// The numbers at the end and their bars, from that JSON. A probe's name is lost.
Findings findings_in(const std::string& text);

/// The history as CSV, with the summary's keys as its header.
std::string history_table(const Findings& findings);

/// Its key in the summary, such as "flux".
const char* key_of(Number::Kind kind);

}  // namespace spdwg
