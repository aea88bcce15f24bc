# Ends the configuration for want of a library, and says how to get it. Further arguments are advice.
include_guard(GLOBAL)
function(spdwg_missing library packages)
  string(CONCAT advice ${ARGN})
  message(FATAL_ERROR
    "spdwg needs ${library}, which was not found. On Debian or Ubuntu, install it with\n"
    "  sudo apt-get install ${packages}\n"
    "or all that spdwg needs with scripts/install-packages. ${advice} See docs/install.md.")
endfunction()
