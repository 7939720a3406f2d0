//! Parses a study's expressions against its names.

use std::collections::HashMap;

use super::names::ORDER_NAMES;
use crate::error::{Error, Result};
use crate::expr::parse::{Mention, ParseError, Parsed, Scope, parse};
use crate::expr::{Expr, Symbol};
use crate::input::{Node, Value, refuse_date};
use crate::limits;
use crate::scheme::Operator;
use crate::spelling::quoted;
use crate::study::draft::{MergedStudy, SOLVER_KEYS, SettingTable};

/// A parsed expression with its name and its source, so that later checks can point into it.
///
/// Its symbols number terms and parameters as they were declared, not yet in order of dependence.
pub(super) struct Formula<'a> {
    pub name: &'a str,
    /// `None` for a name that is swept and has no value of its own.
    node: Option<&'a Node>,
    pub parsed: Parsed,
}

impl Formula<'_> {
    /// An error that points at one name in the expression.
    pub fn error_at(&self, mention: &Mention, message: String, remedy: impl Into<String>) -> Error {
        match self.node {
            Some(node) => node.parse_error(ParseError::new(mention.span.clone(), message, remedy)),
            None => Error::input(message).remedy(remedy),
        }
    }

    pub fn text(&self) -> &str {
        match self.node.map(|node| &node.value) {
            Some(Value::Text(text)) => text,
            _ => "",
        }
    }
}

/// The names that a study's expressions may use.
struct StudyScope<'a> {
    symbols: HashMap<&'a str, Symbol>,
    draft: &'a MergedStudy,
}

impl Scope for StudyScope<'_> {
    fn symbol(&self, name: &str) -> Option<Symbol> {
        self.symbols.get(name).copied().or_else(|| self.draft.order_of(name).map(Symbol::Order))
    }

    fn names(&self) -> Vec<&str> {
        let mut names: Vec<_> = self.symbols.keys().copied().collect();
        names.sort_unstable();
        names
    }

    fn how_to_declare(&self, name: &str) -> String {
        match name {
            "time" => "write t for the time".into(),
            _ if ORDER_NAMES.contains(&name) => {
                format!(
                    "write order for the derivative's order, or give {} a value under [parameters]",
                    quoted(name)
                )
            }
            _ if SOLVER_KEYS.contains(&name) => "use a parameter of another name".into(),
            _ => format!("give {} a value under [parameters]", quoted(name)),
        }
    }
}

/// Parses a study's expressions one after another, and counts their operations against the limit.
pub(super) struct FormulaReader<'a> {
    scope: StudyScope<'a>,
    operator: Operator,
    orders_differ: bool,
    operations: usize,
}

impl<'a> FormulaReader<'a> {
    pub fn new(
        draft: &'a MergedStudy,
        parameters: &[&'a str],
        operator: Operator,
        orders_differ: bool,
    ) -> Self {
        let mut symbols = HashMap::from([("t", Symbol::Time), ("order", Symbol::Order(0))]);
        symbols.extend(draft.equations.keys().zip((0..).map(Symbol::Variable)));
        symbols.extend(draft.define.keys().zip((0..).map(Symbol::Definition)));
        symbols.extend(parameters.iter().copied().zip((0..).map(Symbol::Parameter)));
        Self { scope: StudyScope { symbols, draft }, operator, orders_differ, operations: 0 }
    }

    pub fn read(&mut self, name: &'a str, node: Option<&'a Node>) -> Result<Formula<'a>> {
        let number = |value| Parsed { expr: Expr::Number(value), mentions: Vec::new(), operations: 0 };
        let Some(given) = node else { return Ok(Formula { name, node, parsed: number(f64::NAN) }) };
        let parsed = match &given.value {
            Value::Number(_) => number(given.number()?),
            Value::Text(text) => refuse_date(text)
                .and_then(|()| parse(text, &self.scope, limits::OPERATIONS))
                .map_err(|error| given.parse_error(error))?,
            _ => {
                return Err(given
                    .mismatch("a number or a formula", "give one value; lists and ranges go under [sweep]"));
            }
        };
        self.operations += parsed.operations;
        if self.operations > limits::OPERATIONS {
            let message = format!("the study has more than {} operations, the limit", limits::OPERATIONS);
            return Err(given.place.error(message, "name repeated terms once, under [define]"));
        }
        let formula = Formula { name, node, parsed };
        for mention in
            formula.parsed.mentions.iter().filter(|mention| matches!(mention.symbol, Symbol::Order(_)))
        {
            if !self.operator.has_order_and_step() {
                let message = "the method `map` has no order".into();
                return Err(formula.error_at(mention, message, "use a parameter of another name"));
            }
            if self.orders_differ && &formula.text()[mention.span.clone()] == "order" {
                let choices: Vec<_> =
                    self.scope.draft.equations.keys().map(|name| format!("order_{name}")).collect();
                let message = "`order` is ambiguous, since the variables' orders differ".into();
                return Err(formula.error_at(mention, message, format!("write {}", choices.join(" or "))));
            }
        }
        Ok(formula)
    }

    /// Reads a formula that is worked out for each variable, with `order` as that variable's own.
    pub fn read_per_variable(&mut self, name: &'a str, node: &'a Node) -> Result<Formula<'a>> {
        let orders_differ = std::mem::take(&mut self.orders_differ);
        let formula = self.read(name, Some(node));
        self.orders_differ = orders_differ;
        formula
    }

    pub fn read_all(
        &mut self,
        names: impl Iterator<Item = &'a str>,
        settings: &'a SettingTable,
    ) -> Result<Vec<Formula<'a>>> {
        names.map(|name| self.read(name, settings.get(name).map(|setting| &setting.node))).collect()
    }
}
