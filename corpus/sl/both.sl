% Example 2: a parallel ends with its slower branch.
module both: input Left, Right; output Pair;
  loop [wait Left || wait Right]; emit Pair; stop end
end module
