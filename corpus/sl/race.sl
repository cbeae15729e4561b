% It ends at once if both come together, and else an instant after the first.
module race: input Left, Right; output Won;
  signal First in
    do wait Left; emit First || wait Right; emit First kill First;
    emit Won
  end
end module
