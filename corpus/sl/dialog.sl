% Examples 1 and 8: a whole dialog takes one instant, in whatever order it is written.
module dialog: input Start; output Offer, Accept, Seal, Over;
  [  wait Accept; emit Seal
  || wait Start; emit Offer; wait Seal
  || wait Offer; when Start then emit Accept end ];
  emit Over
end module
