#!/bin/sh
# Exits with 1 while the bug is there, with 0 once it is gone, and with 125 if a tool is missing.
# COMPILER=path/to/another/build tries another build.
compiler=${COMPILER:-heptc}
case ${compiler%% *} in /*) ;; */*) compiler=$PWD/$compiler ;; esac
work=$(mktemp -d) && cd "$work" || exit 125
trap 'rm -rf "$work"' EXIT

cat > shrunk.ept <<'END_OF_FILE'
type t = K1 | K2

type alias_0 = bool
type alias_1 = t
node top() returns (o : bool)
var x : alias_1;
let
  x = K1;
  switch x
  | K2 do
    o = false;
  | K1 do
    o = false;
  end;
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

step $compiler -target c -hepts -s top shrunk.ept
gone
