//! Delays: the past values that a model reads, and how far back they lie.

use std::borrow::Cow;

use super::{Model, NamedExpr};
use crate::ensemble::Member;
use crate::expr::{Expr, Function, Symbol, Tape};

/// One variable, a fixed time ago.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct DelayedValue {
    pub variable: usize,
    /// In parameters, orders, and the definitions that stay fixed.
    pub delay: Expr,
}

impl Model {
    pub fn has_delays(&self) -> bool {
        let noise = self.noise.iter().map(|(_, term)| term);
        let terms = self.variables.iter().chain(&self.definitions).chain(noise).map(|term| &term.expr);
        let section = self.chaos.section.iter().map(|section| &section.height);
        terms.chain(section).any(|expr| expr.calls(Function::Delay))
    }

    /// Per definition, whether a delay is in it or in one that it uses.
    pub fn delayed_definitions(&self) -> Vec<bool> {
        let mut has_delay = Vec::new();
        for term in &self.definitions {
            let inherits = |symbol| matches!(symbol, Symbol::Definition(used) if has_delay[used]);
            has_delay.push(term.expr.calls(Function::Delay) || term.expr.mentions(&inherits));
        }
        has_delay
    }

    /// The model in which each distinct `x(t - tau)` is a further `Symbol::Variable`, without an equation.
    /// `delayed` says what they stand for. A delayed term becomes a new one, in delayed variables.
    pub fn with_delayed_values(&self) -> Cow<'_, Self> {
        if !self.has_delays() {
            return Cow::Borrowed(self);
        }
        let mut rewriter =
            Rewriter { model: self, definitions: Vec::new(), copies: Vec::new(), delayed: Vec::new() };
        rewriter.copies.push((None, vec![None; self.definitions.len()]));
        (0..self.definitions.len()).for_each(|index| rewriter.copy(index, PRESENT));
        let mut model = self.clone();
        for term in model.variables.iter_mut().chain(model.noise.iter_mut().map(|(_, term)| term)) {
            term.expr = rewriter.rewrite(&term.expr, PRESENT);
        }
        model.outputs.iter_mut().for_each(|output| *output = rewriter.place(*output, PRESENT));
        Cow::Owned(Self { definitions: rewriter.definitions, delayed: rewriter.delayed, ..model })
    }

    /// What a delayed value is before the run has lasted its delay, or `None` for the initial value.
    pub fn history_of(&self, value: &DelayedValue) -> Option<Expr> {
        let (_, history) = self.history.iter().find(|(variable, _)| *variable == value.variable)?;
        let then = Expr::call(Function::Sub, [Expr::Symbol(Symbol::Time), value.delay.clone()]);
        // Rounding must not take it past 0, where the history may have no value.
        let then = Expr::call(Function::Min, [then, Expr::Number(0.0)]);
        Some(history.expr.replacing(&|symbol| (symbol == Symbol::Time).then(|| then.clone())))
    }
}

/// To take the delays out of a model's expressions, its definitions are copied once for each distinct delay. This is
/// the index of the undelayed copy in `Rewriter::copies`.
const PRESENT: usize = 0;

/// Takes the calls of `Function::Delay` out of a model's expressions.
struct Rewriter<'m> {
    model: &'m Model,
    definitions: Vec<NamedExpr>,
    /// Per distinct delay, where each of the model's definitions is among the new ones, once it is copied.
    copies: Vec<(Option<Expr>, Vec<Option<usize>>)>,
    delayed: Vec<DelayedValue>,
}

impl Rewriter<'_> {
    /// `expr` at one of the times that `copies` lists. The definitions in it must have been copied for that.
    fn rewrite(&mut self, expr: &Expr, when: usize) -> Expr {
        match (expr, &self.copies[when].0) {
            (Expr::Call(Function::Delay, arguments), _) => {
                let delay = Some(self.rewrite(&arguments[1], PRESENT));
                let earlier = place_in(
                    &mut self.copies,
                    |(known, _)| *known == delay,
                    || (delay.clone(), vec![None; self.model.definitions.len()]),
                );
                self.copy_all_in(&arguments[0], earlier);
                self.rewrite(&arguments[0], earlier)
            }
            (Expr::Call(function, arguments), _) => {
                Expr::Call(*function, arguments.iter().map(|argument| self.rewrite(argument, when)).collect())
            }
            (&Expr::Symbol(Symbol::Definition(index)), _) => {
                Expr::Symbol(Symbol::Definition(self.place(index, when)))
            }
            (Expr::Symbol(Symbol::Time), Some(delay)) => {
                Expr::call(Function::Sub, [expr.clone(), delay.clone()])
            }
            (&Expr::Symbol(Symbol::Variable(variable)), Some(delay)) => {
                let value = DelayedValue { variable, delay: delay.clone() };
                let place = place_in(&mut self.delayed, |known| *known == value, || value.clone());
                Expr::Symbol(Symbol::Variable(self.model.variables.len() + place))
            }
            _ => expr.clone(),
        }
    }

    fn place(&self, definition: usize, when: usize) -> usize {
        self.copies[when].1[definition].expect("a definition is copied before its use")
    }

    fn copy(&mut self, definition: usize, when: usize) {
        let term = &self.model.definitions[definition];
        let expr = self.rewrite(&term.expr, when);
        self.copies[when].1[definition] = Some(self.definitions.len());
        self.definitions.push(NamedExpr { expr, typed: None, ..term.clone() });
    }

    /// Copies the definitions that `expr` needs. It does not recurse, since a chain may be thousands long.
    fn copy_all_in(&mut self, expr: &Expr, when: usize) {
        let is_needed = vec![std::cell::Cell::new(false); self.model.definitions.len()];
        let mark = |symbol| {
            if let Symbol::Definition(used) = symbol {
                is_needed[used].set(true);
            }
            false
        };
        expr.mentions(&mark);
        for (index, term) in self.model.definitions.iter().enumerate().rev() {
            if is_needed[index].get() {
                term.expr.mentions(&mark);
            }
        }
        for (index, is_needed) in is_needed.iter().enumerate() {
            if is_needed.get() && self.copies[when].1[index].is_none() {
                self.copy(index, when);
            }
        }
    }
}

/// The place of the first item that passes the test, which is a new one if none does.
fn place_in<T>(items: &mut Vec<T>, test: impl Fn(&T) -> bool, new: impl FnOnce() -> T) -> usize {
    items.iter().position(test).unwrap_or_else(|| {
        items.push(new());
        items.len() - 1
    })
}

/// Works out a member's delays, one for each of `Model::delayed`.
#[derive(Clone, Debug)]
pub(crate) struct DelayTape {
    tape: Tape,
    count: usize,
}

impl DelayTape {
    /// The model must be one from `with_delayed_values`.
    pub fn new(model: &Model) -> Self {
        let compiled = model.compile();
        Self { tape: Tape::new(&compiled.graph, &compiled.delays), count: compiled.delays.len() }
    }

    pub fn of(&self, member: &Member) -> Vec<f64> {
        let mut delays = vec![0.0; self.count];
        self.tape.evaluate(|symbol| member.constant(symbol), &mut Vec::new(), &mut delays);
        delays
    }
}
