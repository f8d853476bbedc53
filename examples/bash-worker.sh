#!/usr/bin/env bash
# A whole worker from curl and jq, on the unary calls. It runs one job at a time. Text from a job only ever
# travels through files and quoted variables, so it cannot become shell code.
# shellcheck disable=SC2016 # A $name in single quotes is for jq.
set -uo pipefail

# Your work goes here. The payload is on standard input, the result goes to standard output as JSON, and any
# status but 0 fails the attempt, with standard error as its reason.
handle() {
  local payload
  payload=$(cat)
  jq -e .name <<<"${payload:-null}" >/dev/null || { echo "nobody to greet" >&2; return 1; }
  sleep -- "$(jq '(.sleepMs // 0) / 1000' <<<"$payload")" || return
  jq -cj '{greeted: .name}' <<<"$payload"
}

url=${LEASEWIRE_URL:-http://127.0.0.1:7470}
dir=$(mktemp -d) || exit
lease=
# In a file, since anyone can read a command's arguments.
printf 'content-type: application/json\n%s' "${LEASEWIRE_TOKEN:+authorization: Bearer $LEASEWIRE_TOKEN}" >"$dir/headers"

# call RPC SECONDS FILTER [jq's options]: the filter makes the request, and has the lease's token as $lease.
call() {
  jq -nc --arg lease "$lease" "${@:4}" "$3" |
    curl -sS --fail-with-body --max-time "$2" -H "@$dir/headers" --data-binary @- \
      "${url%/}/leasewire.v1.BrokerService/$1"
}

# Each background task gets a process group, so that stopping it stops its children too.
start() { set -m; "$@" & set +m; }
stop() { for task; do kill -- "-$task" 2>/dev/null; done; }

pull() {
  call Pull 30 '{workerId: $id, wait: "20s"}' --arg id "bash-$HOSTNAME-$$" >"$dir/pulled"
}

run() {
  jq -j '.jobs[0].payloadJson // ""' "$dir/pulled" | handle >"$dir/result" 2>"$dir/error"
  return "${PIPESTATUS[1]}"
}

renew() {
  while sleep "$1"; do
    call Heartbeat 5 '{renewals: [{leaseToken: $lease}]}' | jq -j '.revocations[]?.reason' >"$dir/revoked"
    [[ -s $dir/revoked ]] && break
  done
  stop "$2"
}

# settle KIND [jq's options]: reports the outcome until a broker has answered for it.
settle() {
  local answer
  while :; do
    answer=$(call Settle 15 "{outcomes: [{leaseToken: \$lease, $1}]}" "${@:2}")
    case $(jq -r '.receipts[0].status // .code' <<<"$answer") in
      SETTLE_STATUS_ACCEPTED | SETTLE_STATUS_LEASE_LOST | unauthenticated | permission_denied) return ;;
      SETTLE_STATUS_INVALID | resource_exhausted)
        set -- 'nack: {error: ($a | .receipts[0] // . | .message), permanent: true}' --argjson a "$answer" ;;
    esac
    sleep 0.5
  done
}

leave() {
  # A task that is stopped just as it starts may still have this trap.
  ((BASHPID == $$)) || return
  # shellcheck disable=SC2046 # One word a task.
  stop $(jobs -p)
  wait
  [[ $lease ]] && call Settle 5 '{outcomes: [{leaseToken: $lease, release: {}}]}' >/dev/null
  rm -r "$dir"
}
trap leave EXIT

while :; do
  start pull
  if ! wait $!; then
    jq -r '"\(.code): \(.message)"' "$dir/pulled" >&2
    case $(jq -r .code "$dir/pulled") in
      unauthenticated | permission_denied | invalid_argument | failed_precondition) exit 1 ;;
    esac
    sleep 1
    continue
  fi
  lease=$(jq -r '.jobs[0].leaseToken // ""' "$dir/pulled")
  [[ $lease ]] || continue
  every=$(jq '.jobs[0].leaseDuration | rtrimstr("s") | tonumber / 3' "$dir/pulled")

  : >"$dir/revoked"
  start run
  handler=$!
  start renew "$every" "$handler"
  renewer=$!
  if wait "$handler"; then
    settle 'ack: (if $text == "" then {} else {resultJson: $text} end)' --rawfile text "$dir/result"
  elif [[ -s $dir/revoked ]]; then
    settle 'release: {}'
  else
    settle 'nack: {error: $text[-4000:]}' --rawfile text "$dir/error"
  fi
  lease=
  stop "$renewer"
  wait
done
