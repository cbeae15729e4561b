//! Exact reals. A float stands for the one short fraction that rounds to it, so 0.1 is a tenth.

use syncsmith_lang::BinaryOp;

/// Two fractions whose terms multiply to less than this never round to one float.
const SHORT: i128 = 1 << 51;

/// The numerator and the denominator. Each convergent of the continued fraction is tried.
fn fraction(value: f64) -> Option<(i128, i128)> {
    if value.fract() == 0.0 {
        return (value.abs() < SHORT as f64).then_some((value as i128, 1));
    }
    // This makes a whole number of any value that is not too small to be a short fraction.
    let scale = 2_f64.powi(52 - value.abs().log2().floor().clamp(-52.0, 51.0) as i32 + 1);
    let (mut rest, mut unit) = ((value.abs() * scale) as i128, scale as i128);
    let (mut before, mut latest) = ((0, 1), (1, 0));
    while unit != 0 && rest / unit < SHORT {
        let whole = rest / unit;
        (rest, unit) = (unit, rest % unit);
        (before, latest) = (latest, (whole * latest.0 + before.0, whole * latest.1 + before.1));
        if latest.0.saturating_mul(latest.1) >= SHORT {
            break;
        }
        if latest.0 as f64 / latest.1 as f64 == value.abs() {
            return Some((latest.0 * value.signum() as i128, latest.1));
        }
    }
    None
}

/// None if an operand or the result is no short fraction. A divisor must not be 0.
pub fn apply(op: BinaryOp, left: f64, right: f64) -> Option<f64> {
    let ((a, b), (c, d)) = (fraction(left)?, fraction(right)?);
    let (numerator, denominator) = match op {
        BinaryOp::FloatAdd => (a * d + c * b, b * d),
        BinaryOp::FloatSub => (a * d - c * b, b * d),
        BinaryOp::FloatMul => (a * c, b * d),
        _ => (a * d * c.signum(), b * c.abs()),
    };
    let (mut common, mut other) = (denominator, numerator.abs());
    while other != 0 {
        (common, other) = (other, common % other);
    }
    let (numerator, denominator) = (numerator / common, denominator / common);
    (numerator.abs().saturating_mul(denominator) < SHORT)
        .then_some(numerator as f64 / denominator as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_short_fraction_is_found_again_from_its_float() {
        let terms = [1, 2, 3, 7, 10, 999, 1000, 1024, 65_537, 1_000_003, 33_554_393];
        for (a, b) in terms.into_iter().flat_map(|a| terms.map(|b| (a, b))) {
            let (numerator, denominator) = fraction(-a as f64 / b as f64).unwrap();
            assert_eq!(numerator * b, -a * denominator, "{a}/{b}");
        }
        assert_eq!(fraction(1e-15), Some((1, 1_000_000_000_000_000)));
    }

    #[test]
    fn results_are_exact_or_refused() {
        assert_eq!(apply(BinaryOp::FloatAdd, 0.1, 0.2), Some(0.3));
        assert_eq!(apply(BinaryOp::FloatMul, 1.0 / 49.0, 49.0), Some(1.0));
        assert_eq!(apply(BinaryOp::FloatDiv, 0.3, -0.1), Some(-3.0));
        for long in [1e-30, 1e30, f64::NAN, f64::INFINITY, 0.1 + 0.2] {
            assert_eq!(apply(BinaryOp::FloatAdd, 1.0, long), None, "{long}");
        }
        assert_eq!(apply(BinaryOp::FloatMul, 1e-9, 1e-9), None);
    }
}
