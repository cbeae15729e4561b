//! Breaks a valid program in one way, to test a compiler's front end (section 6.3 of the EMSOFT paper).

use strum::{Display, EnumString, VariantArray};
use syncsmith_lang::ast::{Expr, ExprKind, Literal, Program, Sampler, Tag};
use syncsmith_lang::walk::Term;
use syncsmith_lang::{BinaryOp, Name, Type};

use crate::Dice;
use crate::mutate::{change, expressions, types_in_last_node};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, VariantArray)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Flaw {
    Type,
    Clock,
    Causality,
    Initialisation,
}

impl Flaw {
    pub fn all() -> &'static [Self] {
        Self::VARIANTS
    }

    /// Edits one expression of the last node. The flaw may be dead or harmless there: ask the oracle.
    pub fn plant(self, program: &Program, dice: &mut Dice) -> Option<Program> {
        let (types, mut program) = (types_in_last_node(program)?, program.clone());
        let zeros: Vec<_> = types.iter().map(|ty| program.zero(ty)).collect();
        let node = program.nodes_mut().next_back()?;
        let all = expressions(node);
        let mut pick = |wanted: &dyn Fn(&Expr, &Type) -> bool| {
            let fitting: Vec<_> =
                (0..all.len()).filter(|&index| wanted(all[index], &types[index])).collect();
            fitting.get(dice.below(fitting.len())).copied()
        };
        let is_among =
            |expr: &Expr, names: Vec<Name>| expr.as_var().is_some_and(|name| names.contains(&name));
        let site =
            pick(&|expr, ty| *ty == Type::Int && (self != Self::Clock || expr.as_var().is_some()))?;
        let addend = match self {
            Self::Type => Expr::bool(true),
            Self::Clock => {
                let sampler =
                    pick(&|expr, ty| *ty == Type::Bool && is_among(expr, node.input_names()))?;
                Expr::when(
                    all[site].clone(),
                    Sampler { variable: all[sampler].as_var()?, tag: Tag::Bool(true) },
                )
            }
            Self::Causality => all[pick(&|expr, ty| {
                *ty == Type::Int && expr.as_var().is_some() && !is_among(expr, node.input_names())
            })?]
            .clone(),
            // An analysis has a rule for each source of a stream: a literal, a variable and a call.
            Self::Initialisation => {
                let variable =
                    pick(&|expr, ty| *ty == Type::Int && is_among(expr, node.input_names()));
                let call = pick(&|expr, ty| {
                    *ty == Type::Int && matches!(expr.kind, ExprKind::Call { .. })
                });
                let call = call.and_then(|index| {
                    let ExprKind::Call { callee, .. } = all[index].kind else { return None };
                    // Its own argument, which comes right after it, may be out of scope at the site.
                    Some(Expr::call(callee, vec![zeros[index + 1].clone()?]))
                });
                let sources = [Some(Expr::int(1)), variable.map(|index| all[index].clone()), call];
                let mut sources: Vec<_> = sources.into_iter().flatten().collect();
                Expr::pre(sources.swap_remove(dice.below(sources.len())))
            }
        };
        change(node, site, |old| Expr::binary(BinaryOp::Add, old, addend));
        Some(program)
    }

    /// Whether the program has what no dialect can read as valid. Many infer the types and the
    /// clocks that `.zls` declares, so an error of those kinds must stand in a single sum.
    pub fn is_evident_in(self, program: &Program) -> bool {
        let mut is_found = matches!(self, Self::Causality | Self::Initialisation);
        program.walk(&mut |term| {
            if let Term::Expr(Expr { kind: ExprKind::Binary(BinaryOp::Add, left, right), .. }) =
                term
            {
                is_found |= match &right.kind {
                    ExprKind::Literal(Literal::Bool(_)) => self == Self::Type,
                    ExprKind::When { stream, .. } => {
                        let is_constant =
                            |name| program.declarations.iter().any(|global| global.name() == name);
                        self == Self::Clock
                            && stream == left
                            && left.as_var().is_some_and(|name| !is_constant(name))
                    }
                    _ => false,
                };
            }
        });
        is_found
    }
}
