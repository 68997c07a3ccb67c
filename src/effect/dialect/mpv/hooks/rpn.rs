//! Sizes and conditions in reverse Polish notation: `OUTPUT.w MAIN.w / 1.2 >`.

use crate::error::{Result, bail, excerpt};

const MAX_TERMS: usize = 256;

/// mpv computes in single precision, which decides a comparison with 1.2 and its like.
type Operator = (&'static str, fn(f32, f32) -> f32);

const OPERATORS: [Operator; 8] = [
    ("+", |a, b| a + b),
    ("-", |a, b| a - b),
    ("*", |a, b| a * b),
    ("/", |a, b| a / b),
    ("%", |a, b| a % b),
    (">", |a, b| f32::from(a > b)),
    ("<", |a, b| f32::from(a < b)),
    ("=", |a, b| f32::from((a - b).abs() <= 1e-6 * a.abs().max(b.abs()))),
];
/// mpv goes by an operator's first character.
const SPELLINGS: [(&str, &str); 3] = [("==", "="), (">=", ">"), ("<=", "<")];
const SIDES: [(&str, usize); 4] = [(".w", 0), (".width", 0), (".h", 1), (".height", 1)];

enum Term {
    Number(f32),
    /// A texture's name, and an axis.
    Side(String, usize),
    Variable(String),
    Not,
    Operator(fn(f32, f32) -> f32),
}

/// It leaves one number on the stack.
pub(crate) struct Rpn {
    terms: Vec<Term>,
    /// Whether it has `>=` or `<=`, which do not mean what they say.
    pub has_or_equal: bool,
}

impl Rpn {
    pub fn mentions(&self, variable: &str) -> bool {
        self.terms.iter().any(|term| matches!(term, Term::Variable(name) if name == variable))
    }

    pub fn parse(text: &str) -> Result<Self> {
        let (mut terms, mut depth) = (Vec::new(), 0_usize);
        for word in text.split_whitespace() {
            let side = SIDES
                .iter()
                .find_map(|(end, axis)| Some(Term::Side(word.strip_suffix(end)?.into(), *axis)));
            let symbol = SPELLINGS.iter().find(|row| row.0 == word).map_or(word, |row| row.1);
            let operator = OPERATORS.iter().find(|row| row.0 == symbol);
            let number = word.parse().ok().filter(|number: &f32| number.is_finite());
            let (term, taken) = match (operator, word) {
                (Some(&(_, apply)), _) => (Term::Operator(apply), 2),
                (_, "!") => (Term::Not, 1),
                _ => (
                    side.or(number.map(Term::Number))
                        .unwrap_or_else(|| Term::Variable(word.into())),
                    0,
                ),
            };
            let Some(left) = depth.checked_sub(taken) else {
                bail!(Effect, "{} lacks an operand", excerpt(word))
            };
            depth = left + 1;
            terms.push(term);
            if terms.len() > MAX_TERMS {
                bail!(Effect, "an expression may have {MAX_TERMS} terms");
            }
        }
        if depth != 1 {
            bail!(
                Effect,
                "{} leaves {depth} numbers and not one; operators come last, as in `HOOKED.w 2 *`",
                excerpt(text)
            );
        }
        let has_or_equal = text.split_whitespace().any(|word| [">=", "<="].contains(&word));
        Ok(Self { terms, has_or_equal })
    }

    /// The parameters and the names of choices in it.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.terms
            .iter()
            .filter_map(|term| if let Term::Variable(name) = term { Some(&**name) } else { None })
    }

    /// Whether it has a side of the texture called `name`.
    pub fn measures(&self, name: &str) -> bool {
        self.terms.iter().any(|term| matches!(term, Term::Side(measured, _) if measured == name))
    }

    /// The error is a name that neither `sides` nor `variable` knows.
    pub fn evaluate(
        &self,
        sides: impl Fn(&str) -> Option<[f64; 2]>,
        variable: impl Fn(&str) -> Option<f64>,
    ) -> Result<f32, &str> {
        let mut stack: Vec<f32> = Vec::new();
        for term in &self.terms {
            let mut pop = || stack.pop().expect("parsing has counted them");
            let value = match term {
                Term::Number(number) => *number,
                Term::Side(name, axis) => sides(name).ok_or(&**name)?[*axis] as f32,
                Term::Variable(name) => variable(name).ok_or(&**name)? as f32,
                Term::Not => f32::from(pop() == 0.0),
                Term::Operator(apply) => {
                    let (second, first) = (pop(), pop());
                    apply(first, second)
                }
            };
            stack.push(value);
        }
        Ok(stack[0])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operands_are_taken_in_their_order() {
        let value = |text: &str| {
            let (sides, variable) = (
                |name: &str| (name == "A").then_some([6.0, 5.0]),
                |name: &str| (name == "x").then_some(2.0),
            );
            Rpn::parse(text).unwrap().evaluate(sides, variable).map_err(String::from)
        };
        for (text, expected) in [
            ("A.w x - A.height 2 % /", 4.0),
            ("A.width A.h / 1.2 >", 0.0),
            ("1 2 < 3 3.0000001 = + -2 *", -4.0),
            ("0 ! x ! -", 1.0),
        ] {
            assert_eq!(value(text), Ok(expected), "{text}");
        }
        assert_eq!(value("B.w"), Err("B".into()));
        for text in ["", "1 2", "1 +", "!", "A.w * 2", &"1 ".repeat(999)] {
            assert!(Rpn::parse(text).is_err(), "{text}");
        }
    }
}
