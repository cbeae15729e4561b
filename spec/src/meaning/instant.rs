//! One instant of one run: its memory, its choices, and the variables that equations define.

use std::collections::BTreeMap;
use std::rc::Rc;

use syncsmith_lang::Name;
use syncsmith_lang::limits::recurse;

use super::value::{Truth, Value, implies};
use super::{Claim, ClaimKind};
use crate::tree::*;

/// An instant may compute so many terms.
const MAX_TERMS: usize = 200_000;

pub enum Stop {
    /// An assumption does not allow these choices.
    Excluded,
    /// What happens next is not known, or is too much to compute.
    Lost,
}

pub type Outcome<T> = Result<T, Stop>;

/// What a place in the program remembers.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Slot {
    /// That a node or a lazy branch has run.
    Started,
    /// The operand of `pre` for this [`Scope::cell`], or the values of a history.
    Delayed(Vec<i64>),
    Last(Name),
    Constant(Name),
    /// What a function with no body has given for these arguments.
    Result(Vec<Value>),
    /// That an assumption of a call has failed.
    Broken,
    Count,
}

/// The calls that lead to a place, and that place.
pub type Key = (Vec<u32>, u32, Slot);
pub type Memory = BTreeMap<Key, Value>;

/// Each is the option that is taken, and how many there are.
#[derive(Default)]
pub struct Choices(Vec<(usize, usize)>);

/// The variables of one body in one call.
pub struct Activation<'p> {
    pub body: &'p Body,
    pub node: Option<&'p Node>,
    /// That of the whole body.
    pub scope: Scope<'p>,
    pub values: Vec<(Name, Value)>,
    /// The value of each equation and condition that has run, by its place. None while it runs.
    results: Vec<(u32, Option<Value>)>,
    /// A `pre` reads its operand last of all, when every variable has a value.
    pub delays: Vec<(&'p Expr, Scope<'p>)>,
}

#[derive(Clone, Default)]
pub struct Scope<'p> {
    pub activation: usize,
    pub calls: Rc<[u32]>,
    pub bound: Vec<(Name, Value)>,
    /// Each type parameter, with its argument and the scope of that.
    pub types: Rc<[(Name, &'p Type, Scope<'p>)]>,
    /// The indices of the cell that is being defined, or the place of a value that is held to a type.
    pub cell: Vec<i64>,
    /// The place of the innermost lazy branch or arm, or 0.
    pub clock: u32,
    /// The frame around it.
    pub frame: Option<&'p Item>,
    /// It may run many times in an instant, or not at all, so it can make no choice.
    pub is_repeated: bool,
    /// Nor is it known when its memory would step.
    pub is_timeless: bool,
}

impl Scope<'_> {
    pub fn key(&self, place: u32, slot: Slot) -> Key {
        (self.calls.to_vec(), place, slot)
    }

    pub fn claim(&self, span: Span, kind: ClaimKind) -> Claim {
        Claim { calls: self.calls.to_vec(), place: span.start, kind }
    }

    /// For the claim of a type, which has a memory of its own. Several variables may have one place.
    pub fn holding(&self, span: Span, position: usize) -> Self {
        Self { cell: vec![span.start.into(), position as i64], ..self.clone() }
    }

    pub fn timeless(&self) -> Self {
        Self { is_timeless: true, ..self.clone() }
    }

    pub fn binding(&self, name: Name, value: Value) -> Self {
        let mut inner = Self { is_repeated: true, ..self.clone() };
        inner.bound.push((name, value));
        inner
    }
}

pub struct Instant<'p> {
    pub program: &'p Program,
    pub memory: Memory,
    /// They take effect when the instant ends.
    pub writes: Vec<(Key, Value)>,
    choices: Choices,
    chosen: usize,
    /// The first has the constants.
    pub activations: Vec<Activation<'p>>,
    pub claims: Vec<(Claim, Truth)>,
    pub watched: Vec<(u32, Vec<Value>)>,
    /// A choice had more options than were tried.
    pub is_partial: bool,
    pub terms: usize,
    /// How often `any` or `choose` has run.
    pub choices_met: usize,
}

impl<'p> Instant<'p> {
    pub fn new(program: &'p Program, memory: Memory, choices: Choices) -> Self {
        let (writes, chosen, activations, claims, watched, is_partial, terms) = Default::default();
        Self {
            program,
            memory,
            writes,
            choices,
            chosen,
            activations,
            claims,
            watched,
            is_partial,
            terms,
            choices_met: 0,
        }
    }

    pub fn into_memory(mut self) -> Memory {
        self.memory.extend(self.writes);
        self.memory
    }

    /// Those to try after this instant's, if any are left.
    pub fn next_choices(&mut self) -> Option<Choices> {
        let Choices(mut all) = std::mem::take(&mut self.choices);
        let last = all.iter().rposition(|(taken, count)| taken + 1 < *count)?;
        all.truncate(last + 1);
        all[last].0 += 1;
        Some(Choices(all))
    }

