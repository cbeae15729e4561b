% Example 4: at the instant of the switch, both the old and the new run.
module takeover: input Switch; output Old, New;
     do loop emit Old; stop end kill Switch
  || wait Switch; loop emit New; stop end
end module
