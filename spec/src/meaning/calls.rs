//! Calls and contracts. A node must meet its guarantees for as long as its caller meets its assumptions.

use std::rc::Rc;

use syncsmith_lang::Name;

use super::instant::{Instant, Outcome, Scope, Slot, Stop};
use super::types::{Domain, rows};
use super::value::{Truth, Value, all, implies};
use super::{Claim, ClaimKind};
use crate::tree::*;

/// Calls that are nested deeper are taken for a recursion that never ends.
const MAX_CALLS: usize = 40;

type Ports = Vec<(Name, Value)>;

/// What a contract and the types of the ports say of one instant.
#[derive(Default)]
struct Terms {
    assumed: Vec<(Claim, Truth)>,
    guaranteed: Vec<(Claim, Truth)>,
}

fn hold(terms: &[(Claim, Truth)]) -> Truth {
    all(terms.iter().map(|it| it.1))
}

fn named(ports: &[Variable], values: Vec<Value>) -> Ports {
    let values = values.into_iter().chain(std::iter::repeat(Value::Unknown));
    ports.iter().map(|it| it.name).zip(values).collect()
}

impl<'p> Instant<'p> {
    /// Gives what a reader needs to see of the instant.
    pub fn of_main(&mut self, node: &'p Node) -> Outcome<Ports> {
        let (constants, body) = (&self.program.constants, node.body.as_ref().ok_or(Stop::Lost)?);
        let global = self.activate(constants, None, Vec::new(), &Scope::default());
        let (defined, free): (Vec<_>, Vec<_>) =
            constants.locals.iter().partition(|it| constants.definition(it.name).is_some());
        let mut shown = self.values(free, &global)?;
        let obligations = self.typed(defined, ClaimKind::Type, &global)?;
        self.claims.extend(obligations);
        let scope = self.activate(body, Some(node), Vec::new(), &global);
        let mut ports = self.values(&node.inputs, &scope)?;
        ports.extend(self.run(node, body, &scope)?);
        let Terms { assumed, guaranteed } = self.terms(node, ports.clone(), &global)?;
        if !hold(&assumed).ok_or(Stop::Lost)? {
            return Err(Stop::Excluded);
        }
        self.claims.extend(guaranteed);
        shown.extend(ports.into_iter().chain(self.values(&body.locals, &scope)?));
        self.end(&global).map(|()| shown)
    }

    fn values(
        &mut self,
        all: impl IntoIterator<Item = &'p Variable>,
        scope: &Scope<'p>,
    ) -> Outcome<Ports> {
        let value = |it: &Variable| {
            Ok((it.name, self.variable(it.name, scope.activation)?.ok_or(Stop::Lost)?))
        };
        all.into_iter().map(value).collect()
    }

    /// That each is of its type, where that says anything.
    fn typed(
        &mut self,
        all: impl IntoIterator<Item = &'p Variable>,
        kind: ClaimKind,
        scope: &Scope<'p>,
    ) -> Outcome<Vec<(Claim, Truth)>> {
        let mut claims = Vec::new();
        for (position, Variable { name, ty, span, .. }) in all.into_iter().enumerate() {
            let value = self.variable(*name, scope.activation)?.ok_or(Stop::Lost)?;
            let holds = self.conforms(&value, ty, &scope.holding(*span, position))?;
            if self.program.has_claim(ty)
                || scope.types.iter().any(|it| self.program.has_claim(it.1))
            {
                claims.push((scope.claim(*span, kind), holds));
            }
        }
        Ok(claims)
    }

    /// Gives the outputs.
    fn run(&mut self, node: &'p Node, body: &'p Body, scope: &Scope<'p>) -> Outcome<Ports> {
        self.items(&body.items, scope)?;
        let obligations = self.typed(&body.locals, ClaimKind::Type, scope)?;
        self.claims.extend(obligations);
        let outputs = self.values(&node.outputs, scope)?;
        self.end(scope).map(|()| outputs)
    }

    pub fn is_in_mode(&mut self, mode: &'p Item, scope: &Scope<'p>) -> Outcome<Truth> {
        let requires = mode.blocks[0].iter().filter(|it| it.kind == ItemKind::Require);
        Ok(all(requires
            .map(|it| self.truth(&it.operands[0], scope))
            .collect::<Outcome<Vec<_>>>()?))
    }

