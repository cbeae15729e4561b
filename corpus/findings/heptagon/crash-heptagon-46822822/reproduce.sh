#!/bin/sh
# Exits with 1 while the bug is there, with 0 once it is gone, and with 125 on any other failure.
still() { echo "The bug is there: $1."; exit 1; }
gone() { echo 'The bug is gone.'; exit 0; }
other() { echo "This does not show whether the bug is there: $1."; exit 125; }
# COMPILER names another build: a path, or a command with its arguments.
set -- heptc
if [ -n "$COMPILER" ]; then
  if [ -f "$COMPILER" ]; then set -- "$COMPILER"; else eval "set -- $COMPILER"; fi
  program=$1
  case $1 in /*) ;; */*) program=$PWD/$1 ;; *) command -v "$1" > /dev/null || program=$PWD/$1 ;; esac
  shift
  for word; do
    case $word in /*) ;; *) [ ! -f "$word" ] || word=$PWD/$word ;; esac
    shift; set -- "$@" "$word"
  done
  set -- "$program" "$@"
fi
work=$(mktemp -d) && cd "$work" || exit 125
trap 'rm -rf "$work"' EXIT

cat > shrunk.ept <<'END_OF_FILE'
type t = { p2 : int }

node top() returns (o : bool)
let
  o = { p2 = 0 } = { p2 = 0 };
tel
END_OF_FILE

words() { tr -cs 'A-Za-z0-9_.+/-' '\n' | grep .; }
try() {
  (ulimit -f 524288; OCAMLRUNPARAM=b "$@") > printed 2> said; status=$?
  [ $status = 0 ] || head -n 30 said printed | cut -c -300
}
step() { try "$@"; [ $status = 0 ] || other "$1 fails"; }

try "$@" -target c -hepts -s top shrunk.ept
says() { for mark; do grep -qF -e "$mark" said printed || return; done; }
if [ $status != 0 ] && says Internal compiler error Pass Could not evaluate static equality static.ml Static.message; then still 'the last step fails with the same message'; fi
[ $status != 0 ] || gone
other 'the last step fails in another way'
