//! The inputs and outputs of the node under test, as words on a stream.

use syncsmith_lang::ast::{Program, VarDecl};
use syncsmith_lang::check::Typed;
use syncsmith_lang::lustre::Unprintable;
use syncsmith_lang::{Case, Name, Trace, Type, Value};

/// A constructor, and the word that stands for it on the stream.
pub(super) type Spelt = (Name, String);

pub(super) enum Port {
    Bool,
    Int,
    Float,
    Enum(Name, Vec<Spelt>),
}

pub(super) struct Ports {
    pub inputs: Vec<Port>,
    pub outputs: Vec<Port>,
    output_names: Vec<Name>,
}

const OTHER_PORTS: Unprintable = Unprintable("way to read or print such inputs and outputs");

impl Ports {
    /// `spell` gets a constructor and its index.
    pub fn new(
        program: &Program,
        case: &Case,
        spell: impl Fn(Name, usize) -> String,
    ) -> Result<Self, Unprintable> {
        let typed = Typed::new(program).map_err(|_| OTHER_PORTS)?;
        let (node, signature) =
            case.program.node(case.node).zip(typed.signature(case.node)).ok_or(OTHER_PORTS)?;
        // An executable prints a stale value for an absent one.
        let is_clocked = |variable: &VarDecl| variable.clock.is_some();
        let has_gaps = |trace: &Trace| {
            trace.rows.iter().flatten().any(|value| *value == Value::ABSENT || value.has_nil())
        };
        if node.params.iter().chain(node.outputs()).any(is_clocked)
            || case.inputs.iter().any(has_gaps)
        {
            return Err(OTHER_PORTS);
        }
        let port = |ty: &Type| match ty {
            Type::Bool => Ok(Port::Bool),
            Type::Int => Ok(Port::Int),
            Type::Float => Ok(Port::Float),
            Type::Named(name) => {
                let constructors = &program.type_decl(*name).ok_or(OTHER_PORTS)?.constructors;
                let spelt =
                    constructors.iter().enumerate().map(|(i, c)| (c.name, spell(c.name, i)));
                Ok(Port::Enum(*name, spelt.collect()))
            }
            _ => Err(OTHER_PORTS),
        };
        let output_names = node.output_names();
        let outputs = match &signature.output {
            Type::Tuple(parts) if parts.len() == output_names.len() => {
                parts.iter().map(port).collect()
            }
            whole => port(whole).map(|port| vec![port]),
        }?;
        let inputs = signature.inputs.iter().map(port).collect::<Result<_, _>>()?;
        Ok(Self { inputs, outputs, output_names })
    }

    /// A line for each instant, with 0 and 1 for booleans. It is `0` where there is no input.
    pub fn feed(&self, trace: &Trace) -> String {
        let word = |(port, value): (&Port, &Value)| match (port, value) {
            (_, Value::Bool(value)) => u8::from(*value).to_string(),
            (Port::Enum(_, spelt), Value::Constructor(name, _)) => spelt
                .iter()
                .find(|(own, _)| own == name)
                .map_or(String::new(), |(_, word)| word.clone()),
            _ => value.to_string(),
        };
        let line = |row: &Vec<Value>| {
            let words = self.inputs.iter().zip(row).map(word);
            words.reduce(|line, word| format!("{line} {word}")).unwrap_or("0".to_owned()) + "\n"
        };
        trace.rows.iter().map(line).collect()
    }

    /// A word that is no value of its type is read as ⊥, which only nil allows.
    pub fn read<'w>(&self, words: impl Iterator<Item = &'w str>) -> Trace {
        let value = |(port, word): (&Port, &&str)| {
            match port {
                Port::Bool => {
                    ["0", "1"].iter().position(|own| own == word).map(|i| Value::Bool(i == 1))
                }
                Port::Int => word.parse().ok().map(Value::Int),
                Port::Float => word.parse().ok().map(Value::Float),
                Port::Enum(_, spelt) => spelt
                    .iter()
                    .find(|(_, own)| own == word)
                    .map(|(name, _)| Value::Constructor(*name, None)),
            }
            .unwrap_or(Value::Bottom)
        };
        let words: Vec<_> = words.collect();
        let rows = words.chunks_exact(self.outputs.len());
        Trace {
            names: self.output_names.clone(),
            rows: rows.map(|row| self.outputs.iter().zip(row).map(value).collect()).collect(),
        }
    }
}
