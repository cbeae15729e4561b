#!/bin/sh
# Exits with 1 while the bug is there, with 0 once it is gone, and with 125 on any other failure.
still() { echo "The bug is there: $1."; exit 1; }
gone() { echo 'The bug is gone.'; exit 0; }
other() { echo "This does not show whether the bug is there: $1."; exit 125; }
# COMPILER names another build: a path, or a command with its arguments.
set -- lustrec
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

cat > shrunk.lus <<'END_OF_FILE'
node top(pace : bool) returns (o : bool);
let
  assert ((0 fby 0) <= 0);
  o = false;
tel
END_OF_FILE

words() { tr -cs 'A-Za-z0-9_.+/-' '\n' | grep .; }
try() {
  (ulimit -f 524288; OCAMLRUNPARAM=b "$@") > printed 2> said; status=$?
  [ $status = 0 ] || head -n 30 said printed | cut -c -300
}
step() { try "$@"; [ $status = 0 ] || other "$1 fails"; }

library=$("$@" -version 2>&1 | sed -n 's/.*Standard lib: *//p')
step "$@" -verbose 0 -real-print-prec 1074 -node top shrunk.lus
try cc -w -I "$library" -o program shrunk.c shrunk_main.c "$library"/io_frontend.c "$library"/arrow.c -lm
says() { for mark; do grep -qF -e "$mark" said printed || return; done; }
if [ $status != 0 ] && says shrunk.c error undeclared first use in this function; then still 'the last step fails with the same message'; fi
[ $status != 0 ] || gone
other 'the last step fails in another way'
