#!/bin/sh
# Exits with 1 while the bug is there, with 0 once it is gone, and with 125 if a tool is missing.
# COMPILER=path/to/another/build tries another build.
compiler=${COMPILER:-kind2}
case ${compiler%% *} in /*) ;; */*) compiler=$PWD/$compiler ;; esac
work=$(mktemp -d) && cd "$work" || exit 125
trap 'rm -rf "$work"' EXIT

cat > inputs.json <<'END_OF_FILE'
[{"i1": "0", "i2": false},
 {"i1": "0", "i2": false},
 {"i1": "0", "i2": false},
 {"i1": "1", "i2": false}]
END_OF_FILE
cat > shrunk.lus <<'END_OF_FILE'
type alias_0 = subtype { refined : int | refined = refined };
type alias_1 = subtype { refined : bool | refined = refined };
node top(i1 : int; i2 : bool) returns (o : int);
var x : alias_1;
let
  when x then
    o = 0;
  else
    o = 0;
  end
  x = false;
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

step $compiler -json --exit_code_mode only_errors --enable interpreter --interpreter_input_file inputs.json --interpreter_steps 4 --lus_main top shrunk.lus
gone
