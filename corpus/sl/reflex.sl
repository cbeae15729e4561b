% A reflex game. The trace has a fair round, and then one in which the player presses too soon.
extern module patience;

main module reflex:
  input Tick, Ready, Press;
  output Bell, Go, Count, Score, Tilt, Over;
  loop
    signal Fault in
      do
        do loop wait Press; emit Bell; stop end || run patience(Tick, Fault) kill Ready;
        do repeat 2 times wait Tick; stop end kill Press timeout emit Fault; halt end;
        emit Go;
        do loop wait Tick; emit Count; stop end || run patience(Tick, Fault) kill Press;
        emit Score
      kill Fault timeout emit Tilt end
    end;
    emit Over;
    stop
  end
end module
