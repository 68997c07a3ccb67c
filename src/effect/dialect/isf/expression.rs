//! The sizes of passes, such as `max(floor($WIDTH / 4.0), 1)`.

use crate::error::{Result, bail, error, excerpt};

const MAX_DEPTH: usize = 32;

type Variables<'a> = &'a dyn Fn(&str) -> Option<f64>;

pub(super) fn evaluate(text: &str, variable: Variables<'_>) -> Result<f64> {
    let mut reader = ExpressionParser { rest: text, variable };
    let value = reader.operation(0, 0)?;
    if !reader.rest.trim().is_empty() {
        bail!(Effect, "expected an operator before {}", excerpt(reader.rest));
    }
    Ok(value)
}

/// Each with how tightly it binds to its left and to its right.
type Operator = (&'static str, [u8; 2], fn(f64, f64) -> f64);

const OPERATORS: [Operator; 7] = [
    ("+", [1, 2], |a, b| a + b),
    ("-", [1, 2], |a, b| a - b),
    ("**", [6, 5], f64::powf),
    ("^", [6, 5], f64::powf),
    ("*", [3, 4], |a, b| a * b),
    ("/", [3, 4], |a, b| a / b),
    ("%", [3, 4], |a, b| a % b),
];

struct ExpressionParser<'a> {
    rest: &'a str,
    variable: Variables<'a>,
}

impl<'a> ExpressionParser<'a> {
    fn take(&mut self, wanted: &str) -> bool {
        self.rest.trim_start().strip_prefix(wanted).map(|rest| self.rest = rest).is_some()
    }

    fn word(&mut self) -> &'a str {
        let rest = self.rest.trim_start();
        let end = rest.find(|c: char| !c.is_ascii_alphanumeric() && !"_.".contains(c));
        let word;
        (word, self.rest) = rest.split_at(end.unwrap_or(rest.len()));
        word
    }

    /// Operands joined by operators that bind at least as tightly as `least`.
    fn operation(&mut self, least: u8, depth: usize) -> Result<f64> {
        if depth > MAX_DEPTH {
            bail!(Effect, "a size may nest {MAX_DEPTH} deep");
        }
        let mut value = self.operand(depth + 1)?;
        loop {
            let next = OPERATORS.iter().find(|row| self.rest.trim_start().starts_with(row.0));
            let Some((sign, [_, right], apply)) = next.filter(|row| row.1[0] >= least) else {
                return Ok(value);
            };
            self.take(sign);
            value = apply(value, self.operation(*right, depth + 1)?);
        }
    }

    fn operand(&mut self, depth: usize) -> Result<f64> {
        if self.take("-") {
            return Ok(-self.operation(5, depth)?);
        }
        let is_variable = self.take("$");
        let word = self.word();
        if is_variable || !self.take("(") {
            let value = word.parse().ok().or_else(|| (self.variable)(word));
            return value.ok_or_else(|| {
                error!(Effect, "{} is not a number or a numeric input", excerpt(word))
            });
        }
        let mut arguments = vec![self.operation(0, depth)?];
        while self.take(",") {
            arguments.push(self.operation(0, depth)?);
        }
        if !self.take(")") {
            bail!(Effect, "a bracket is not closed");
        }
        Ok(match (&*word.to_ascii_lowercase(), &arguments[..]) {
            ("", [a]) => *a,
            ("floor", [a]) => a.floor(),
            ("ceil", [a]) => a.ceil(),
            ("round", [a]) => a.round(),
            ("trunc", [a]) => a.trunc(),
            ("abs", [a]) => a.abs(),
            ("sqrt", [a]) => a.sqrt(),
            ("log2", [a]) => a.log2(),
            ("pow", [a, b]) => a.powf(*b),
            ("mod", [a, b]) => a % b,
            ("clamp", [a, low, high]) => a.max(*low).min(*high),
            ("min", _) => arguments.into_iter().fold(f64::INFINITY, f64::min),
            ("max", _) => arguments.into_iter().fold(f64::NEG_INFINITY, f64::max),
            _ => bail!(Effect, "no function {} takes {} numbers", excerpt(word), arguments.len()),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operators_bind_as_in_arithmetic() {
        let value = |text: &str| evaluate(text, &|name| (name == "WIDTH").then_some(10.0));
        for (text, expected) in [
            ("max(floor($WIDTH / 4.0), 1)", 2.0),
            (" 20 - $WIDTH - 2 * (1 + .5) ", 7.0),
            ("-2^2 + 2**3^0 * 7 % 4", -2.0),
        ] {
            assert_eq!(value(text).unwrap(), expected, "{text}");
        }
        for text in ["", "$HEIGHT", "1 2", "(1", "floor(1, 2)", &"(".repeat(99), &"-".repeat(9999)]
        {
            assert!(value(text).is_err(), "{text}");
        }
    }
}