    fn terms(&mut self, node: &'p Node, ports: Ports, around: &Scope<'p>) -> Outcome<Terms> {
        let scope = &self.activate(&node.contract, Some(node), ports, around);
        let ghosts = node.outputs.iter().chain(&node.contract.locals);
        let mut terms = Terms {
            assumed: self.typed(&node.inputs, ClaimKind::Assumption, scope)?,
            guaranteed: self.typed(ghosts, ClaimKind::Type, scope)?,
        };
        for item @ Item { kind, operands, blocks, span } in &node.contract.items {
            let claim = |kind| scope.claim(*span, kind);
            match kind {
                ItemKind::Assume => terms
                    .assumed
                    .push((claim(ClaimKind::Assumption), self.truth(&operands[0], scope)?)),
                ItemKind::Guarantee => terms
                    .guaranteed
                    .push((claim(ClaimKind::Guarantee), self.truth(&operands[0], scope)?)),
                ItemKind::Mode(_) => {
                    let is_active = self.is_in_mode(item, scope)?;
                    self.claims.push((claim(ClaimKind::Vacuity), implies(is_active, Some(false))));
                    for ensure in blocks[0].iter().filter(|it| it.kind == ItemKind::Ensure) {
                        let holds = implies(is_active, self.truth(&ensure.operands[0], scope)?);
                        terms
                            .guaranteed
                            .push((scope.claim(ensure.span, ClaimKind::Guarantee), holds));
                    }
                }
                ItemKind::Import => {
                    let (contract, mut ports, inner) = self.enter(&operands[0], *span, scope)?;
                    ports.extend(named(&contract.outputs, self.each(&operands[1..], scope)?));
                    let more = self.step(|it| it.terms(contract, ports, &inner))?;
                    terms.assumed.extend(more.assumed);
                    terms.guaranteed.extend(more.guaranteed);
                }
                _ => {}
            }
        }
        self.end(scope).map(|()| terms)
    }

    /// The node that is called, its inputs, and the scope within the call.
    fn enter(
        &mut self,
        call: &'p Expr,
        span: Span,
        scope: &Scope<'p>,
    ) -> Outcome<(&'p Node, Ports, Scope<'p>)> {
        let Op::Call(name) = call.op else { return Err(Stop::Lost) };
        let node =
            self.program.node(name).filter(|_| scope.calls.len() < MAX_CALLS).ok_or(Stop::Lost)?;
        // One place may stand for several cells or variables, and a call there has one memory.
        if (scope.is_timeless || !scope.cell.is_empty()) && node.kind == NodeKind::Node {
            return Err(Stop::Lost);
        }
        let inputs = named(&node.inputs, Value::list(self.each(&call.operands, scope)?).streams());
        let types =
            node.parameters.iter().zip(&call.types).map(|(name, ty)| (*name, ty, scope.clone()));
        let calls = Rc::from_iter(scope.calls.iter().copied().chain([span.start]));
        Ok((
            node,
            inputs,
            Scope {
                calls,
                types: types.collect(),
                is_repeated: scope.is_repeated,
                ..Scope::default()
            },
        ))
    }

    pub fn call(&mut self, call: &'p Expr, around: &Scope<'p>) -> Outcome<Value> {
        let (node, inputs, scope) = self.enter(call, call.span, around)?;
        self.measure(node, &inputs, call.span, around)?;
        let (first, choices) = (self.claims.len(), self.choices_met);
        let outputs = match &node.body {
            Some(body) => {
                let inner = self.activate(body, Some(node), inputs.clone(), &scope);
                self.run(node, body, &inner)?
            }
            None => self.imported(node, &inputs, &scope)?,
        };
        let Terms { assumed, guaranteed } =
            self.terms(node, [inputs, outputs.clone()].concat(), &scope)?;
        self.claims.extend(guaranteed.into_iter().filter(|_| node.body.is_some()));
        if !self.is_legal(&assumed, &scope) {
            // What a choice promises may rest on the types of the inputs that it reads.
            if self.choices_met > choices {
                return Err(Stop::Lost);
            }
            self.claims[first..].iter_mut().for_each(|it| it.1 = None);
            if !node.is_function() {
                self.writes.push((scope.key(0, Slot::Broken), Value::Bool(true)));
            }
        }
        self.claims.extend(assumed);
        Ok(Value::list(outputs.into_iter().map(|it| it.1).collect()))
    }

