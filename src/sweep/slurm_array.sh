#!/bin/bash
#SBATCH --job-name=lockstep
#SBATCH --nodes=1
#SBATCH --ntasks=1
@REQUESTS@

# Written by `lockstep sweep --slurm`. Each task does one run, with its store on the node's own
# disk. An unfinished store is brought back, so submitting this again goes on from it.
program=@PROGRAM@
out=@OUT@
scratch=@SCRATCH@
runs=(
    @RUNS@
)

set -u
run=${runs[$SLURM_ARRAY_TASK_ID]}
kept=$out/runs/$run/store
stores=$(mktemp -d "${scratch:-${SLURM_TMPDIR:-${TMPDIR:-/tmp}}}/lockstep.XXXXXX") || exit 4
trap 'rm -rf "$stores"' EXIT

task=
signalled=
trap 'signalled=1; [ -z "$task" ] || kill -TERM "$task" 2>/dev/null' USR1 TERM

# A task that was killed between the two renames below left only the older store.
if [ ! -d "$kept" ] && [ -d "$kept.old" ]; then mv -T "$kept.old" "$kept" || exit 4; fi
if [ -d "$kept" ]; then cp -a "$kept" "$stores/$run" || exit 4; fi
[ -z "$signalled" ] || exit 3

"$program" sweep --task "$run" --out "$out" --store "$stores" >>"$out/runs/$run/log.txt" 2>&1 &
task=$!
# A signal ends a wait, and the run goes on until it has written its checkpoint.
while kill -0 "$task" 2>/dev/null; do wait "$task"; done
wait "$task"
status=$?
task=

if [ -d "$stores/$run" ]; then
    rm -rf "$kept.new" "$kept.old"
    cp -a "$stores/$run" "$kept.new" && sync -f "$kept.new" || exit 4
    if [ -d "$kept" ]; then mv -T "$kept" "$kept.old" || exit 4; fi
    mv -T "$kept.new" "$kept" || exit 4
    rm -rf "$kept.old"
elif [ "$status" -eq 0 ]; then
    rm -rf "$kept"
fi
exit "$status"
