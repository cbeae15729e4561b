#!/bin/sh
# Exits with 1 while the bug is there, with 0 once it is gone, and with 125 if a tool is missing.
# COMPILER=path/to/another/build tries another build.
compiler=${COMPILER:-lustrec}
case ${compiler%% *} in /*) ;; */*) compiler=$PWD/$compiler ;; esac
work=$(mktemp -d) && cd "$work" || exit 125
trap 'rm -rf "$work"' EXIT

cat > shrunk.lus <<'END_OF_FILE'
node top(i : bool) returns (o : int);
var i_clock : bool clock;
let
  i_clock = i;
  automaton from_A_1
  state A_1 :
  let
    o = merge i_clock (true -> 0 when i_clock) (false -> 0 whenot i_clock);
  tel
tel
END_OF_FILE

still() { echo "The bug is there: $1."; exit 1; }
gone() { echo 'The bug is gone.'; exit 0; }
words() { tr -cs 'A-Za-z0-9_.+/-' '\n' | grep .; }
step() {
  (ulimit -f 524288; "$@") > printed 2> said && return
  status=$?; head -n 30 said printed
  if [ $status = 126 ] || [ $status = 127 ]; then exit 125; fi
  still "$1 fails"
}

step $compiler -verbose 0 -real-print-prec 1074 -node top shrunk.lus
gone
