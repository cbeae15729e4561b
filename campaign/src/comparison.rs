//! Whether a target's outputs are the expected ones, and a fingerprint of those that are not.

use std::fmt::Write;

use syncsmith_adapters::Description;
use syncsmith_lang::{Trace, Value};
use syncsmith_triage::hash;

/// A trace that differs.
#[derive(Clone)]
pub struct Wrong {
    pub index: usize,
    /// With its columns in the expected order.
    pub actual: Trace,
}

/// A surplus trace counts as surplus rows of the last.
pub fn wrong_traces(expected: &[Trace], actual: &[Trace], target: &Description) -> Vec<Wrong> {
    let is_right = |expected: &Trace, actual: &Trace| {
        actual.rows.len() <= expected.rows.len()
            && expected.difference(actual, Value::allows).is_none()
    };
    let wrong = |(index, own): (usize, &Trace)| {
        let rest = actual.get(index..).unwrap_or_default();
        let parts = if index + 1 == expected.len() { rest } else { &rest[..rest.len().min(1)] };
        if matches!(parts, [only] if only.names == own.names && is_right(own, only)) {
            return None;
        }
        let arranged = parts.iter().filter_map(|part| part.arranged_as(&own.names));
        let mut actual =
            Trace { names: own.names.clone(), rows: arranged.flat_map(|it| it.rows).collect() };
        if target.decimals.or(target.digits).is_some() {
            let cells = actual.rows.iter_mut().flatten().zip(own.rows.iter().flatten());
            cells.for_each(|(printed, exact)| *printed = unrounded(printed, exact, target));
        }
        (!is_right(own, &actual)).then_some(Wrong { index, actual })
    };
    expected.iter().enumerate().filter_map(wrong).collect()
}

/// Of the cells that are wrong and their places. Where any value is right, none is counted.
pub fn fingerprint(expected: &[Trace], wrong: &[Wrong]) -> u64 {
    fn note(expected: &Value, actual: &Value, text: &mut String) {
        match (expected, actual) {
            _ if expected.allows(actual) => text.push(','),
            (Value::Tuple(a), Value::Tuple(b)) if a.len() == b.len() => {
                a.iter().zip(b.iter()).for_each(|(a, b)| note(a, b, text));
            }
            _ => _ = write!(text, "{actual},"),
        }
    }
    let mut text = String::new();
    for Wrong { index, actual } in wrong {
        _ = write!(text, "{};", actual.rows.len());
        let cells = expected[*index].rows.iter().flatten().zip(actual.rows.iter().flatten());
        cells.for_each(|(expected, actual)| note(expected, actual, &mut text));
    }
    hash(&text)
}

/// `printed`, with the exact value of each float that is printed as the exact one would be.
fn unrounded(printed: &Value, exact: &Value, target: &Description) -> Value {
    let rounded = |value: f64| match (target.decimals, target.digits) {
        (Some(decimals), _) => format!("{value:.*}", usize::from(decimals)),
        (None, digits) => format!("{value:.*e}", usize::from(digits.unwrap_or(17).max(1) - 1)),
    };
    // C rounds a tie to even, and Ada away from zero.
    let is_printed_as = |a: f64, b: f64| {
        let away = if b < 0.0 { b.next_down() } else { b.next_up() };
        let is_tie = || (a - b).abs() > (away - b).abs() && rounded(away).parse() == Ok(a);
        rounded(b).parse() == Ok(a) || is_tie()
    };
    match (printed, exact) {
        (Value::Float(a), Value::Float(b)) if is_printed_as(*a, *b) => exact.clone(),
        (Value::Tuple(a), Value::Tuple(b)) if a.len() == b.len() => {
            Value::Tuple(a.iter().zip(b.iter()).map(|(a, b)| unrounded(a, b, target)).collect())
        }
        (Value::Constructor(name, Some(a)), Value::Constructor(_, Some(b))) => {
            Value::Constructor(*name, Some(unrounded(a, b, target).into()))
        }
        _ => printed.clone(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_tie_may_be_rounded_either_way() {
        let mut target = Description::new("t", "1");
        target.decimals = Some(2);
        let is_taken = |printed: f64, exact: f64| {
            unrounded(&Value::Float(printed), &Value::Float(exact), &target) == Value::Float(exact)
        };
        assert!(is_taken(0.12, 0.125) && is_taken(0.13, 0.125) && is_taken(-0.13, -0.125));
        assert!(!is_taken(0.13, 0.124) && !is_taken(0.12, 0.126) && !is_taken(0.14, 0.125));
    }
}
