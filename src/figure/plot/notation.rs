//! How a study's names are written in a figure: `beta` as β, `b2` with a subscript, and its own labels.

use crate::chart::canvas::{Level, Text};
use crate::chart::{Axis, number};
use crate::ensemble::Target;
use crate::measure::{find_column, spectrum};
use crate::study::Study;

/// The names that are written as Greek letters, in the order of the letters' code points from α. The empty entries
/// stand for omicron and the final sigma.
const GREEK: [&str; 25] = [
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa", "lambda", "mu",
    "nu", "xi", "", "pi", "rho", "", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega",
];

/// A name as mathematics would set it.
pub(super) fn symbol(name: &str) -> Text {
    let digits = name.trim_end_matches(|letter: char| letter.is_ascii_digit()).len();
    let (base, index) = name.split_once('_').unwrap_or(name.split_at(digits));
    let short = |word: &str| word.chars().count() <= 2 || greek(word).is_some();
    if base.is_empty() || name.contains('_') && (index.is_empty() || index.contains('_') || !short(base)) {
        return Text::plain(name);
    }
    word(base) + word(index).at_level(Level::Sub)
}

/// One letter is italic, and a longer word is upright.
fn word(word: &str) -> Text {
    match greek(word) {
        Some(letter) => Text::italic(&letter.to_string()),
        None if word.chars().count() == 1 && word.chars().all(char::is_alphabetic) => Text::italic(word),
        None => Text::plain(word),
    }
}

fn greek(word: &str) -> Option<char> {
    let index = GREEK.iter().position(|name| !name.is_empty() && name.eq_ignore_ascii_case(word))?;
    let first = if word.starts_with(char::is_uppercase) { 'Α' } else { 'α' };
    char::from_u32(first as u32 + index as u32)
}

/// A label, in which the parts between dollar signs are mathematics.
fn marked_up(label: &str) -> Text {
    if label.matches('$').count() % 2 == 1 {
        return Text::plain(label);
    }
    let parts = label.split('$').enumerate();
    Text::join(
        parts.map(|(index, part)| if index % 2 == 0 { Text::plain(part) } else { mathematics(part) }),
        "",
    )
}

/// Names, with `_` or `^` before one name, number or sign, or before a group in braces.
fn mathematics(source: &str) -> Text {
    let mut text = Text::default();
    let mut rest = source;
    while let Some(first) = rest.chars().next() {
        let level = match first {
            '_' => Level::Sub,
            '^' => Level::Super,
            _ => Level::Base,
        };
        rest = rest[usize::from(level != Level::Base)..].trim_start_matches('\\');
        let (part, after) = match rest.strip_prefix('{').and_then(|inner| inner.split_once('}')) {
            Some((group, after)) => (mathematics(group), after),
            None => {
                let name = rest.find(|letter: char| !letter.is_alphanumeric()).unwrap_or(rest.len());
                let (token, after) = rest.split_at(name.max(rest.chars().next().map_or(0, char::len_utf8)));
                (if token == "-" { Text::plain("−") } else { symbol(token) }, after)
            }
        };
        // The asterisk of this font is raised already.
        let raised = level == Level::Base || part.letters() == "*";
        text = text + if raised { part } else { part.at_level(level) };
        rest = after;
    }
    text
}

/// The first of these letters that the model does not use for something else.
fn free_letter(study: &Study, names: &[&str]) -> Option<Text> {
    let model = &study.system.model;
    let taken = |letter: &Text| {
        model
            .parameters
            .iter()
            .chain(&model.variables)
            .chain(&model.definitions)
            .any(|term| symbol(&term.name) == *letter)
    };
    names.iter().map(|name| symbol(name)).find(|letter| !taken(letter))
}

