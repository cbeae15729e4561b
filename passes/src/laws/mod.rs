//! Turns one program into many that must behave alike.
//!
//! ```
//! use syncsmith_lang::zls;
//! use syncsmith_passes::laws::{Direction, Law};
//!
//! let program = zls::parse("let node f(a, b) = 0 -> pre (a + b)")?;
//! let variants = Law::PreDistributes.rewrites(&program, Direction::Forwards);
//! assert_eq!(variants, [zls::parse("let node f(a, b) = 0 -> pre a + pre b")?]);
//! # Ok::<(), syncsmith_lang::Diagnostic>(())
//! ```

mod rules;
mod unreached;

use strum::VariantArray;
use syncsmith_lang::ast::*;
use syncsmith_lang::check::Typed;
use syncsmith_lang::walk::{Term, TermMut};

use crate::Pass;
use crate::context::Context;
pub use rules::{Direction, Law};

/// Draws a number below its argument.
pub type Dice<'d> = &'d mut dyn FnMut(usize) -> usize;

/// The eight equivalences of the EMSOFT paper.
const EQUIVALENCES: [Pass; 8] = [
    Pass::Commute,
    Pass::FlattenLet,
    Pass::FlattenLetRec,
    Pass::LiftLet,
    Pass::LiftLetRec,
    Pass::NamePre,
    Pass::NameFby,
    Pass::SplitTuples,
];

/// Whether a program is well typed and clocked, causal, and initialised.
type Validity = [bool; 3];

fn validity(program: &Program) -> Validity {
    Typed::new(program).map_or([false; 3], |typed| {
        [true, typed.check_causality().is_ok(), typed.check_initialisation().is_ok()]
    })
}

fn keeps_validity(before: Validity, program: &Program) -> bool {
    let after = validity(program);
    after[0] && before.into_iter().zip(after).all(|(before, after)| after || !before)
}

/// A trace has a column for each part of a tuple that a node returns, but only one for `(a, b) -> c`.
fn keeps_outputs(before: &Program, after: &Program) -> bool {
    let width = |node: &Node| node.output_names().len();
    before.nodes().map(width).eq(after.nodes().map(width))
}

/// The program with its `index`th term, in the order of a rewrite, changed.
fn with_term(program: &Program, index: usize, change: impl FnOnce(TermMut<'_>)) -> Program {
    let (mut copy, mut change, mut count) = (program.clone(), Some(change), 0);
    copy.rewrite(&mut |term| {
        change
            .take_if(|_| count == index)
            .into_iter()
            .zip([term])
            .for_each(|(change, term)| change(term));
        count += 1;
    });
    copy
}

impl Law {
    /// What the law makes of each place where it fits, with the place's index.
    fn places(
        self,
        program: &mut Program,
        direction: Direction,
        is_initialised: bool,
    ) -> Vec<(usize, Expr)> {
        let Ok(mut context) = Context::new(program) else { return Vec::new() };
        // A law can bring clocks into a program that has none.
        context.clocks = syncsmith_lang::clocks::Clocks::new(program);
        let (mut places, mut index) = (Vec::new(), 0);
        for declaration in &mut program.declarations {
            context.clocks.enter(declaration);
            let has_memory = matches!(declaration, Declaration::Node(Node { stateful: true, .. }));
            declaration.rewrite(&mut |term| {
                if let (Term::Expr(expr), true) = (term.as_term(), has_memory) {
                    places.extend(
                        self.apply(direction, expr, is_initialised, &mut context)
                            .into_iter()
                            .map(|result| (index, result)),
                    );
                }
                index += 1;
            });
        }
        places
    }

    /// Every program that one use of the law gives, and that passes the checks that `program` does.
    pub fn rewrites(self, program: &Program, direction: Direction) -> Vec<Program> {
        let (mut program, before) = (program.clone(), validity(program));
        let places = self.places(&mut program, direction, before[2]);
        places
            .into_iter()
            .map(|place| replaced(&program, place))
            .filter(|variant| keeps_outputs(&program, variant) && keeps_validity(before, variant))
            .collect()
    }

    /// One of [`Self::rewrites`], if a few tries find one.
    pub fn rewrite_somewhere(
        self,
        program: &Program,
        direction: Direction,
        dice: Dice<'_>,
    ) -> Option<Program> {
        let (mut program, before) = (program.clone(), validity(program));
        let mut places = self.places(&mut program, direction, before[2]);
        let tries = std::iter::from_fn(|| {
            (!places.is_empty()).then(|| places.swap_remove(dice(places.len())))
        });
        tries
            .take(4)
            .map(|place| replaced(&program, place))
            .find(|variant| keeps_outputs(&program, variant) && keeps_validity(before, variant))
    }
}

fn replaced(program: &Program, (index, result): (usize, Expr)) -> Program {
    with_term(program, index, |term| {
        if let TermMut::Expr(expr) = term {
            *expr = result;
        }
    })
}

/// A program after a few laws, equivalences and changes to code that is never reached.
///
/// `fails` says whether a program fails an assertion on the inputs at hand. The variant behaves as
/// `program` does on those inputs, and passes the static checks that it passes.
pub fn variant(program: &Program, dice: Dice<'_>, fails: &dyn Fn(&Program) -> bool) -> Program {
    let (mut variant, before) = (program.clone(), validity(program));
    let mut wanted = 1 + dice(6);
    for _ in 0..24 {
        let next = match dice(8) {
            0 => EQUIVALENCES[dice(EQUIVALENCES.len())]
                .apply(&variant, None)
                .ok()
                .filter(|next| keeps_validity(before, next)),
            1 | 2 => {
                unreached::change(&variant, dice, fails).filter(|next| keeps_validity(before, next))
            }
            _ => Law::VARIANTS[dice(Law::VARIANTS.len())].rewrite_somewhere(
                &variant,
                [Direction::Forwards, Direction::Backwards][dice(2)],
                dice,
            ),
        };
        if let Some(next) = next.filter(|next| *next != variant) {
            (variant, wanted) = (next, wanted - 1);
        }
        if wanted == 0 {
            break;
        }
    }
    variant
}
