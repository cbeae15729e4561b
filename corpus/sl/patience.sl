module patience: input Tick; output Fault;
  repeat 4 times wait Tick; stop end;
  emit Fault
end module
