# shellcheck shell=bash
# Shared by the scripts. SPDWG_BUILD_DIR chooses another build folder.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
export build=${SPDWG_BUILD_DIR:-$root/build}

# Open MPI needs leave to run as root, and to start more ranks than there are cores.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
