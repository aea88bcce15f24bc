#!/usr/bin/env bash
# Strong and weak scaling on a cluster. From the top of the source tree:  sbatch benchmarks/slurm.sbatch
#SBATCH --job-name=spdwg-scaling
#SBATCH --nodes=8
#SBATCH --ntasks-per-node=64
#SBATCH --exclusive
#SBATCH --time=01:00:00
set -euo pipefail

# Load the modules that spdwg was built with, and a Python with h5py and matplotlib. Open MPI may also
# need SLURM_MPI_TYPE=pmix.

# An eighth, a quarter, half and all of the job's tasks.
ranks=$SLURM_NTASKS
for share in 2 4 8; do
  if ((SLURM_NTASKS >= share)); then ranks=$((SLURM_NTASKS / share)),$ranks; fi
done
common=(--launcher "srun --cpu-bind=cores -n" --ranks "$ranks" --output "scaling-$SLURM_JOB_ID")

benchmarks/run strong "${common[@]}" --cells "${STRONG_CELLS:-96}"
benchmarks/run weak "${common[@]}" --cells "${WEAK_CELLS:-27}"
