% Example 3: a kill takes effect at the next instant, unless its body ends by itself.
extern module race;

main module either: input Left, Right; output Late, Prompt, Again;
     run race(Left, Right, Late)
  || run race(Left, Left, Prompt)
  || loop
       signal First in
         do wait Left; emit First || wait Right; emit First || halt kill First
       end;
       emit Again
     end
end module
