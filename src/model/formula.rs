//! Parses a formula into postfix order, so that nothing after the parser needs recursion.

use super::function::Function;
use crate::error::{Error, Result, suggest};

pub(crate) const MAX_LENGTH: usize = 20_000;
pub(crate) const MAX_DEPTH: usize = 100;

const FUNCTIONS: [(&str, Function); 7] = [
    ("exp", Function::Exp),
    ("ln", Function::Ln),
    ("sqrt", Function::Sqrt),
    ("abs", Function::Abs),
    ("min", Function::Min),
    ("max", Function::Max),
    ("if", Function::If),
];

/// Operators by rising precedence; within a level, longer spellings first.
const COMPARISONS: [(&str, Function); 6] = [
    ("<=", Function::AtMost),
    (">=", Function::AtLeast),
    ("==", Function::Equal),
    ("!=", Function::Unequal),
    ("<", Function::Less),
    (">", Function::Greater),
];
const SUMS: [(&str, Function); 2] = [("+", Function::Add), ("-", Function::Subtract)];
const PRODUCTS: [(&str, Function); 2] = [("*", Function::Multiply), ("/", Function::Divide)];

/// One item of a formula in postfix order.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Token<'a> {
    Number(f64),
    /// A variable, a parameter, `step` or `season`.
    Name {
        name: &'a str,
        lag: usize,
    },
    /// The standard shock of the named variable, or of the formula's own.
    Shock {
        of: Option<&'a str>,
        lag: usize,
    },
    Call(Function),
    /// A function of the named curve. Its tenor, if it takes one, comes before it.
    Curve {
        function: CurveFunction<'a>,
        name: &'a str,
        lag: usize,
    },
    /// The payment of the named cash flows in this step.
    Due(&'a str),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum CurveFunction<'a> {
    Zero,
    Discount,
    Par,
    Annuity,
    BondGrowth,
    /// With the name of the cash flows.
    PresentValue(&'a str),
}

const CURVE_FUNCTIONS: [(&str, CurveFunction<'static>); 6] = [
    ("zero", CurveFunction::Zero),
    ("discount", CurveFunction::Discount),
    ("par", CurveFunction::Par),
    ("annuity", CurveFunction::Annuity),
    ("bond_growth", CurveFunction::BondGrowth),
    ("present_value", CurveFunction::PresentValue("")),
];

pub(crate) fn parse(text: &str) -> Result<Vec<Token<'_>>> {
    if text.len() > MAX_LENGTH {
        return Err(Error::input(format!(
            "the formula has {} characters, over the limit of {MAX_LENGTH}",
            text.len()
        ))
        .remedy("move parts of it into variables with `output = false`"));
    }
    let mut parser = Parser {
        text,
        rest: text,
        depth: 0,
        tokens: Vec::new(),
    };
    parser.comparison()?;
    if !parser.rest.trim().is_empty() {
        return Err(parser.expected("an operator such as `*` or `+`"));
    }
    Ok(parser.tokens)
}

pub(super) fn function_names() -> [&'static str; 7] {
    FUNCTIONS.map(|(name, _)| name)
}

pub(crate) fn is_identifier(text: &str) -> bool {
    text.starts_with(|first: char| first.is_alphabetic() || first == '_')
        && text.chars().all(is_word_character)
}

fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    depth: usize,
    tokens: Vec<Token<'a>>,
}

impl<'a> Parser<'a> {
    fn eat(&mut self, symbol: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest
            .strip_prefix(symbol)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    fn eat_operator(&mut self, operators: &[(&str, Function)]) -> Option<Function> {
        operators
            .iter()
            .find(|(symbol, _)| self.eat(symbol))
            .map(|&(_, function)| function)
    }

    fn eat_while(&mut self, belongs: impl FnMut(char) -> bool) -> &'a str {
        let start = self.rest.trim_start();
        self.rest = start.trim_start_matches(belongs);
        &start[..start.len() - self.rest.len()]
    }

    fn require(&mut self, symbol: &str) -> Result<()> {
        if self.eat(symbol) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{symbol}`")))
        }
    }

    fn expected(&self, what: &str) -> Error {
        let rest = self.rest.trim_start();
        let position = self.text.chars().count() - rest.chars().count() + 1;
        let cause = match rest.chars().take(12).collect::<String>() {
            found if found.is_empty() => "the formula ends too soon".to_owned(),
            found => format!("the formula cannot be read at character {position}, `{found}`"),
        };
        Error::input(cause).remedy(format!("write {what} there"))
    }

    fn comparison(&mut self) -> Result<()> {
        self.chain(&SUMS, Self::product)?;
        if let Some(function) = self.eat_operator(&COMPARISONS) {
            self.chain(&SUMS, Self::product)?;
            self.tokens.push(Token::Call(function));
            if self.eat_operator(&COMPARISONS).is_some() {
                return Err(Error::input("comparisons cannot be chained")
                    .remedy("for a < x < b write (a < x) * (x < b)"));
            }
        }
        Ok(())
    }

    fn product(&mut self) -> Result<()> {
        self.chain(&PRODUCTS, Self::signed)
    }

    fn chain(
        &mut self,
        operators: &[(&str, Function)],
        operand: fn(&mut Self) -> Result<()>,
    ) -> Result<()> {
        operand(self)?;
        while let Some(function) = self.eat_operator(operators) {
            operand(self)?;
            self.tokens.push(Token::Call(function));
        }
        Ok(())
    }

    /// Every nesting passes through here, so this is where depth is counted.
    fn signed(&mut self) -> Result<()> {
        if self.depth > MAX_DEPTH {
            return Err(
                Error::input(format!("the formula nests more than {MAX_DEPTH} deep"))
                    .remedy("move parts of it into variables with `output = false`"),
            );
        }
        self.depth += 1;
        if self.eat("-") {
            self.signed()?;
            self.tokens.push(Token::Call(Function::Negate));
        } else if self.eat("+") {
            self.signed()?;
        } else {
            self.atom()?;
            if self.eat("**") {
                return Err(
                    Error::input("`**` is not an operator").remedy("write a power with `^`")
                );
            }
            if self.eat("^") {
                self.signed()?;
                self.tokens.push(Token::Call(Function::Power));
            }
        }
        self.depth -= 1;
        Ok(())
    }

    fn atom(&mut self) -> Result<()> {
        if self.eat("(") {
            self.comparison()?;
            return self.require(")");
        }
        if self
            .rest
            .starts_with(|first: char| first.is_ascii_digit() || first == '.')
        {
            return self.number();
        }
        let token = match self.eat_while(is_word_character) {
            "" => return Err(self.expected("a number, a name or `(`")),
            "shock" if self.eat("(") => {
                let of = self.name("a variable's name")?;
                self.require(")")?;
                Token::Shock {
                    of: Some(of),
                    lag: self.lag()?,
                }
            }
            "shock" => Token::Shock {
                of: None,
                lag: self.lag()?,
            },
            "due" if self.eat("(") => {
                let flows = self.name("the name of some cash flows")?;
                self.require(")")?;
                Token::Due(flows)
            }
            name if self.eat("(") => match CURVE_FUNCTIONS.iter().find(|it| it.0 == name) {
                Some(&(_, function)) => self.curve_call(function)?,
                None => return self.call(name),
            },
            name => Token::Name {
                name,
                lag: self.lag()?,
            },
        };
        self.tokens.push(token);
        Ok(())
    }

    fn name(&mut self, what: &str) -> Result<&'a str> {
        match self.eat_while(is_word_character) {
            "" => Err(self.expected(what)),
            name => Ok(name),
        }
    }

    fn curve_call(&mut self, mut function: CurveFunction<'a>) -> Result<Token<'a>> {
        let name = self.name("a curve's name")?;
        self.require(",")?;
        match &mut function {
            CurveFunction::PresentValue(flows) => {
                *flows = self.name("the name of some cash flows")?
            }
            _ => self.comparison()?,
        }
        self.require(")")?;
        Ok(Token::Curve {
            function,
            name,
            lag: self.lag()?,
        })
    }

    fn number(&mut self) -> Result<()> {
        let mut previous = ' ';
        let text = self.eat_while(|character| {
            let signs_exponent = matches!((previous, character), ('e' | 'E', '+' | '-'));
            previous = character;
            is_word_character(character) || character == '.' || signs_exponent
        });
        let value = text
            .replace('_', "")
            .parse()
            .ok()
            .filter(|value: &f64| value.is_finite());
        self.tokens.push(Token::Number(value.ok_or_else(|| {
            Error::input(format!("`{text}` is not a finite number"))
                .remedy("write numbers like 0.5 or 1e-3, and products with `*`")
        })?));
        Ok(())
    }

    fn lag(&mut self) -> Result<usize> {
        if !self.eat("[") {
            return Ok(0);
        }
        let is_past = self.eat("-");
        match self.eat_while(|digit| digit.is_ascii_digit()).parse() {
            Ok(lag) if is_past || lag == 0 => self.require("]").map(|()| lag),
            _ => Err(Error::input("a lag must be a negative whole number")
                .remedy("write x[-1] for the value of x one step back")),
        }
    }

    fn call(&mut self, name: &str) -> Result<()> {
        let Some(&(_, function)) = FUNCTIONS.iter().find(|(known, _)| *known == name) else {
            let remedy = match name {
                "log" => "the natural logarithm is `ln`".to_owned(),
                _ => suggest(
                    name,
                    function_names()
                        .into_iter()
                        .chain(CURVE_FUNCTIONS.map(|it| it.0))
                        .chain(["due"]),
                ),
            };
            return Err(Error::input(format!("unknown function `{name}`")).remedy(remedy));
        };
        let mut arguments = 0;
        while arguments == 0 || self.eat(",") {
            self.comparison()?;
            arguments += 1;
        }
        self.require(")")?;
        let takes_more = matches!(function, Function::Min | Function::Max);
        let arity = function.arity();
        if arguments < arity || (arguments > arity && !takes_more) {
            return Err(
                Error::input(format!("`{name}` has {arguments} of its {arity} arguments")).remedy(
                    "write exp(x), min(x, y) or if(x > 0, y, z), and decimals with a point",
                ),
            );
        }
        self.tokens
            .extend((arity..=arguments).map(|_| Token::Call(function)));
        Ok(())
    }
}
