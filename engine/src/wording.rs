//! The tests and the actions of a control automaton, as text.

use rustc_hash::FxHashMap;
use syncsmith_lang::Name;
use syncsmith_lang::control::Worded;

use crate::control::{Action, Automaton};
use crate::operation::{Code, Slot};
use crate::ports::Wires;
use crate::symbolic::{Form, Symbol};
use crate::types::Leaf;

/// How an operation is written around its operands, and what those are.
fn template(code: Code, own: Leaf) -> (&'static str, Leaf) {
    use Code::*;
    use Leaf::*;
    match code {
        Source | Copy | After | Strict | Guess => ("{0}", own),
        Select | SelectBool | StrictSelect => ("if {2} then {0} else {1}", own),
        Both | And => ("{0} and {1}", Bool),
        ButNot => ("{0} and not {1}", Bool),
        Not => ("not {0}", Bool),
        Or => ("{0} or {1}", Bool),
        Xor => ("{0} <> {1}", Bool),
        Xnor => ("{0} = {1}", Bool),
        Equal => ("{0} = {1}", Word),
        Unequal => ("{0} <> {1}", Word),
        Less => ("{0} < {1}", Word),
        AtMost => ("{0} <= {1}", Word),
        FloatEqual => ("{0} = {1}", Float),
        FloatLess => ("{0} < {1}", Float),
        FloatAtMost => ("{0} <= {1}", Float),
        Add | FloatAdd => ("{0} + {1}", own),
        Sub | FloatSub => ("{0} - {1}", own),
        Mul | FloatMul => ("{0} * {1}", own),
        Div | FloatDiv => ("{0} / {1}", own),
        Mod => ("{0} mod {1}", own),
        Neg | FloatNeg => ("-{0}", own),
        Abs | FloatAbs => ("abs {0}", own),
        Sqrt => ("sqrt {0}", own),
        Sin => ("sin {0}", own),
        Cos => ("cos {0}", own),
        FloatOfInt => ("real {0}", Word),
        IntOfFloat => ("int {0}", Float),
    }
}

/// `x`, or `x.1`, `x.2`, ... for the leaves of a tuple or of a constructor with arguments.
fn leaf_names(name: Name, wires: &Wires) -> impl Iterator<Item = (Slot, String)> {
    let named = move |(index, slot): (usize, &Slot)| {
        (
            *slot,
            if wires.leaves.len() == 1 {
                name.to_string()
            } else {
                format!("{name}.{}", index + 1)
            },
        )
    };
    wires.leaves.iter().enumerate().map(named)
}

struct Wording<'w> {
    automaton: &'w Automaton<'w>,
    sources: &'w FxHashMap<Slot, String>,
    /// The name of each operation that is used twice, once it is defined.
    shared: FxHashMap<Symbol, Option<String>>,
    lines: Vec<String>,
}

impl Wording<'_> {
    fn text(&mut self, symbol: Symbol, leaf: Leaf) -> String {
        match (self.automaton.symbols.all[symbol], leaf) {
            (Form::Known(None), _) => "nil".to_owned(),
            (Form::Known(Some(bits)), Leaf::Bool) => (bits == 1).to_string(),
            (Form::Known(Some(bits)), Leaf::Word) => bits.to_string(),
            (Form::Known(Some(bits)), Leaf::Float) => format!("{:?}", f64::from_bits(bits as u64)),
            (Form::Source(slot), _) => self.sources[&slot].clone(),
            (Form::Apply(code, _), _) => {
                if let Some(Some(name)) = self.shared.get(&symbol) {
                    return name.clone();
                }
                let ((template, operands), automaton) = (template(code, leaf), self.automaton);
                let fill = |text: String, (index, &operand): (usize, &Symbol)| {
                    let operand = syncsmith_lang::limits::recurse(|| {
                        self.operand(operand, if index == 2 { Leaf::Bool } else { operands })
                    });
                    text.replace(&format!("{{{index}}}"), &operand)
                };
                let text = automaton
                    .symbols
                    .operands(symbol)
                    .iter()
                    .enumerate()
                    .fold(template.to_owned(), fill);
                if !self.shared.contains_key(&symbol) {
                    return text;
                }
                let name = format!("${}", self.shared.values().flatten().count() + 1);
                self.lines.push(format!("{name} = {text}"));
                self.shared.insert(symbol, Some(name.clone()));
                name
            }
        }
    }

    fn operand(&mut self, symbol: Symbol, leaf: Leaf) -> String {
        match self.text(symbol, leaf) {
            text if text.contains([' ', '-']) => format!("({text})"),
            text => text,
        }
    }
}

impl Automaton<'_> {
    fn wording<'w>(
        &'w self,
        sources: &'w FxHashMap<Slot, String>,
        roots: Vec<Symbol>,
    ) -> Wording<'w> {
        let needed = self.symbols.needed_by(roots.iter().copied());
        let mut uses: Vec<_> = needed
            .into_iter()
            .flat_map(|symbol| self.symbols.operands(symbol))
            .copied()
            .chain(roots)
            .collect();
        uses.sort_unstable();
        let shared =
            uses.windows(2).filter(|pair| pair[0] == pair[1]).map(|pair| (pair[0], None)).collect();
        Wording { automaton: self, sources, shared, lines: Vec::new() }
    }

    /// `@n` is a memory that holds data, and `$n` a value that is used twice. An input of an
    /// enumeration is the number of its constructor.
    pub fn worded(&self, inputs: &[Name]) -> Worded {
        let circuit = self.circuit;
        let mut sources: FxHashMap<_, _> = (1..)
            .zip(&circuit.stores)
            .map(|(number, [memory, ..])| (*memory, format!("@{number}")))
            .collect();
        for (name, wires) in inputs.iter().zip(&circuit.ports.inputs) {
            sources.extend(
                leaf_names(*name, wires).chain([(wires.is_present, format!("present({name})"))]),
            );
        }
        let test = |test: &Symbol| {
            let mut wording = self.wording(&sources, vec![*test]);
            let text = wording.operand(*test, Leaf::Bool);
            if wording.lines.is_empty() {
                text
            } else {
                format!("({text} where {})", wording.lines.join(", "))
            }
        };
        let action = |Action { outputs, stores }: &Action| {
            let mut wording = self.wording(
                &sources,
                outputs
                    .iter()
                    .flatten()
                    .copied()
                    .chain(stores.iter().map(|(_, next)| *next))
                    .collect(),
            );
            for ((name, wires), symbols) in
                circuit.ports.output_names.iter().zip(&circuit.ports.outputs).zip(outputs)
            {
                for (index, ((slot, name), &symbol)) in
                    leaf_names(*name, wires).zip(&symbols[1..]).enumerate()
                {
                    let tag = self.symbols.known(symbol).flatten().filter(|_| index == 0);
                    let constructor = tag.and_then(|tag| {
                        circuit.ports.types.constructors_of(wires.ty).get(tag as usize)
                    });
                    let value = constructor.map_or_else(
                        || wording.text(symbol, circuit.leaf(slot)),
                        |own| own.name.to_string(),
                    );
                    wording.lines.push(format!("{name} = {value}"));
                }
            }
            for (memory, next) in stores {
                let value = wording.text(*next, circuit.leaf(*memory));
                wording.lines.push(format!("{} := {value}", sources[memory]));
            }
            wording.lines
        };
        self.control.worded(test, action)
    }
}
