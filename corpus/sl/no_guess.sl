% Examples 6 and 7: a signal is never taken to be present because that would make it so.
module no_guess: output Then, Else;
     signal Rumour in when Rumour then emit Rumour; emit Then end end
  || signal Rumour in when Rumour else emit Rumour; emit Else end end
end module
