//! The kernel of section 3.1, with every `run` expanded and every signal numbered apart.

use std::rc::Rc;

use syncsmith_lang::ast::Span;
use syncsmith_lang::{Diagnostic, ErrorKind, Name, Scopes, Trace, Value};

use crate::read::MAX_NESTING;
use crate::{Module, Program, Signal, Statement};

/// The most statements in a module, with each `run` and `repeat` written out.
const MAX_STATEMENTS: u64 = 20_000;

/// The inputs come first, then the outputs, then the local signals.
pub type Id = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Nothing,
    Stop,
    Emit(Id),
    Wait(Id),
    When(Id, Rc<Term>, Rc<Term>),
    Sequence(Rc<Term>, Rc<Term>),
    Parallel(Rc<Term>, Rc<Term>),
    Loop(Rc<Term>),
    Kill { body: Rc<Term>, signal: Id, timeout: Rc<Term> },
    Local { signal: Id, is_emitted: bool, body: Rc<Term> },
}

/// One module, checked and ready to run.
pub struct Kernel {
    pub(crate) name: Name,
    pub(crate) inputs: Vec<Name>,
    pub(crate) outputs: Vec<Name>,
    pub(crate) signals: usize,
    pub(crate) term: Rc<Term>,
}

struct Expansion<'p> {
    program: &'p Program,
    scope: Scopes<Id>,
    signals: usize,
    /// The modules that are being expanded.
    running: Vec<Name>,
    size: u64,
    depth: usize,
}

fn error<T>(kind: ErrorKind, span: Span, message: String) -> Result<T, Diagnostic> {
    Err(Diagnostic::new(kind, span, message))
}

/// Whether it can end in the instant in which it starts, if all its signals are present.
fn can_be_instant(term: &Term) -> bool {
    match term {
        Term::Nothing | Term::Emit(_) | Term::Wait(_) => true,
        Term::Stop | Term::Loop(_) => false,
        Term::Sequence(a, b) | Term::Parallel(a, b) => can_be_instant(a) && can_be_instant(b),
        Term::When(_, body, _) | Term::Kill { body, .. } | Term::Local { body, .. } => {
            can_be_instant(body)
        }
    }
}

/// A balanced tree, so that a long list is not a deep term.
fn joined(parts: &[Rc<Term>], join: fn(Rc<Term>, Rc<Term>) -> Term) -> Rc<Term> {
    match parts {
        [] => Rc::new(Term::Nothing),
        [only] => only.clone(),
        _ => Rc::new(join(
            joined(&parts[..parts.len() / 2], join),
            joined(&parts[parts.len() / 2..], join),
        )),
    }
}