    /// Whether a call has met its assumptions so far. A function needs them only at this instant.
    fn is_legal(&self, assumed: &[(Claim, Truth)], scope: &Scope<'p>) -> bool {
        hold(assumed) == Some(true) && !self.memory.contains_key(&scope.key(0, Slot::Broken))
    }

    /// What its contract would say of these ports. Nothing of that is kept.
    fn supposed(
        &mut self,
        node: &'p Node,
        ports: [&[(Name, Value)]; 2],
        scope: &Scope<'p>,
    ) -> Outcome<Terms> {
        let (claims, writes, watched) = (self.claims.len(), self.writes.len(), self.watched.len());
        let terms = self.terms(node, ports.concat(), &Scope { is_repeated: true, ..scope.clone() });
        self.claims.truncate(claims);
        self.writes.truncate(writes);
        self.watched.truncate(watched);
        terms
    }

    /// Any outputs that its contract allows. A function gives the same for the same inputs.
    fn imported(&mut self, node: &'p Node, inputs: &Ports, scope: &Scope<'p>) -> Outcome<Ports> {
        let unknown = named(&node.outputs, Vec::new());
        let assumed = self.supposed(node, [inputs, &unknown], scope)?.assumed;
        if !self.is_legal(&assumed, scope) {
            return Ok(unknown);
        }
        let choose = |own: &mut Self| {
            let typing =
                own.activate(&node.contract, Some(node), [&inputs[..], &unknown].concat(), scope);
            let domains = node.outputs.iter().map(|it| own.domain(&it.ty, &typing));
            let (Domain { values, is_whole }, mut allowed) =
                (rows(domains.collect::<Outcome<_>>()?), Vec::new());
            own.is_partial |= !is_whole;
            for row in values {
                let outputs = named(&node.outputs, row.clone());
                let is_allowed = hold(&own.supposed(node, [inputs, &outputs], scope)?.guaranteed);
                allowed.extend(is_allowed.ok_or(Stop::Lost)?.then_some(Value::List(row)));
            }
            own.choose(allowed, scope)
        };
        let row = match node.is_function() {
            true => self.function(
                node.span,
                inputs.iter().map(|it| it.1.clone()).collect(),
                scope,
                choose,
            ),
            false => choose(self),
        };
        Ok(named(&node.outputs, row?.streams()))
    }

    /// The result of the function that is declared at this place, wherever it is called.
    pub fn function(
        &mut self,
        span: Span,
        arguments: Vec<Value>,
        scope: &Scope<'p>,
        choose: impl FnOnce(&mut Self) -> Outcome<Value>,
    ) -> Outcome<Value> {
        let is_general =
            self.activations[scope.activation].node.is_some_and(|it| !it.parameters.is_empty());
        if is_general || !scope.types.is_empty() || !arguments.iter().all(Value::is_known) {
            return Err(Stop::Lost);
        }
        self.once((Vec::new(), span.start, Slot::Result(arguments)), choose)
    }

    /// A function that calls itself must make its measure smaller, and keep it from being negative.
    fn measure(
        &mut self,
        node: &'p Node,
        inputs: &Ports,
        span: Span,
        around: &Scope<'p>,
    ) -> Outcome<()> {
        let caller = self.activations[around.activation].node;
        let clause = node.contract.items.iter().find(|it| it.kind == ItemKind::Decreases);
        let Some(clause) = clause.filter(|_| caller.is_some_and(|it| it.name == node.name)) else {
            return Ok(());
        };
        let outer = self.values(&node.inputs, around)?;
        let [after, before] = [inputs.clone(), outer].map(|ports| {
            let scope = self.activate(&node.contract, Some(node), ports, &Scope::default());
            self.each(&clause.operands, &scope)
        });
        let holds = match (&after?[..], &before?[..]) {
            ([Value::Int(after)], [Value::Int(before)]) if after >= before || *before < 0 => {
                Some(false)
            }
            ([Value::Int(0..)], [Value::Int(_)]) => Some(true),
            _ => None,
        };
        self.claims.push((around.claim(span, ClaimKind::Measure), holds));
        Ok(())
    }
}
