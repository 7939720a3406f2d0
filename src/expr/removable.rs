//! Quotients such as x/(exp(x) - 1), which are 0/0 at a point where they have a limit.
//!
//! Near that point they lose all their digits, so they are rewritten with `exprel` or the like. The rates of
//! Hodgkin and Huxley's model have this form, as do the Goldman equation and many functional responses.

use super::function::Function::*;
use super::tree::{Expr, Symbol};
use crate::math::spread;

/// A product with more nodes than this, its definitions included, is not searched for 0/0 points and is left as it was
/// typed.
const MAX_NODES: usize = 300;
/// In finding quotients that are 0/0 at some point, such as x/(exp(x) - 1), the number of points at which two factors
/// must have the same ratio to count as proportional.
const TRIALS: usize = 4;
/// In finding quotients that are 0/0 at some point, such as x/(exp(x) - 1), two factors count as proportional if their
/// ratios at a few arbitrary points differ by at most this share, which allows for rounding.
const SAME_RATIO: f64 = 1e-12;

/// A factor of a product: the way to it through the arguments, and whether it divides.
struct Factor<'e> {
    expr: &'e Expr,
    path: Vec<usize>,
    divides: bool,
}

/// The same function as `expr` with its limits at removable 0/0 points, or `None` if it has no such point.
/// `definitions` are those that it may use.
pub(crate) fn without_removable_zeros(expr: &Expr, definitions: &[Expr]) -> Option<Expr> {
    let Expr::Call(function, arguments) = expr else { return None };
    if let (If, [guard, Expr::Call(Div, quotient), _]) = (function, &arguments[..])
        && quotient[1] == *guard
    {
        return None;
    }
    if matches!(function, Mul | Div)
        && let Some(product) = inlined(expr, definitions, &mut { MAX_NODES })
        && let Some(rewritten) = cancel(&product)
    {
        return Some(without_removable_zeros(&rewritten, definitions).unwrap_or(rewritten));
    }
    let rewritten: Vec<_> = arguments.iter().map(|a| without_removable_zeros(a, definitions)).collect();
    rewritten.iter().any(Option::is_some).then(|| {
        let arguments =
            rewritten.into_iter().zip(arguments).map(|(new, old)| new.unwrap_or_else(|| old.clone()));
        Expr::Call(*function, arguments.collect())
    })
}

fn inlined(expr: &Expr, definitions: &[Expr], room: &mut usize) -> Option<Expr> {
    *room = room.checked_sub(1)?;
    match expr {
        Expr::Symbol(Symbol::Definition(index)) => inlined(&definitions[*index], definitions, room),
        Expr::Call(function, arguments) => {
            let arguments = arguments.iter().map(|argument| inlined(argument, definitions, room));
            Some(Expr::Call(*function, arguments.collect::<Option<_>>()?))
        }
        leaf => Some(leaf.clone()),
    }
}

fn factors(product: &Expr) -> Vec<Factor<'_>> {
    let Expr::Call(function @ (Mul | Div | Neg), arguments) = product else {
        return vec![Factor { expr: product, path: Vec::new(), divides: false }];
    };
    let of_argument = |(place, argument)| {
        factors(argument).into_iter().map(move |Factor { expr, path, divides }| Factor {
            expr,
            path: [vec![place], path].concat(),
            divides: divides != (*function == Div && place == 1),
        })
    };
    arguments.iter().enumerate().flat_map(of_argument).collect()
}

fn replaced(product: &Expr, path: &[usize], by: Expr) -> Expr {
    let (Expr::Call(function, arguments), [place, rest @ ..]) = (product, path) else { return by };
    let mut arguments = arguments.clone();
    arguments[*place] = replaced(&arguments[*place], rest, by);
    Expr::Call(*function, arguments)
}

/// Cancels one factor that vanishes with its argument against a factor of that argument on the other side.
fn cancel(product: &Expr) -> Option<Expr> {
    let all = factors(product);
    // What changes during a run comes first: in (V - a)/k, it is not k that passes through 0.
    let mut partners: Vec<_> = all.iter().filter(|factor| factor.expr.mentions(&|_| true)).collect();
    partners.sort_by_key(|factor| !changes(factor.expr));
    all.iter().find_map(|vanishing| {
        let (argument, quotient) = over_argument(vanishing.expr)?;
        partners.iter().filter(|partner| partner.divides != vanishing.divides).find_map(|partner| {
            let rest = factors(argument)
                .iter()
                .filter(|part| !part.divides)
                .find_map(|part| Some(replaced(argument, &part.path, ratio(part.expr, partner.expr)?)))?;
            let product = replaced(product, &vanishing.path, Expr::call(Mul, [quotient.clone(), rest]));
            Some(replaced(&product, &partner.path, Expr::Number(1.0)))
        })
    })
}

/// For g(u) with g(0) = 0: u, and g(u)/u in a form that is right at 0 and near it.
fn over_argument(expr: &Expr) -> Option<(&Expr, Expr)> {
    let guarded = |function, u: &Expr| {
        Expr::call(
            If,
            [u.clone(), Expr::call(Div, [Expr::call(function, [u.clone()]), u.clone()]), Expr::Number(1.0)],
        )
    };
    let exprel = |u: &Expr| Expr::call(Exprel, [u.clone()]);
    let Expr::Call(function, arguments) = expr else { return None };
    match (*function, &arguments[..]) {
        (Expm1, [u]) => Some((u, exprel(u))),
        (Sin | Sinh | Tan | Tanh | Asin | Atan | Log1p, [u]) => Some((u, guarded(*function, u))),
        (Log, [Expr::Call(Add, terms)]) => beside(terms, 1.0).map(|u| (u, guarded(Log1p, u))),
        (Add, terms) => exponent(beside(terms, -1.0)?).map(|u| (u, exprel(u))),
        (Sub, [power, Expr::Number(1.0)]) => exponent(power).map(|u| (u, exprel(u))),
        (Sub, [Expr::Number(1.0), power]) => exponent(power).map(|u| (u, Expr::call(Neg, [exprel(u)]))),
        _ => None,
    }
}

