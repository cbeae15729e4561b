//! Cycles that are causal only constructively: at each instant a conditional cuts them somewhere.

use syncsmith_lang::ast::{Equation, Expr, ExprKind, Guarded, VarDecl};
use syncsmith_lang::{BinaryOp, Type, UnaryOp};

use crate::context::{Built, GIVEN, Generator, Place, STORED, VarId};
use crate::equations::Group;
use crate::operators::{int, truth};

/// The variables and equations of a cycle.
struct Circuit {
    variables: Vec<VarId>,
    equations: Vec<Equation>,
}

impl Generator<'_, '_> {
    /// Defines the group's highest variable from a cycle, and the others plainly.
    pub fn cycle(&mut self, group: &Group) -> Equation {
        let Some((&target, others)) = group.targets.split_last() else {
            return Equation::default();
        };
        let others = self.equations(others, group.place, others.len());
        let place = group.place.nested().below(self.variables[target].rank);
        let cycle = self.scoped(|g| {
            let mut circuit = Circuit { variables: Vec::new(), equations: Vec::new() };
            let ty = g.variables[target].ty.clone();
            let value = if g.choices.percent(40) {
                g.arbiter(&mut circuit, &ty, place)
            } else {
                g.ring(&mut circuit, &ty, place)
            };
            let value = g.finish(target, value, place);
            circuit.equations.push(Equation::define(g.variables[target].name, value));
            g.choices.shuffle(&mut circuit.equations);
            let variables =
                circuit.variables.iter().map(|&id| VarDecl::new(g.variables[id].name)).collect();
            Equation::local(variables, Equation::all(circuit.equations))
        });
        Equation::all([others, cycle])
    }

    /// Variables that only the circuit's own wiring reads.
    fn wires(
        &mut self,
        circuit: &mut Circuit,
        count: usize,
        ty: &Type,
        place: Place,
    ) -> Vec<VarId> {
        let ids: Vec<_> = (0..count).map(|_| self.declare("w", ty.clone(), GIVEN, place)).collect();
        self.hide(&ids);
        circuit.variables.extend(&ids);
        ids
    }

    fn drive(&mut self, circuit: &mut Circuit, wire: VarId, value: Expr) {
        circuit.equations.push(Equation::define(self.variables[wire].name, value));
    }

    fn wire(&mut self, id: VarId) -> Expr {
        self.read(id).expr
    }

    fn multiplexer(&mut self, guard: Expr, body: Expr, otherwise: Expr) -> Expr {
        match self.choices.percent(30) {
            true => ExprKind::Present {
                cases: vec![Guarded { guard, body }],
                otherwise: Box::new(otherwise),
            }
            .into(),
            false => Expr::if_then_else(guard, body, otherwise),
        }
    }

    /// Malik's circuit, with two or more stages. They form a ring, and one takes the input instead
    /// of its predecessor's result.
    fn ring(&mut self, circuit: &mut Circuit, ty: &Type, place: Place) -> Built {
        let count = self.choices.between(2, 3);
        let (source, picks) = (
            self.wires(circuit, 1, ty, place)[0],
            self.wires(circuit, count - 1, &Type::Bool, place),
        );
        let (entries, exits) =
            (self.wires(circuit, count, ty, place), self.wires(circuit, count, ty, place));
        let value = self.stored(ty, place, 2).expr;
        self.drive(circuit, source, value);
        for &pick in &picks {
            let condition = self.condition(place);
            self.drive(circuit, pick, condition);
        }
        let mut result = self.wire(exits[count - 2]);
        for stage in (0..count).rev() {
            // The first pick that holds starts its stage, and the last stage starts if none does.
            let unpicked = picks[..stage]
                .iter()
                .map(|&id| Expr::unary(UnaryOp::Not, Expr::var(self.variables[id].name)));
            let own = picks.get(stage).map(|&id| Expr::var(self.variables[id].name));
            let starts = unpicked
                .chain(own)
                .reduce(|a, b| Expr::binary(BinaryOp::And, a, b))
                .unwrap_or_default();
            let (source, previous) =
                (self.wire(source), self.wire(exits[(stage + count - 1) % count]));
            let entry = self.multiplexer(starts.clone(), source, previous.clone());
            self.drive(circuit, entries[stage], entry);
            let (operand, entry) = (self.expr(ty, place, 3), self.read(entries[stage]));
            let exit = self.mix(operand, ty, entry, ty, place);
            let exit = self.fit(exit, ty, STORED).expr;
            self.drive(circuit, exits[stage], exit);
            if stage + 1 < count {
                result = self.multiplexer(starts, previous, result);
            }
        }
        Built::new(result, STORED)
    }

    /// De Simone's bus arbiter: a permit goes round a ring, and starts at the cell with the token.
    fn arbiter(&mut self, circuit: &mut Circuit, ty: &Type, place: Place) -> Built {
        let count = self.choices.between(2, 4);
        let [tokens, requests, permits] =
            [(); 3].map(|()| self.wires(circuit, count, &Type::Bool, place));
        let mut granted = int(0);
        for cell in 0..count {
            let before = (cell + count - 1) % count;
            let (token, request) = (
                Expr::fby(Expr::bool(cell == 0), self.wire(tokens[before])),
                self.condition(place),
            );
            self.drive(circuit, tokens[cell], token);
            self.drive(circuit, requests[cell], request);
            let declined = Expr::unary(UnaryOp::Not, self.wire(requests[before]));
            let (passed, token) = (
                Expr::binary(BinaryOp::And, declined, self.wire(permits[before])),
                self.wire(tokens[cell]),
            );
            let permit = self.multiplexer(token, Expr::bool(true), passed);
            self.drive(circuit, permits[cell], permit);
            let grant = truth(Expr::binary(
                BinaryOp::And,
                self.wire(requests[cell]),
                self.wire(permits[cell]),
            ));
            granted = Built::new(
                Expr::if_then_else(grant.expr, Expr::int(cell as i64 + 1), granted.expr),
                count as f64,
            );
        }
        self.convert(granted, &Type::Int, ty)
    }
}
