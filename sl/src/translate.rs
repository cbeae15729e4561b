//! From SL to a dataflow node on booleans, with a register for each place at which control rests.
//!
//! A term gets one circuit for the instant in which it starts, and one for those in which it
//! resumes. Each start has its own wires for local signals, so a loop that leaves a scope and enters
//! it again within an instant sees two signals, as the rules do.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use syncsmith_lang::ast::{Block, Body, Declaration, Equation, Expr, Node, Program, VarDecl};
use syncsmith_lang::{BinaryOp, Name, NameSupply, Type, UnaryOp};

use crate::Kernel;
use crate::gates::{FALSE, Gate, Gates, Net, TRUE};
use crate::kernel::Term;

struct Translation {
    gates: Gates,
    /// The wire that each signal stands for here.
    signals: Vec<Net>,
    registers: FxHashMap<*const Term, usize>,
    /// The next value of each register. The first is true at the first instant only.
    next: Vec<Net>,
}

impl Translation {
    fn register(&mut self, term: &Rc<Term>) -> usize {
        *self.registers.entry(Rc::as_ptr(term)).or_insert_with(|| {
            self.next.push(FALSE);
            self.next.len() - 1
        })
    }

    fn rests_in(&mut self, term: &Rc<Term>) -> Net {
        let register = self.register(term);
        self.gates.add(Gate::Register(register))
    }

    fn rest(&mut self, term: &Rc<Term>, when: Net, survives: Net) {
        let (register, set) = (self.register(term), self.gates.and(when, survives));
        self.next[register] = self.gates.or(self.next[register], set);
    }

    fn with_new_wire<T>(&mut self, signal: usize, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.signals[signal], self.gates.add(Gate::Wire(FALSE)));
        let result = inside(self);
        self.signals[signal] = outer;
        result
    }

    /// Whether the term ends in the instant in which `go` starts it. Unless it `survives` that
    /// instant, a `kill` around it drops what remains.
    fn start(&mut self, term: &Rc<Term>, go: Net, survives: Net) -> Net {
        match &**term {
            _ if go == FALSE => FALSE,
            Term::Nothing => go,
            Term::Stop => {
                self.rest(term, go, survives);
                FALSE
            }
            Term::Emit(signal) => {
                self.gates.drive(self.signals[*signal], go);
                go
            }
            Term::Wait(signal) | Term::When(signal, ..) => {
                let (passes, waits) = (
                    self.gates.and(go, self.signals[*signal]),
                    self.gates.but_not(go, self.signals[*signal]),
                );
                self.rest(term, waits, survives);
                if let Term::When(_, then, _) = &**term {
                    self.start(then, passes, survives)
                } else {
                    passes
                }
            }
            Term::Sequence(first, second) => {
                [first, second].into_iter().fold(go, |go, part| self.start(part, go, survives))
            }
            Term::Parallel(left, right) => {
                let [left, right] = [left, right].map(|branch| self.start(branch, go, survives));
                self.gates.and(left, right)
            }
            Term::Loop(body) => {
                self.start(body, go, survives);
                FALSE
            }
            Term::Kill { body, signal, .. } => {
                let inner = self.gates.but_not(survives, self.signals[*signal]);
                let ends = self.start(body, go, inner);
                self.kill(term, *signal, [go, ends], survives);
                ends
            }
            Term::Local { signal, body, .. } => {
                self.with_new_wire(*signal, |t| t.start(body, go, survives))
            }
        }
    }

    fn kill(&mut self, term: &Rc<Term>, signal: usize, [runs, ends]: [Net; 2], survives: Net) {
        let stops = self.gates.but_not(runs, ends);
        let is_killed = self.gates.and(stops, self.signals[signal]);
        self.rest(term, is_killed, survives);
    }

    /// Whether control rests in the term, and whether it then ends in this instant.
    fn resume(&mut self, term: &Rc<Term>, survives: Net) -> [Net; 2] {
        match &**term {
            Term::Nothing | Term::Emit(_) => [FALSE; 2],
            Term::Stop => [self.rests_in(term); 2],
            Term::Wait(_) => {
                let rests = self.rests_in(term);
                [rests, self.start(term, rests, survives)]
            }
            Term::When(_, then, otherwise) => {
                let then = self.resume(then, survives);
                self.or_after_rest(then, term, otherwise, survives)
            }
            Term::Sequence(first, second) => {
                let [rests, ends] = self.resume(first, survives);
                let (started, resumed) =
                    (self.start(second, ends, survives), self.resume(second, survives));
                self.either([rests, started], resumed)
            }
            Term::Parallel(left, right) => {
                let [left, right] = [left, right].map(|branch| self.resume(branch, survives));
                let [left_is_over, right_is_over] = [left, right].map(|[rests, ends]| {
                    let was_over = self.gates.add(Gate::Not(rests));
                    self.gates.or(was_over, ends)
                });
                let (rests, are_over) =
                    (self.gates.or(left[0], right[0]), self.gates.and(left_is_over, right_is_over));
                [rests, self.gates.and(rests, are_over)]
            }
            Term::Loop(body) => {
                let [rests, ends] = self.resume(body, survives);
                self.start(body, ends, survives);
                [rests, FALSE]
            }
            Term::Kill { body, signal, timeout } => {
                let inner = self.gates.but_not(survives, self.signals[*signal]);
                let body = self.resume(body, inner);
                self.kill(term, *signal, body, survives);
                self.or_after_rest(body, term, timeout, survives)
            }
            Term::Local { signal, body, .. } => {
                self.with_new_wire(*signal, |t| t.resume(body, survives))
            }
        }
    }

    fn either(&mut self, a: [Net; 2], b: [Net; 2]) -> [Net; 2] {
        [0, 1].map(|index| self.gates.or(a[index], b[index]))
    }

    /// `other`, or else `later`, which starts once control has rested in `term` itself.
    fn or_after_rest(
        &mut self,
        other: [Net; 2],
        term: &Rc<Term>,
        later: &Rc<Term>,
        survives: Net,
    ) -> [Net; 2] {
        let rests = self.rests_in(term);
        let (started, resumed) = (self.start(later, rests, survives), self.resume(later, survives));
        let own = self.either([rests, started], resumed);
        self.either(other, own)
    }
}

