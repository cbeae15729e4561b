//! Programs that break one static rule. Random edits make them, and the check says which rule that is.

use std::collections::BTreeMap;

use syncsmith_lang::ErrorKind;

use crate::tree::*;
use crate::walk::{Part, PartMut};
use crate::{Dialect, Specification};

/// So many edits are tried. Most break the commonest rules, and each rule is to be as likely.
const EDITS: usize = 40;

type Below<'d> = &'d mut dyn FnMut(usize) -> usize;

/// None if no edit breaks a rule that this tool has too.
pub fn broken(valid: &Specification, dialect: Dialect, below: Below<'_>) -> Option<Specification> {
    let mut by_rule = BTreeMap::new();
    for _ in 0..EDITS {
        let edited = match below(4) {
            0 => Specification::read(&renamed(valid.text(), below)).ok(),
            _ => Specification::of(&edited(valid.program(), below)),
        };
        let Some(edited) = edited else { continue };
        let Err(error) = edited.check() else { continue };
        let is_theirs =
            dialect == Dialect::Kind2 || matches!(error.kind, ErrorKind::Type | ErrorKind::Unbound);
        if let Some(rule) =
            edited.broken_rule().filter(|_| is_theirs && edited.departures(dialect).is_empty())
        {
            by_rule.insert(rule, edited);
        }
    }
    let position = below(by_rule.len().max(1));
    by_rule.into_values().nth(position)
}

/// With one mention of a generated name changed to another of its sort, which is not far off.
fn renamed(text: &str, below: Below<'_>) -> String {
    let mut pieces =
        Vec::from_iter(text.split_inclusive(|c: char| !c.is_alphanumeric() && c != '_'));
    let name = |piece: &'_ str| piece.trim_end_matches(|c: char| !c.is_alphanumeric()).to_owned();
    let stem = |piece: &str| name(piece).trim_end_matches(|c: char| c.is_ascii_digit()).to_owned();
    let is_name = |at: &usize| !["", &name(pieces[*at])].contains(&&*stem(pieces[*at]));
    let places = Vec::from_iter((0..pieces.len()).filter(is_name));
    let Some(&place) = places.get(below(places.len().max(1))) else { return text.to_owned() };
    let own = pieces[place];
    let others = places.iter().rev().filter(|it| **it < place).map(|it| pieces[*it]);
    let other = others.filter(|it| stem(it) == stem(own) && name(it) != name(own)).nth(below(2));
    let changed = other.map_or(own.to_owned(), |it| own.replacen(&name(own), &name(it), 1));
    pieces[place] = &changed;
    pieces.concat()
}

fn edited(program: &Program, below: Below<'_>) -> Program {
    let (all, mut edited) = (program.all(), program.clone());
    let sort = below(8);
    if sort == 0 {
        let node = below(edited.nodes.len());
        let node = &mut edited.nodes[node];
        match below(3) {
            0 => node.kind = NodeKind::Function,
            1 => node.contract.items.truncate(below(2)),
            _ => node.inputs.extend(node.outputs.first().cloned()),
        }
        return edited;
    }
    let is_of_sort = |part: &Part<'_>| {
        matches!((sort, part), (1, Part::Type(_)) | (2..=4, Part::Item(_)) | (5.., Part::Expr(_)))
    };
    let places = Vec::from_iter((0..all.len()).filter(|it| is_of_sort(&all[*it])));
    let [place, other] = [(); 2].map(|()| places.get(below(places.len().max(1))).copied());
    let way = below(4);
    edited.rewrite(&mut |part, number| match (part, other.map(|it| all[it])) {
        _ if Some(number) != place => {}
        (PartMut::Type(ty), Some(Part::Type(other))) => {
            *ty = match (way, ty.clone()) {
                (0 | 1, Type::Range(bounds)) => {
                    Type::Range([bounds[1].clone(), bounds[0].clone()].into())
                }
                (2, own) => Type::Set(own.into()),
                _ => other.clone(),
            }
        }
        (PartMut::Expr(expr), Some(Part::Expr(other))) => match way {
            0 => *expr = Op::Pre.on([expr.clone()]),
            1 if matches!(expr.op, Op::Call(_) | Op::Array | Op::Tuple) => {
                expr.operands.push(other.clone())
            }
            _ => *expr = other.clone(),
        },
        (PartMut::Item(item), Some(Part::Item(other))) => match (way, item.blocks.last_mut()) {
            (0, Some(block)) => _ = block.pop(),
            (1 | 2, Some(block)) => block.push(other.clone()),
            (0 | 1, None) if item.operands.len() == other.operands.len() => {
                item.operands.clone_from(&other.operands)
            }
            _ => *item = other.clone(),
        },
        _ => {}
    });
    edited
}
