//! Finds how wide the compiler's numbers are, how it prints them, and how it divides.

use syncsmith_lang::{Trace, Value};

use super::draft::raw;
use super::prober::{Answer, Prober, probe_on};
use crate::outcome::Problem;

/// The digits after the point in the shortest text that gives the number.
fn decimals(value: f64) -> usize {
    value.to_string().split_once('.').map_or(0, |(_, after)| after.len())
}

fn floats(trace: &Trace) -> Option<[f64; 2]> {
    let [Value::Float(a), Value::Float(b)] = trace.rows.concat()[..] else { return None };
    Some([a, b])
}

impl Prober {
    pub fn find_integer_width(&mut self) -> Result<(), Problem> {
        for bits in [64, 63] {
            let largest = i64::MAX >> (64 - bits);
            let case = probe_on(
                "let node top(i : int) returns (o : int) o = i",
                &[&[Value::Int(largest)], &[Value::Int(-largest)]],
            );
            // An interpreter's literals may be narrower than what it reads, and the reverse.
            let literal = probe_on(
                &format!("let node top(i : int) returns (o : int) o = {largest}"),
                &[&[Value::Int(0)]],
            );
            let width = [raw("profile.int-bits", bits)];
            if matches!(
                (self.ask(&width, &case)?, self.ask(&width, &literal)?),
                (Answer::Right, Answer::Right)
            ) {
                self.adopt(&width);
                return Ok(());
            }
        }
        self.adopt(&[raw("profile.int-bits", 32)]);
        Ok(())
    }

    /// Two numbers with no short form show the precision that is kept, and that which is printed.
    pub fn find_float_precision(&mut self) -> Result<(), Problem> {
        let given = [1.0 / 3.0, 1000.0 + 700.0 / 3.0];
        let rows = given.map(|it| [Value::Float(it)]);
        let case =
            probe_on("let node top(x : float) returns (o : float) o = x", &[&rows[0], &rows[1]]);
        let Some([small, large]) = self.outputs(&self.draft, &case)?.as_ref().and_then(floats)
        else {
            return Ok(());
        };
        if [small, large] == given {
            return Ok(());
        }
        let error_of_single = (f64::from(given[1] as f32) - given[1]).abs();
        // If too few digits are printed to tell, only what is exact in both widths is compared.
        if (large - given[1]).abs() > error_of_single / 2.0 {
            self.adopt(&[raw("profile.float-bits", 32)]);
        }
        if small != f64::from(given[0] as f32) {
            // A double has no more than 17 digits, of which the larger number has four before its point.
            let is_fixed = decimals(large) >= decimals(small).min(13);
            self.adopt(&[raw(
                if is_fixed { "profile.decimals" } else { "profile.digits" },
                decimals(small).max(1),
            )]);
        }
        Ok(())
    }

    /// Languages differ here by design, so another rounding may be meant. The file keeps ours and
    /// says how to change it. Gives what the compiler does, in words.
    pub fn find_division(&mut self) -> Result<&'static str, Problem> {
        let rows = [[7, 2], [-7, 2], [7, -2], [-7, -2]].map(|row| row.map(Value::Int));
        for operator in ["/", "mod"] {
            let text =
                format!("let node top(a : int, b : int) returns (o : int) o = a {operator} b");
            let case = probe_on(&text, &rows.each_ref().map(|row| &row[..]));
            let Answer::Wrong(failure) = self.ask(&[], &case)? else { continue };
            for (key, how) in
                [("floored", "rounds down"), ("euclidean", "leaves no negative remainder")]
            {
                if let Answer::Right = self.ask(&[raw(&format!("profile.{key}"), true)], &case)? {
                    self.draft.advise("profile", &format!(
                        "The compiler's division {how}. Ours truncates, as C's does, so campaigns report that.\n\
                         If your language means it, take the # off the next line.\n{key} = true"
                    ));
                    self.findings.push(("division of a negative number".to_owned(), *failure));
                    return Ok(if key == "floored" {
                        "rounds down, where ours truncates: if that is meant, set `floored = true` under [profile]"
                    } else {
                        "is Euclidean, where ours truncates: if that is meant, set `euclidean = true` under [profile]"
                    });
                }
            }
            self.findings.push(("division of a negative number".to_owned(), *failure));
            return Ok("is wrong on negative numbers, by every rule that we know");
        }
        Ok("truncates")
    }
}
