open For_zelus
let show = (fun (v0, v1, v2) -> (Printf.printf "%d ") v0; (Printf.printf "%b ") v1; (Printf.printf "%.17g ") v2)
let run trace =
  let Ztypes.Node { alloc; reset; step; _ } = For_zelus.top in
  let state = alloc () in
  reset state;
  List.iter (fun input -> show (step state input); print_newline ()) trace;
  print_endline "--"
let () = run [(true, 2); (false, 3); (true, 5)]
