#!/bin/bash
# Workers as a job array: sbatch --array=1-20 workers.sbatch /shared/cluster.env /shared/beamtime
# The workers read frames in place under the folders that follow the cluster file. Submit with run --in-place.
#SBATCH --job-name=bubblescan
#SBATCH --array=1-4
#SBATCH --cpus-per-task=8
#SBATCH --mem-per-cpu=200M
#SBATCH --time=12:00:00
#SBATCH --requeue
#SBATCH --signal=B:USR1@60
#SBATCH --open-mode=append
#SBATCH --output=bubblescan-%A_%a.log
set -u

flags=(--cluster "${1:?give the cluster file, and then the folders to share}")
for folder in "${@:2}"; do
	flags+=(--share "$folder")
done
bubblescan worker "${flags[@]}" --exit-when-idle="${IDLE:-5m}" &
worker=$!

# On pre-emption Slurm requeues the job itself. Before the time limit, this script does.
out_of_time=false
trap 'kill -TERM "$worker"' TERM
trap 'out_of_time=true; kill -TERM "$worker"' USR1

# A trap interrupts wait, while the worker is still handing back its batches.
while wait "$worker"; status=$?; kill -0 "$worker" 2>/dev/null; do :; done

# It also requeues after a worker was killed, as by the memory limit, up to ten times.
if $out_of_time || { [ "$status" -gt 128 ] && [ "$status" -ne 143 ] && [ "${SLURM_RESTART_COUNT:-0}" -lt 10 ]; }; then
	scontrol requeue "${SLURM_ARRAY_JOB_ID}_${SLURM_ARRAY_TASK_ID}"
fi
exit "$status"