/// Writes the gates that the outputs need. One that is used once goes inside its user.
struct Writer<'w> {
    gates: &'w Gates,
    inputs: &'w [Name],
    uses: Vec<u32>,
    variables: Vec<Option<Name>>,
}

impl Writer<'_> {
    fn expr(&self, net: Net) -> Expr {
        self.variables[net].map_or_else(|| self.definition(net), Expr::var)
    }

    fn definition(&self, net: Net) -> Expr {
        match self.gates.all[net] {
            Gate::Input(index) => Expr::var(self.inputs[index]),
            Gate::Not(a) => Expr::unary(UnaryOp::Not, self.expr(a)),
            Gate::And(a, b) => Expr::binary(BinaryOp::And, self.expr(a), self.expr(b)),
            Gate::Or(a, b) => Expr::binary(BinaryOp::Or, self.expr(a), self.expr(b)),
            _ => Expr::bool(net == TRUE),
        }
    }
}

impl Kernel {
    /// A node with the module's name and signals. It passes every static check.
    pub fn to_dataflow(&self) -> Node {
        let mut gates = Gates::new();
        let given = |signal: usize| {
            if signal < self.inputs.len() { Gate::Input(signal) } else { Gate::Constant(false) }
        };
        let wire = |signal: usize| {
            let given = gates.add(given(signal));
            gates.add(Gate::Wire(given))
        };
        let signals = (0..self.signals).map(wire).collect();
        let mut translation =
            Translation { gates, signals, registers: FxHashMap::default(), next: vec![FALSE] };
        let is_first = translation.gates.add(Gate::Register(0));
        translation.start(&self.term, is_first, TRUE);
        translation.resume(&self.term, TRUE);
        let (gates, nets) = translation.gates.unrolled();
        let outputs: Vec<_> = translation.signals[self.inputs.len()..][..self.outputs.len()]
            .iter()
            .map(|&wire| nets[wire])
            .collect();
        self.node(
            &gates,
            &outputs,
            &translation.next.iter().map(|&net| nets[net]).collect::<Vec<_>>(),
        )
    }

    fn node(&self, gates: &Gates, outputs: &[Net], next: &[Net]) -> Node {
        const MAX_DEPTH: u8 = 4;
        let count = gates.all.len();
        let mut writer = Writer {
            gates,
            inputs: &self.inputs,
            uses: vec![0; count],
            variables: vec![None; count],
        };
        let mut needed = outputs.to_vec();
        while let Some(net) = needed.pop() {
            writer.uses[net] += 1;
            match gates.all[net] {
                _ if writer.uses[net] > 1 => {}
                Gate::Register(index) => needed.push(next[index]),
                gate => needed.extend(gate.operands()),
            }
        }
        let (mut names, mut depths) = (NameSupply::default(), vec![0; count]);
        self.inputs.iter().chain(&self.outputs).for_each(|name| _ = names.reserve(*name));
        for (net, gate) in gates.all.iter().enumerate().filter(|(net, _)| writer.uses[*net] > 0) {
            let depth =
                gate.operands().iter().map(|&operand| depths[operand] + 1).max().unwrap_or(0);
            let stem = if matches!(gate, Gate::Register(_)) { "at" } else { "go" };
            let is_named = stem == "at" || depth > MAX_DEPTH || (depth > 0 && writer.uses[net] > 1);
            (writer.variables[net], depths[net]) =
                if is_named { (Some(names.fresh(stem)), 0) } else { (None, depth) };
        }
        let local = |(net, name): (usize, &Option<Name>)| {
            let value = match gates.all[net] {
                Gate::Register(index) => {
                    name.map(|_| Expr::fby(Expr::bool(index == 0), writer.expr(next[index])))
                }
                _ => name.map(|_| writer.definition(net)),
            };
            Some(Equation::define((*name)?, value?))
        };
        let results = self
            .outputs
            .iter()
            .zip(outputs)
            .map(|(name, &net)| Equation::define(*name, writer.expr(net)));
        let equations =
            Equation::all(writer.variables.iter().enumerate().filter_map(local).chain(results));
        let declare = |names: &[Name]| {
            names
                .iter()
                .map(|&name| VarDecl { ty: Some(Type::Bool), ..VarDecl::new(name) })
                .collect()
        };
        let locals = writer.variables.iter().flatten().copied().map(VarDecl::new).collect();
        let body = Body::Returns(Block {
            variables: declare(&self.outputs),
            equation: Equation::local(locals, equations),
        });
        Node::new(self.name, declare(&self.inputs), body)
    }

    pub fn to_program(&self) -> Program {
        Program { declarations: vec![Declaration::Node(self.to_dataflow())] }
    }
}