impl Expansion<'_> {
    fn bind<'s>(
        &mut self,
        signals: impl Iterator<Item = &'s Signal>,
        ids: impl Iterator<Item = Id>,
    ) -> Result<(), Diagnostic> {
        let mut seen = syncsmith_lang::NameSet::default();
        for (Signal { name, span }, id) in signals.zip(ids) {
            if !seen.insert(*name) {
                return error(ErrorKind::Definition, *span, format!("`{name}` is declared twice"));
            }
            self.scope.bind(*name, id);
        }
        Ok(())
    }

    fn signal(&self, Signal { name, span }: &Signal) -> Result<Id, Diagnostic> {
        self.scope.get(*name).copied().map_or_else(
            || error(ErrorKind::Unbound, *span, format!("no signal `{name}` is declared here")),
            Ok,
        )
    }

    fn module(&mut self, module: &Module, arguments: Vec<Id>) -> Result<Rc<Term>, Diagnostic> {
        let outer = std::mem::take(&mut self.scope);
        self.running.push(module.name);
        self.bind(module.inputs.iter().chain(&module.outputs), arguments.into_iter())?;
        let term = self.term(&module.body, module.span)?;
        self.running.pop();
        self.scope = outer;
        Ok(term)
    }

    fn run(
        &mut self,
        name: Name,
        arguments: &[Signal],
        span: Span,
    ) -> Result<Rc<Term>, Diagnostic> {
        let Some(module) = self.program.module(name) else {
            return error(ErrorKind::Unbound, span, format!("there is no module `{name}`"));
        };
        let count = module.inputs.len() + module.outputs.len();
        if self.running.contains(&name) {
            return error(ErrorKind::Definition, span, format!("`{name}` runs itself"));
        } else if count != arguments.len() {
            return error(
                ErrorKind::Type,
                span,
                format!("`{name}` takes {count} signal(s), not {}", arguments.len()),
            );
        }
        self.module(
            module,
            arguments.iter().map(|signal| self.signal(signal)).collect::<Result<_, _>>()?,
        )
    }

    fn term(&mut self, statement: &Statement, at: Span) -> Result<Rc<Term>, Diagnostic> {
        (self.size, self.depth) = (self.size + 1, self.depth + 1);
        if self.size > MAX_STATEMENTS || self.depth > 3 * MAX_NESTING {
            let message = format!(
                "with each `run` and `repeat` written out, this has over {MAX_STATEMENTS} statements or is nested too deep"
            );
            return error(ErrorKind::Limit, at, message);
        }
        let term = self.bare_term(statement, at);
        self.depth -= 1;
        term
    }

    fn bare_term(&mut self, statement: &Statement, at: Span) -> Result<Rc<Term>, Diagnostic> {
        let mut all = |parts: &mut dyn Iterator<Item = &Statement>| {
            parts.map(|part| self.term(part, at)).collect::<Result<Vec<_>, _>>()
        };
        Ok(Rc::new(match statement {
            Statement::Sequence(parts) => {
                return Ok(joined(&all(&mut parts.iter())?, Term::Sequence));
            }
            Statement::Parallel(parts) => {
                return Ok(joined(&all(&mut parts.iter())?, Term::Parallel));
            }
            Statement::Repeat(count, body) => {
                // A body that never runs is checked all the same.
                let copies = all(&mut (0..*count.max(&1)).map(|_| &**body))?;
                return Ok(joined(&copies[..*count as usize], Term::Sequence));
            }
            Statement::Run(name, arguments, span) => return self.run(*name, arguments, *span),
            Statement::Local(signals, body) => {
                let (mark, ids) = (self.scope.enter(), self.signals..self.signals + signals.len());
                self.signals = ids.end;
                self.size += signals.len() as u64;
                self.depth += signals.len();
                self.bind(signals.iter(), ids.clone())?;
                let body = self.term(body, at)?;
                self.depth -= signals.len();
                self.scope.leave(mark);
                return Ok(ids.rfold(body, |body, signal| {
                    Rc::new(Term::Local { signal, is_emitted: false, body })
                }));
            }
            Statement::Nothing => Term::Nothing,
            Statement::Stop => Term::Stop,
            Statement::Halt => Term::Loop(Rc::new(Term::Stop)),
            Statement::Emit(signal) => Term::Emit(self.signal(signal)?),
            Statement::Wait(signal) => Term::Wait(self.signal(signal)?),
            Statement::When(signal, then, otherwise) => {
                Term::When(self.signal(signal)?, self.term(then, at)?, self.term(otherwise, at)?)
            }
            Statement::Kill { body, signal, timeout } => Term::Kill {
                body: self.term(body, at)?,
                signal: self.signal(signal)?,
                timeout: self.term(timeout, at)?,
            },
            Statement::Loop(body, span) => {
                match self.term(body, at)? {
                    body if can_be_instant(&body) => {
                        return error(ErrorKind::Causality, *span, "this is an instantaneous loop: its body can end with no `stop` on the way".to_owned());
                    }
                    body => Term::Loop(body),
                }
            }
        }))
    }
}

impl Program {
    /// That of the main module.
    pub fn kernel(&self) -> Result<Kernel, Diagnostic> {
        self.main().map_or_else(
            || error(ErrorKind::Definition, Span::default(), "there is no module".to_owned()),
            |main| self.kernel_of(main),
        )
    }

    pub fn kernel_of(&self, module: &Module) -> Result<Kernel, Diagnostic> {
        if self.module(module.name).is_some_and(|first| !std::ptr::eq(first, module)) {
            return error(
                ErrorKind::Definition,
                module.span,
                format!("`{}` is declared twice", module.name),
            );
        }
        let [inputs, outputs] = [&module.inputs, &module.outputs]
            .map(|all| all.iter().map(|signal| signal.name).collect::<Vec<_>>());
        let signals = inputs.len() + outputs.len();
        let mut expansion = Expansion {
            program: self,
            scope: Scopes::default(),
            signals,
            running: Vec::new(),
            size: 0,
            depth: 0,
        };
        let term = expansion.module(module, (0..signals).collect())?;
        Ok(Kernel { name: module.name, inputs, outputs, signals: expansion.signals, term })
    }
}

impl Kernel {
    /// Gives `react` the signals at the start of each instant, and reads the outputs from what it leaves.
    pub(crate) fn run(&self, inputs: &Trace, mut react: impl FnMut(&mut [bool])) -> Trace {
        let instant = |row: &Vec<Value>| {
            let mut present = vec![false; self.signals];
            present
                .iter_mut()
                .zip(row)
                .for_each(|(signal, value)| *signal = *value == Value::Bool(true));
            react(&mut present);
            present[self.inputs.len()..][..self.outputs.len()]
                .iter()
                .copied()
                .map(Value::Bool)
                .collect()
        };
        Trace { names: self.outputs.clone(), rows: inputs.rows.iter().map(instant).collect() }
    }
}
