#!/usr/bin/env bash
# Strong and weak scaling on a cluster. From the top of the source tree:  sbatch benchmarks/slurm.sbatch
#SBATCH --job-name=spdwg-scaling
#SBATCH --nodes=8
#SBATCH --ntasks-per-node=64
#SBATCH --exclusive
#SBATCH --time=01:00:00
set -euo pipefail

# Load the modules that spdwg was built with, and a Python with h5py and matplotlib.
common=(--launcher "srun --cpu-bind=cores -n" --ranks "64,128,256,512" --output "scaling-$SLURM_JOB_ID")

benchmarks/run strong "${common[@]}" --cells 96
benchmarks/run weak "${common[@]}" --cells 27
