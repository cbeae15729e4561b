open For_zelus
let show = (fun (v0, v1, v2) -> (Printf.printf "%d ") v0; (function | Empty -> print_string "Empty " | Load (v0, v1) -> print_string "Load "; (fun (v0, v1) -> (Printf.printf "%d ") v0; (Printf.printf "%b ") v1) (v0, v1)) v1; (Printf.printf "%.17g ") v2)
let run trace =
  let Ztypes.Node { alloc; reset; step; _ } = For_zelus.top in
  let state = alloc () in
  reset state;
  List.iter (fun input -> show (step state input); print_newline ()) trace;
  print_endline "--"
let () = run [(false, 1.0); (true, (-3.0)); (true, 0.5); (false, 2.0); (false, 4.0)]
