//! What the user most likely meant, where the parser cannot go on.

use std::ops::Range;

use super::error::ParseError;
use super::scope::Scope;
use super::token::Token;
use crate::expr::Function;
use crate::spelling::{nearest, quoted, suggest};

/// To suggest `r*N` for an unknown name `rN`, the name is split only within this many first characters, which bounds
/// the search.
const MAX_FACTOR_CHARACTERS: usize = 40;

/// Explains the name at `span`, which the scope lacks.
pub(super) fn unknown_name(text: &str, scope: &dyn Scope, span: Range<usize>) -> ParseError {
    let name = &text[span.clone()];
    if ["inf", "infinity", "nan"].iter().any(|word| name.eq_ignore_ascii_case(word)) {
        return ParseError::new(span, format!("`{name}` is not a finite number"), "give a finite value");
    }
    let known = scope.names();
    let declare = scope.how_to_declare(name);
    let near = nearest(name, known.iter().copied().chain(["pi"])).map(String::from);
    let guesses: Vec<_> = near.into_iter().chain(as_product(name, scope)).collect();
    let remedy = if name == "e" {
        format!("there is no constant e: write exp(x) for e^x, or {declare}")
    } else if Function::from_name(name).is_some() {
        format!("write {name}(...) for the function, or {declare}")
    } else if !guesses.is_empty() {
        format!("did you mean `{}`? If not, {declare}", guesses.join("` or `"))
    } else if known.is_empty() {
        declare
    } else {
        format!("{declare}, or {}", suggest(name, known))
    };
    ParseError::new(span, format!("unknown name {}", quoted(name)), remedy)
}

/// Explains the name at `span`, which is followed by a bracket but is no function.
pub(super) fn not_a_function(text: &str, scope: &dyn Scope, span: Range<usize>) -> ParseError {
    let name = &text[span.clone()];
    let shown = quoted(name);
    let product = format!("write {name}*(...) for a product");
    let (message, remedy) = match scope.symbol(name) {
        Some(_) if Function::from_name(name).is_some() => (
            format!("{shown} is one of this study's own names, which hides the function"),
            format!("{product}, or rename it to call the function"),
        ),
        Some(_) => (format!("{shown} is not a function"), product),
        None if name == "pi" => (format!("{shown} is not a function"), product),
        None if matches!(name, "heaviside" | "step") => {
            (format!("unknown function {shown}"), "write a comparison, as in (t > 1), which is 1 or 0".into())
        }
        None if matches!(name, "x" | "y" | "u") => (
            format!("unknown function {shown}"),
            format!("call each variable by its own name, not {name}(1) or {name}(2)"),
        ),
        None => {
            let functions = Function::NAMED.map(|(name, _)| name);
            let remedy = match nearest(name, functions) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("the functions are {}", functions.join(", ")),
            };
            (format!("unknown function {shown}"), remedy)
        }
    };
    ParseError::new(span, message, remedy)
}

/// Explains a variable or a term whose brackets hold t in another form than a fixed time ago.
pub(super) fn varying_delay(text: &str, span: Range<usize>) -> ParseError {
    let name = &text[span.clone()];
    ParseError::new(
        span,
        format!("the delay of {} changes with t, and only a fixed delay can be solved", quoted(name)),
        format!("write {name}(t - tau) with tau in parameters, or {name}*(...) for a product"),
    )
}

/// Explains the token at `span`, which follows a complete value that ends with `previous`.
pub(super) fn unexpected(text: &str, token: Token, span: Range<usize>, previous: Range<usize>) -> ParseError {
    let before = &text[previous];
    let here = &text[span.clone()];
    match token {
        Token::Close(_) => {
            ParseError::new(span, "this bracket closes nothing", "remove it, or add the opening one")
        }
        Token::Comma => ParseError::new(
            span,
            "a comma belongs only between a function's arguments",
            "write decimals with a point, as in 0.5",
        ),
        Token::Power | Token::Superscript(_) => {
            ParseError::new(span, "a power follows a raised number", "write both with ^ and brackets")
        }
        _ => ParseError::new(
            span,
            format!("an operator is missing between {} and {}", quoted(before), quoted(here)),
            format!("write {} for a product", quoted(&format!("{before}*{here}"))),
        ),
    }
}

/// `r*N` for `rN`, where both halves are known.
fn as_product(name: &str, scope: &dyn Scope) -> Option<String> {
    let mut halves = name.char_indices().skip(1).take(MAX_FACTOR_CHARACTERS).map(|(at, _)| name.split_at(at));
    let (left, right) = halves.find(|(left, right)| scope.symbol(left).and(scope.symbol(right)).is_some())?;
    Some(format!("{left}*{right}"))
}