/// Of two terms, the one beside this number.
fn beside(terms: &[Expr], number: f64) -> Option<&Expr> {
    let is_number = |term: &Expr| !term.mentions(&|_| true) && term.evaluate(&|_| f64::NAN) == number;
    terms.iter().position(is_number).map(|place| &terms[1 - place])
}

fn exponent(power: &Expr) -> Option<&Expr> {
    if let Expr::Call(Exp, arguments) = power { arguments.first() } else { None }
}

fn changes(expr: &Expr) -> bool {
    expr.mentions(&|symbol| !symbol.is_fixed())
}

/// a/b as an expression that stays fixed during a run, if they are in proportion whatever the parameters.
fn ratio(a: &Expr, b: &Expr) -> Option<Expr> {
    if a == b {
        return Some(Expr::Number(1.0));
    }
    if !(changes(a) && changes(b) && is_rational(a) && is_rational(b)) {
        return None;
    }
    let quotient = Expr::call(Div, [a.clone(), b.clone()]);
    let mut symbols = Vec::new();
    list_symbols(&quotient, &mut symbols);
    let generic = |trial, symbol| 1.0 + spread(trial, symbols.iter().position(|&s| s == symbol).unwrap_or(0));
    let at = |trial| {
        quotient.replacing(&|symbol| (!symbol.is_fixed()).then(|| Expr::Number(generic(trial, symbol))))
    };
    let value = |trial| at(trial).evaluate(&|symbol| generic(0, symbol));
    let is_constant = (1..TRIALS).all(|trial| (value(trial) / value(0) - 1.0).abs() <= SAME_RATIO);
    is_constant.then(|| at(0))
}

/// Whether only arithmetic is done on what changes. A few points then tell how it behaves everywhere.
fn is_rational(expr: &Expr) -> bool {
    match expr {
        Expr::Call(Add | Sub | Mul | Div | Neg, arguments) => arguments.iter().all(is_rational),
        Expr::Call(..) => !changes(expr),
        _ => true,
    }
}

fn list_symbols(expr: &Expr, symbols: &mut Vec<Symbol>) {
    match expr {
        Expr::Symbol(symbol) if !symbols.contains(symbol) => symbols.push(*symbol),
        Expr::Call(_, arguments) => arguments.iter().for_each(|argument| list_symbols(argument, symbols)),
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use crate::expr::Symbol;
    use crate::fixtures::{self};

    /// A formula's value as it is run and as it was typed, with a = 3, k = 4 and zero = 0.
    fn values(formula: &str, x: f64) -> [f64; 2] {
        let text = format!(
            "equations = {{ x = '{formula}' }}\ndefine = {{ u = '(x - a)/k' }}\ninitial = {{ x = 0 }}\n\
             parameters = {{ a = 3, k = 4, zero = 0 }}\nsolver = {{ step = 1, steps = 2 }}"
        );
        let system = fixtures::system(&text);
        let member = system.member(0);
        let value_of = |symbol| match symbol {
            Symbol::Variable(_) => x,
            Symbol::Definition(_) => (x - 3.0) / 4.0,
            other => member.constant(other),
        };
        let term = &system.model.variables[0];
        [&term.expr, term.as_typed()].map(|expr| expr.evaluate(&value_of))
    }

    #[test]
    fn each_form_has_its_limit_and_keeps_its_other_values() {
        let cases = [
            ("x/(exp(x) - 1)", 0.0, 1.0),
            ("0.01*(10 - x)/(exp((10 - x)/10) - 1)", 10.0, 0.1),
            ("0.1*(x + 40)/(1 - exp(-(x + 40)/10))*(2 - x)", -40.0, 42.0),
            ("(0.1 - 0.01*x)/(exp(1 - 0.1*x) - 1)", 10.0, 0.1),
            ("-0.1*(x + 35)/(-1 + exp(-0.1*x - 3.5))", -35.0, 1.0),
            ("(a - x)/(exp(u) - 1)", 3.0, -4.0),
            ("2*u*(5 - exp(-u))/(1 - exp(-u))", 3.0, 8.0),
            ("(1 - exp(-k*x))/x", 0.0, 4.0),
            ("1 + sin(k*x)/x*log(1 + a*x)/x", 0.0, 13.0),
            ("x/tanh(x/k)", 0.0, 4.0),
        ];
        for (formula, point, limit) in cases {
            for x in [point, point + 1e-13] {
                assert!((values(formula, x)[0] / limit - 1.0).abs() < 1e-12, "{formula} at {x}");
            }
            let [rewritten, typed] = values(formula, point + 0.7);
            assert!((rewritten / typed - 1.0).abs() < 1e-12, "{formula}");
        }
        assert_eq!(values("(1 - exp(-zero*x))/zero", 5.0)[0], 5.0);
    }

    #[test]
    fn a_true_pole_stays() {
        for formula in ["(x + 1e-9)/(exp(x) - 1)", "(x - a)/(exp(x) - 1)", "x/(exp(x*x) - 1)"] {
            assert!(!values(formula, 0.0)[0].is_finite(), "{formula}");
        }
    }
}
