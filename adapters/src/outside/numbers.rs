//! A main node with numbers in place of enumerations, for an executable that cannot read or print them.

use std::fmt::Write;

use syncsmith_lang::Role;

use super::ports::{Choice, Port};
use super::session::Source;

const WRAPPER: &str = "with_numbers";

/// What differs between the dialects.
pub(super) struct Wrapping {
    pub before_call: &'static str,
    pub float: &'static str,
    pub after_header: &'static str,
    /// Every node has at least one input.
    pub needs_input: bool,
}

/// `if v = a then x else ... z`
fn chain(variable: &str, pairs: &[(String, String)]) -> String {
    let Some(((_, last), earlier)) = pairs.split_last() else { return String::new() };
    earlier.iter().rfold(last.clone(), |rest, (from, to)| {
        format!("if {variable} = {from} then {to} else {rest}")
    })
}

pub(super) fn with_numbers(mut source: Source, dialect: &Wrapping) -> Source {
    let Source { text, names, node, ports } = &mut source;
    if !ports.has_enumeration() {
        return source;
    }
    ports.spell(&|_, index| index.to_string());
    let declare = |prefix: &str, ports: &[Port], is_inner: bool| {
        let declaration = |(index, port): (usize, &Port)| match port {
            Port::Bool => format!("{prefix}{index} : bool"),
            Port::Float => format!("{prefix}{index} : {}", dialect.float),
            Port::Named(ty, _) if is_inner => {
                format!("{prefix}{index} : {}", names.get(*ty, Role::Type))
            }
            _ => format!("{prefix}{index} : int"),
        };
        ports.iter().enumerate().map(declaration).collect::<Vec<_>>().join("; ")
    };
    let convert = |variable: String, port: &Port, to_number: bool| {
        let Port::Named(_, choices) = port else { return variable };
        let pairs = choices.iter().map(|Choice { name, word, .. }| {
            (names.get(*name, Role::Constructor).to_string(), word.clone())
        });
        chain(
            &variable,
            &pairs
                .map(|(name, number)| if to_number { (name, number) } else { (number, name) })
                .collect::<Vec<_>>(),
        )
    };
    let is_paced = dialect.needs_input && ports.inputs.is_empty();
    let inputs = if is_paced { &[Port::Bool] } else { &ports.inputs[..] };
    let arguments: Vec<_> =
        inputs.iter().enumerate().map(|(i, port)| convert(format!("i{i}"), port, false)).collect();
    let results: Vec<_> = (0..ports.outputs.len()).map(|index| format!("r{index}")).collect();
    _ = write!(
        text,
        "\nnode {WRAPPER}({}) returns ({}){}\nvar {};\nlet\n  {} = {}{node}({});\n",
        declare("i", inputs, false),
        declare("o", &ports.outputs, false),
        dialect.after_header,
        declare("r", &ports.outputs, true),
        if results.len() == 1 { results[0].clone() } else { format!("({})", results.join(", ")) },
        dialect.before_call,
        arguments.join(", "),
    );
    for (index, (result, port)) in results.into_iter().zip(&ports.outputs).enumerate() {
        _ = writeln!(text, "  o{index} = {};", convert(result, port, true));
    }
    *text += "tel\n";
    Source { node: WRAPPER.into(), ..source }
}