/// What a column is called: a noun, which an axis's label has room for, and a symbol.
fn naming(study: &Study, column: &str) -> (&'static str, Option<Text>) {
    if let Some(label) = study.figure.labels.get(column) {
        return ("", Some(marked_up(label)));
    }
    let order = || free_letter(study, &["alpha", "q", "nu"]);
    let axis = study.system.ensemble.axes.iter().find(|axis| axis.column == column);
    let variable = |index: usize| study.system.model.variables[index].name.as_str();
    let observed = |name: &str| study.system.model.observed().any(|known| known == name);
    match (axis.map(|axis| axis.target), column) {
        (Some(Target::Initial(index)), _) if study.figure.labels.contains_key(variable(index)) => {
            ("", Some(Text::plain("initial ") + label(study, variable(index))))
        }
        (Some(Target::Initial(index)), _) => ("", Some(symbol(variable(index)) + "(0)")),
        (Some(Target::Order), _) => ("order", order()),
        (Some(Target::OrderOf(index)), _) => match order() {
            Some(letter) => ("order", Some(letter + symbol(variable(index)).at_level(Level::Sub))),
            None => ("", Some(Text::plain("order of ") + symbol(variable(index)))),
        },
        (Some(Target::Step), _) => ("step", free_letter(study, &["h"])),
        _ if axis.is_some() || observed(column) => ("", Some(symbol(column))),
        (_, "t") => (
            if study.system.operator().has_order_and_step() { "time" } else { "iteration" },
            Some(symbol("t")),
        ),
        (_, "zero_one_p") => ("", Some(symbol("p"))),
        (_, "zero_one_q") => ("", Some(symbol("q"))),
        (_, "diverged_at") => ("time of divergence", None),
        _ => match (find_column(&study.system.model, column), column.strip_suffix("_amplitude")) {
            (Some((measured, None)), _) => {
                (measured.label, spectrum::rank(column).map(|rank| symbol(&format!("lambda{rank}"))))
            }
            (Some((measured, Some(name))), _) => {
                ("", Some(Text::plain(measured.label) + " " + label(study, name)))
            }
            (None, Some(name)) if observed(name) => {
                ("", Some(Text::plain("amplitude of ") + label(study, name)))
            }
            (None, _) => ("", Some(Text::plain(column))),
        },
    }
}

/// A column's name in full, such as "order α".
pub(super) fn label(study: &Study, column: &str) -> Text {
    match naming(study, column) {
        ("", Some(symbol)) => symbol,
        (noun, Some(symbol)) => Text::plain(noun) + " " + symbol,
        (noun, None) => Text::plain(noun),
    }
}

/// Such as "α = 0.9".
pub(super) fn equation(study: &Study, column: &str, value: f64) -> Text {
    let (noun, symbol) = naming(study, column);
    symbol.unwrap_or_else(|| Text::plain(noun)) + " = " + number(value, 6)
}

/// A state, such as "(0.142, 1.26)".
pub(super) fn tuple(values: impl IntoIterator<Item = f64>) -> Text {
    Text::plain("(") + Text::join(values.into_iter().map(|value| number(value, 4)), ", ") + ")"
}

/// The axis for a column, with the study's label, limits and scale.
pub(super) fn axis(study: &Study, column: &str) -> Axis {
    let swept = study.system.ensemble.axes.iter().find(|axis| axis.column == column);
    let asked = study.figure.log.iter().any(|name| name == column);
    let log = swept.map_or(asked, |axis| (asked || axis.logarithmic) && axis.span[0] > 0.0);
    let axis = Axis { log, ..Axis::new(label(study, column)) };
    match study.figure.limits.get(column) {
        Some(&limits) => axis.or_limits(limits),
        None => axis,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn indexed(base: &str, index: Text) -> Text {
        Text::italic(base) + index.at_level(Level::Sub)
    }

    #[test]
    fn names_become_symbols() {
        assert_eq!(symbol("beta"), Text::italic("β"));
        assert_eq!(symbol("sigma"), Text::italic("σ"));
        assert_eq!(symbol("Omega"), Text::italic("Ω"));
        assert_eq!(symbol("delta12"), indexed("δ", Text::plain("12")));
        assert_eq!(symbol("k_max"), indexed("k", Text::plain("max")));
        assert_eq!(symbol("mu_I"), indexed("μ", Text::italic("I")));
        for name in ["eaten", "birth_rate", "_x", "a_b_c", "x_"] {
            assert_eq!(symbol(name), Text::plain(name));
        }
    }

    #[test]
    fn labels_have_mathematics_between_dollar_signs() {
        assert_eq!(marked_up("rate $\\beta_2$"), Text::plain("rate ") + indexed("β", Text::plain("2")));
        assert_eq!(marked_up("$x^{-1}$"), Text::italic("x") + Text::plain("−1").at_level(Level::Super));
        assert_eq!(marked_up("cost in $"), Text::plain("cost in $"));
        assert_eq!(marked_up("$é^$ $_{$ $\\$").letters(), "é { ");
    }
}