    /// With no option, a tool may see no run, or may never look at the choice.
    pub fn choose<T>(&mut self, mut options: Vec<T>, scope: &Scope<'p>) -> Outcome<T> {
        if options.is_empty() || scope.is_repeated {
            return Err(Stop::Lost);
        }
        if self.chosen == self.choices.0.len() {
            self.choices.0.push((0, options.len()));
        }
        self.chosen += 1;
        Ok(options.swap_remove(self.choices.0[self.chosen - 1].0))
    }

    /// What was chosen for this key before, or else a new choice.
    pub fn once(
        &mut self,
        key: Key,
        choose: impl FnOnce(&mut Self) -> Outcome<Value>,
    ) -> Outcome<Value> {
        if !self.memory.contains_key(&key) {
            let value = choose(self)?;
            self.memory.insert(key.clone(), value);
        }
        Ok(self.memory[&key].clone())
    }

    pub fn step<T>(&mut self, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.terms += 1;
        if self.terms > MAX_TERMS { Err(Stop::Lost) } else { recurse(|| work(self)) }
    }

    pub fn activate(
        &mut self,
        body: &'p Body,
        node: Option<&'p Node>,
        values: Vec<(Name, Value)>,
        around: &Scope<'p>,
    ) -> Scope<'p> {
        let scope = Scope { activation: self.activations.len(), ..around.clone() };
        let (results, delays) = Default::default();
        self.activations.push(Activation {
            body,
            node,
            scope: scope.clone(),
            values,
            results,
            delays,
        });
        scope
    }

    pub fn start(&mut self, scope: &Scope<'p>) {
        self.writes.push((scope.key(scope.clock, Slot::Started), Value::Bool(true)));
    }

    /// Ends an activation, of which every item has run.
    pub fn end(&mut self, scope: &Scope<'p>) -> Outcome<()> {
        while let Some((delay, scope)) = self.activations[scope.activation].delays.pop() {
            let value = self.expr(&delay.operands[0], &scope)?;
            self.writes
                .push((scope.key(delay.span.start, Slot::Delayed(scope.cell.clone())), value));
        }
        if self.activations[scope.activation].node.is_some_and(|it| !it.is_function()) {
            self.start(scope);
        }
        Ok(())
    }

    /// None if neither this activation nor that of the constants has it.
    pub fn variable(&mut self, name: Name, activation: usize) -> Outcome<Option<Value>> {
        let Activation { body, node, ref scope, ref values, .. } = self.activations[activation];
        if let Some((_, value)) = values.iter().rfind(|it| it.0 == name) {
            return Ok(Some(value.clone()));
        }
        let (scope, inputs) = (scope.clone(), node.iter().flat_map(|it| &it.inputs));
        let value =
            match (body.definition(name), inputs.chain(&body.locals).find(|it| it.name == name)) {
                (Some(item), _) => self.step(|it| it.defined(name, item, &scope))?,
                (None, Some(Variable { ty, is_constant: true, .. })) => {
                    self.once(scope.key(0, Slot::Constant(name)), |it| it.any(ty, &scope))?
                }
                (None, Some(input)) => self.any(&input.ty, &scope)?,
                (None, None) if activation > 0 => return self.variable(name, 0),
                (None, None) => return Ok(None),
            };
        self.activations[activation].values.push((name, value.clone()));
        Ok(Some(value))
    }

    /// The value that an item gives to one of its variables.
    fn defined(&mut self, name: Name, item: &'p Item, scope: &Scope<'p>) -> Outcome<Value> {
        let (block, inner) = match &item.kind {
            ItemKind::Define { names, .. } => {
                let (all, at) =
                    (self.result(item, scope)?.streams(), names.iter().position(|it| *it == name));
                return Ok(at.and_then(|at| all.into_iter().nth(at)).unwrap_or(Value::Unknown));
            }
            ItemKind::Frame(_) => (&item.blocks[1], Scope { frame: Some(item), ..scope.clone() }),
            _ => self.taken(item, scope)?,
        };
        match block.iter().find(|it| it.defines(name)) {
            Some(item) => self.step(|it| it.defined(name, item, &inner)),
            None => self.last(name, &inner),
        }
    }

    /// The branch that is taken, and its scope.
    fn taken(&mut self, item: &'p Item, scope: &Scope<'p>) -> Outcome<(&'p Vec<Item>, Scope<'p>)> {
        let block =
            &item.blocks[usize::from(!self.result(item, scope)?.truth().ok_or(Stop::Lost)?)];
        let is_lazy = matches!(item.kind, ItemKind::Branch { is_lazy: true, .. });
        let clock = block.first().filter(|_| is_lazy).map_or(scope.clock, |it| it.span.start);
        Ok((block, Scope { clock, ..scope.clone() }))
    }

    pub fn last(&mut self, name: Name, scope: &Scope<'p>) -> Outcome<Value> {
        let frame = scope.frame.filter(|it| it.defines(name)).ok_or(Stop::Lost)?;
        let first = frame.blocks[0].iter().find(|it| it.defines(name));
        let outer =
            Scope { frame: Some(frame), ..self.activations[scope.activation].scope.clone() };
        match (self.memory.get(&scope.key(0, Slot::Last(name))), first) {
            (Some(value), _) => Ok(value.clone()),
            (None, Some(first)) => self.defined(name, first, &outer),
            (None, None) => Ok(Value::Unknown),
        }
    }

    /// That of an equation or a condition, which runs once in an instant.
    fn result(&mut self, item: &'p Item, scope: &Scope<'p>) -> Outcome<Value> {
        let results = &mut self.activations[scope.activation].results;
        if let Some((_, result)) = results.iter().find(|it| it.0 == item.span.start) {
            return result.clone().ok_or(Stop::Lost);
        }
        let position = results.len();
        results.push((item.span.start, None));
        let value = match &item.kind {
            ItemKind::Define { names, indices } if !indices.is_empty() => {
                self.cells(names[0], indices, item, scope)?
            }
            _ => self.expr(&item.operands[0], scope)?,
        };
        self.activations[scope.activation].results[position].1 = Some(value.clone());
        Ok(value)
    }

    /// Each cell may read those before it.
    fn cells(
        &mut self,
        name: Name,
        indices: &[Name],
        item: &'p Item,
        scope: &Scope<'p>,
    ) -> Outcome<Value> {
        let Activation { body, node, .. } = self.activations[scope.activation];
        let mut all = node.iter().flat_map(|it| &it.outputs).chain(&body.locals);
        let ty = &all.find(|it| it.name == name).ok_or(Stop::Lost)?.ty;
        let sizes = self.sizes(ty, indices.len(), scope)?;
        let mut array =
            sizes.iter().rfold(Value::Unknown, |cell, size| Value::Parts(vec![cell; *size]));
        for number in 0..sizes.iter().product() {
            let (mut inner, mut rest) =
                (scope.binding(name, array.clone()), sizes.iter().product::<usize>());
            let mut cell = &mut array;
            for (index, size) in indices.iter().zip(&sizes) {
                rest /= size;
                let (at, Value::Parts(all)) = (number / rest % size, cell) else {
                    return Err(Stop::Lost);
                };
                inner.bound.push((*index, Value::Int(at as i64)));
                inner.cell.push(at as i64);
                cell = &mut all[at];
            }
            *cell = self.expr(&item.operands[0], &inner)?;
        }
        Ok(array)
    }

    /// Runs all that is active in them, whether or not a variable needs it.
    pub fn items(&mut self, items: &'p [Item], scope: &Scope<'p>) -> Outcome<()> {
        items.iter().try_for_each(|item| self.step(|it| it.item(item, scope)))
    }

    fn item(&mut self, item: &'p Item, scope: &Scope<'p>) -> Outcome<()> {
        let Item { kind, operands, blocks, span } = item;
        match *kind {
            ItemKind::Define { .. } => _ = self.result(item, scope)?,
            ItemKind::Branch { is_lazy: false, .. } => {
                self.result(item, scope)?;
                blocks.iter().try_for_each(|block| self.items(block, scope))?;
            }
            ItemKind::Branch { .. } => {
                let (block, inner) = self.taken(item, scope)?;
                self.items(block, &inner)?;
                self.start(&inner);
            }
            ItemKind::Frame(ref names) => {
                let inner = Scope { frame: Some(item), ..scope.clone() };
                blocks.iter().try_for_each(|block| self.items(block, &inner))?;
                for &name in names {
                    let value = self.variable(name, scope.activation)?.ok_or(Stop::Lost)?;
                    self.writes.push((scope.key(0, Slot::Last(name)), value));
                }
            }
            ItemKind::Check => {
                let guard = operands.get(1).map(|it| self.truth(it, scope)).transpose()?;
                let holds = implies(guard.unwrap_or(Some(true)), self.truth(&operands[0], scope)?);
                self.claims.push((scope.claim(*span, ClaimKind::Property), holds));
                let vacuity =
                    |guard| (scope.claim(*span, ClaimKind::Vacuity), implies(guard, Some(false)));
                self.claims.extend(guard.map(vacuity));
            }
            ItemKind::Reachable { from, within } => {
                let key = scope.key(span.start, Slot::Count);
                let count = self.memory.get(&key).and_then(Value::int).unwrap_or(0);
                let (first, end) =
                    (i64::from(from.unwrap_or(0)), within.map(|it| i64::from(it) + 1));
                self.writes.push((key, Value::Int((count + 1).min(end.unwrap_or(first)))));
                let is_due = count >= first && end.is_none_or(|end| count < end);
                // The manual does not say whether a called node counts its own steps.
                let is_clear = scope.calls.is_empty() || from.or(within).is_none();
                let holds = implies(self.truth(&operands[0], scope)?, is_clear.then_some(!is_due));
                self.claims.push((scope.claim(*span, ClaimKind::Unreachable), holds));
            }
            // A tool may leave out the assertions of a node that no claim reads.
            ItemKind::Assert => match self.truth(&operands[0], scope)? {
                Some(true) => {}
                Some(false) if scope.calls.is_empty() => return Err(Stop::Excluded),
                _ => return Err(Stop::Lost),
            },
            _ => {}
        }
        Ok(())
    }
}
