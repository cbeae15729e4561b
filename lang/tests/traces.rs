//! Traces read from CSV as people save it.

use syncsmith_lang::trace::Column;
use syncsmith_lang::{Trace, Type, Value, zls};

fn read(text: &str, types: &[(&str, Type)]) -> Result<Trace, String> {
    let program = zls::parse("type t = Off | On of int * bool").unwrap();
    let columns: Vec<_> = types
        .iter()
        .map(|(name, ty)| Column { name: (*name).into(), ty: Some(ty.clone()) })
        .collect();
    Trace::from_csv(text, &columns, &program)
        .map(|(trace, _)| trace)
        .map_err(|error| error.to_string())
}

const STREAMS: [(&str, Type); 3] = [("go", Type::Bool), ("n", Type::Int), ("x", Type::Float)];

#[test]
fn every_dialect_of_csv_gives_the_clean_trace() {
    for text in [
        "go;n;x\nTRUE;3;0,5\nFALSE;-4;2\n",
        "x\tgo\tn\n.5\t1\t3\n2.0\t0\t-4",
        "sep=;\nGO;N;X\nt;+3;5e-1\nf;−4;2.\n",
        "Inputs of my node\n\n\"go\", \"n\", \"x\", note\n\n True , 3.0 , 0.50, a\n,,,\nfalse,-4,2,\"b, c\"\n\n",
        "# a comment\n,go,n,x,\n0,true,3,0.5,\n1,false,-4,2,\n",
    ] {
        assert_eq!(
            read(text, &STREAMS).unwrap().to_csv(),
            "go,n,x\ntrue,3,0.5\nfalse,-4,2.0\n",
            "{text}"
        );
    }
}

#[test]
fn what_is_wrong_or_ambiguous_is_named_with_its_line() {
    for (text, message) in [
        ("", "line 1: the file is empty"),
        ("go,x\ntrue,1\n", "line 1: the header has no column `n`"),
        ("go,n,n,x\n", "two columns `n`"),
        ("go,n,x\n\n\ntrue,1,2\nmaybe,1,2\n", "line 5: column `go` has `maybe`"),
        ("go,n,x\n#N/A,1,2\n", "line 2: column `go` has `#N/A`"),
        ("go,n,x\ntrue,,2\n", "line 2: column `n` has no value"),
        ("go,n,x\ntrue,1,2,5\n", "line 2: 4 cells under a header of 3"),
        ("go,n,x\ntrue,1.5,2\n", "needs a 64-bit integer"),
        ("go,n,x\ntrue,1.000,2\n", "no grouping"),
        ("go;n;x\ntrue;1;1,234\n", "no grouping"),
        ("go,n,x\ntrue,1,1e999\n", "needs a number"),
    ] {
        let error = read(text, &STREAMS).unwrap_err();
        assert!(error.contains(message), "{text}: {error}");
    }
    assert!(
        read("m\nOf\n", &[("m", Type::Named("t".into()))]).unwrap_err().contains("one of Off, On")
    );
}

#[test]
fn every_kind_of_value_reads_back_exactly() {
    let types = [
        ("m", Type::Named("t".into())),
        ("p", Type::Tuple(vec![Type::Int, Type::Float])),
        ("x", Type::Float),
    ];
    let text = "m,p,x\nOff,\"(1, 0.1)\",5e-324\n\"On(-2, true)\",\"(nil, -0.0)\",1.7976931348623157e308\nnil,bot,0.30000000000000004\n";
    let trace = read(text, &types).unwrap();
    assert_eq!(trace.to_csv(), text);
    assert_eq!(trace.rows[2][2], Value::Float(0.1 + 0.2));
}
