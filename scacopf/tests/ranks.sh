#!/usr/bin/env bash
# Usage: ranks.sh SCACOPF, a command built with `--features mpi`.
set -euo pipefail
scacopf=$(realpath "$1")
crate=$(cd "$(dirname "$0")/.." && pwd)
valley=$crate/examples/valley.m
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"

export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
export PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
readonly HUNG=124

fail() { echo "ranks.sh: $*" >&2; cat log >&2; exit 1; }

# expect STATUS RANKS ARGUMENTS...
expect() {
    local status=0
    timeout 120 mpirun -n "$2" "$scacopf" "${@:3}" >output 2>log </dev/null || status=$?
    [ "$status" = "$1" ] || fail "status $status instead of $1 from $2 ranks of: ${*:3}"
}

# Starts a search that would not end on three ranks, each of which notes its process id.
start_endless() {
    rm -f pid.* log
    timeout 120 mpirun -n 3 bash -c 'echo $$ >pid.${OMPI_COMM_WORLD_RANK:-$PMI_RANK}; exec "$@"' rank \
        "$scacopf" solve "$valley" --method paper --max-iterations 1000000000 "$@" >output 2>log </dev/null &
    launcher=$!
    until grep -qs 'iteration 5:' log; do
        kill -0 $launcher || fail "the search ended by itself"
        sleep 0.1
    done
}

echo "1, 2 and 4 ranks print the same result, once"
for case in "$valley" "$crate/tests/data/estuary"; do
    for ranks in 1 2 4; do
        expect 0 $ranks solve "$case" --json -
        mv output $ranks.json
    done
    [ "$(grep -c '"status": "converged"' 1.json)" = 1 ] || fail "no result for $case"
    cmp 1.json 2.json && cmp 1.json 4.json || fail "the results for $case differ"
done

echo "so do the exact model and its states, with two threads on each rank"
for ranks in 1 3; do
    expect 0 $ranks solve "$crate/tests/data/estuary" --model exact --threads 2 --json - --contingency-solutions $ranks.txt
    mv output $ranks.json
done
cmp 1.json 3.json && cmp 1.txt 3.txt || fail "the results of the exact model differ"

if [ -d /proc/self/task ]; then
    echo "--threads counts each rank's threads"
    for threads in 1 4; do
        start_endless --threads $threads
        counts[threads]=$(find "/proc/$(cat pid.1)/task" -mindepth 1 -maxdepth 1 | wc -l)
        kill -TERM $(cat pid.*)
        wait $launcher || true
    done
    [ $((counts[4] - counts[1])) = 3 ] || fail "rank 1 had ${counts[1]} and ${counts[4]} threads"
fi

echo "an error on rank 0 ends all ranks"
expect 2 3 solve missing.m
[ "$(grep -c '^error: missing.m' log)" = 1 ] || fail "the error is not reported exactly once"

echo "the death of another rank ends all ranks"
start_endless
kill -KILL "$(cat pid.2)"
status=0; wait $launcher || status=$?
[ $status != 0 ] && [ $status != $HUNG ] || fail "status $status after a rank was killed"

echo "SIGTERM to every rank leaves a checkpoint, which another number of ranks resumes"
start_endless --checkpoint state --json stopped.json
kill -TERM $(cat pid.*)
wait $launcher || true
grep -q '"status": "cancelled"' stopped.json || fail "no result after SIGTERM"
iterations=$(($(grep -c '"iteration":' stopped.json) + 3))
for run in "2 --resume state" 1; do
    read -r ranks resume <<<"$run"
    expect 1 "$ranks" solve "$valley" --method paper --max-iterations $iterations $resume --json -
    mv output "$ranks.json"
done
cmp 1.json 2.json || fail "the resumed search differs from an unbroken one"

echo "a signal to the launcher leaves the results and a checkpoint, though a rank does not answer"
rm -f state stopped.json
start_endless --checkpoint state --json stopped.json
kill -STOP "$(cat pid.2)"
sleep 0.3
rm -f state
kill -TERM "$(ps -o ppid= -p "$(cat pid.0)" | tr -d ' ')"
wait $launcher || true
kill -KILL $(cat pid.*) 2>/dev/null || true
grep -qs '"status": "cancelled"' stopped.json && [ -s state ] || fail "nothing was saved after a signal to mpirun"
