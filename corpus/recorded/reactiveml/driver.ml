let () =
  let react = Implem_lco_ctrl_tree_record.Lco_ctrl_tree_record.rml_make Shrunk.main in
  try while true do
    let line = input_line stdin in
    Array.iteri (fun index _ -> Shrunk.given.(index) <- line.[2 * index] = '1') Shrunk.given;
    Array.fill Shrunk.seen 0 (Array.length Shrunk.seen) false;
    ignore (react ());
    Array.iter (Printf.printf "%b ") Shrunk.seen
  done with End_of_file -> ()
