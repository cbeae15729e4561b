% Example 5: a reaction to absence comes an instant later, so it contradicts nothing.
module absence: input Coin; output Gift, Spare, Opened, Paid, Later;
     when Spare else emit Spare end; emit Opened
  || when Coin else emit Coin end; emit Paid
  || when Gift then emit Gift end; emit Later
end module
