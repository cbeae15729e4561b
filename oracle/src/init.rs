//! The context of ⟦·⟧Init: the global environment γ, and what each name in scope stands for.

use std::rc::Rc;

use syncsmith_lang::ast::{Declaration, Node, Program, Span};
use syncsmith_lang::limits::recurse;
use syncsmith_lang::{ErrorKind, Name, NameMap, Scopes, Value};

use crate::Settings;
use crate::calls::Process;
use crate::clocks::Chain;
use crate::instant::{Cell, Instant, Region, Slot, Step, fail};

/// The step function of an expression.
pub type Stream = Box<dyn Fn(&mut Instant) -> Step<Value>>;

pub fn stream(step: impl Fn(&mut Instant) -> Step<Value> + 'static) -> Step<Stream> {
    Ok(Box::new(step))
}

/// A variable's entries in ρ.
#[derive(Clone, Copy, Debug)]
pub struct Variable {
    pub name: Name,
    pub span: Span,
    pub value: Slot,
    /// None for a variable that a pattern binds.
    pub last: Option<Slot>,
    /// What it takes where its definition is omitted: its default, or else its last value.
    pub fallback: Slot,
    /// An index into [`Init::chains`], unless it is on the base clock.
    pub clock: Option<usize>,
}

#[derive(Clone, Copy)]
pub struct Read {
    pub slot: Slot,
    /// [`Init::delays`] where the variable is read.
    pub delays: usize,
}

/// The names in one instance of a node.
#[derive(Default)]
pub struct Frame {
    pub readable: Scopes<Variable>,
    /// None where a name is bound, but no equation may define it.
    pub definable: Scopes<Option<Variable>>,
    /// The declarations before this index are visible.
    horizon: usize,
    stateful: bool,
}

pub struct Init<'p> {
    program: &'p Program,
    /// Where each global name is declared, in order.
    declared_at: NameMap<Vec<usize>>,
    constants: Vec<Option<Value>>,
    pub operations: NameMap<Rc<Process>>,
    pub frame: Frame,
    pub now: Instant,
    pub chains: Vec<Chain>,
    /// Every read of a variable so far.
    pub reads: Vec<Read>,
    /// How many delays are around the term at hand.
    pub delays: usize,
    depth: usize,
}

impl<'p> Init<'p> {
    /// ⟦let f = e⟧ for every constant.
    pub fn new(program: &'p Program, settings: Settings) -> Step<Self> {
        let (declared_at, constants, frame, reads, chains) = Default::default();
        let mut init = Self {
            program,
            declared_at,
            constants,
            operations: NameMap::default(),
            frame,
            reads,
            chains,
            delays: 0,
            now: Instant::new(settings, program.has_clocks()),
            depth: 0,
        };
        for (index, declaration) in program.declarations.iter().enumerate() {
            let mut value = None;
            if let Declaration::Constant(constant) = declaration {
                let step = init.in_frame(index, false, |init| init.expr(&constant.value))?;
                value = Some(step(&mut init.now)?);
                value
                    .iter()
                    .try_for_each(|value| crate::instant::check_size(value, constant.span))?;
                init.now.check_causality()?;
            }
            init.constants.push(value);
            if !matches!(declaration, Declaration::Type(_)) {
                init.declared_at.entry(declaration.name()).or_default().push(index);
            }
        }
        init.frame =
            Frame { horizon: program.declarations.len(), stateful: true, ..Frame::default() };
        Ok(init)
    }

    fn global(&self, name: Name) -> Option<usize> {
        self.declared_at.get(&name)?.iter().copied().rfind(|&index| index < self.frame.horizon)
    }

    pub fn constant(&self, name: Name) -> Option<Value> {
        self.constants[self.global(name)?].clone()
    }

    pub fn callee(&self, name: Name, span: Span) -> Step<(usize, &'p Node)> {
        match self.global(name).map(|index| (index, &self.program.declarations[index])) {
            Some((index, Declaration::Node(node))) => Ok((index, node)),
            _ => fail(
                ErrorKind::Unbound,
                span,
                format!("no node or function `{name}` is declared above"),
            ),
        }
    }

    /// Enters the declaration at `index`, which sees no variable of its caller.
    pub fn in_frame<T>(
        &mut self,
        index: usize,
        stateful: bool,
        inside: impl FnOnce(&mut Self) -> Step<T>,
    ) -> Step<T> {
        let outer = std::mem::replace(
            &mut self.frame,
            Frame { horizon: index, stateful, ..Frame::default() },
        );
        let result = inside(self);
        self.frame = outer;
        result
    }

    pub fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> Step<T>) -> Step<T> {
        let (readable, definable) = (self.frame.readable.enter(), self.frame.definable.enter());
        let result = inside(self);
        self.frame.readable.leave(readable);
        self.frame.definable.leave(definable);
        result
    }

    pub fn chain(&self, variable: &Variable) -> Chain {
        variable.clock.map(|index| self.chains[index].clone()).unwrap_or_default()
    }

    /// Binds a variable that no equation defines.
    pub fn bind_given(&mut self, variable: Variable) {
        self.frame.readable.bind(variable.name, variable);
        self.frame.definable.bind(variable.name, None);
    }

    /// Binds a variable of a pattern, or a state's parameter.
    pub fn bind_matched(&mut self, name: Name, span: Span) -> Slot {
        let value = self.now.new_slot();
        self.bind_given(Variable { name, span, value, last: None, fallback: value, clock: None });
        value
    }

    pub fn needs_memory(&self, span: Span) -> Step<()> {
        match self.frame.stateful {
            true => Ok(()),
            false => fail(ErrorKind::Type, span, "this needs memory, which only a `node` has"),
        }
    }

    pub fn memory(&mut self, span: Span) -> Step<Cell> {
        self.needs_memory(span).map(|()| self.now.new_cell())
    }

    /// Also returns the memory that `inside` sets aside, for a reset to clear.
    pub fn region<T>(&mut self, inside: impl FnOnce(&mut Self) -> Step<T>) -> Step<(T, Region)> {
        let before = self.now.region_since(&Region::default());
        let result = inside(self)?;
        Ok((result, self.now.region_since(&before)))
    }

    /// Builds one level of the tree, and says whether its step should check the stack.
    pub fn level<T>(&mut self, inside: impl FnOnce(&mut Self) -> Step<T>) -> Step<(T, bool)> {
        self.depth += 1;
        let result = recurse(|| inside(self));
        self.depth -= 1;
        Ok((result?, self.depth % 32 == 31))
    }
}
