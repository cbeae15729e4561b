#!/bin/sh
#SBATCH --array=1-8
#SBATCH --cpus-per-task=1
#SBATCH --time=01:00:00
#SBATCH --requeue
#
# One shard of a campaign. Submit it from the folder that has syncsmith.toml, and merge afterwards:
#
#   job=$(sbatch --parsable slurm.sh --time 50m --previous /path/to/last/release/compiler)
#   sbatch --dependency="afterany:$job" --wrap="syncsmith report shards/$job --out reports/$job"
#
# Its arguments go to `syncsmith fuzz`. A task that is requeued goes on from where it stopped.
exec syncsmith fuzz "$@" --settings syncsmith.toml \
    --seed "$SLURM_ARRAY_JOB_ID" --jobs "${SLURM_CPUS_PER_TASK:-1}" \
    --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" \
    --out "shards/$SLURM_ARRAY_JOB_ID/$SLURM_ARRAY_TASK_ID" --resume
