% A loop leaves a local signal and enters it again within one instant, and the new one is absent.
module reentry: output Turn, Stale, Heard;
  loop
    emit Turn;
    signal Echo in
         when Echo then emit Stale end
      || stop; emit Echo
      || wait Echo; emit Heard
    end
  end
end module
