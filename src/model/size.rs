//! How large a model grows when its delays are written out, and when it is differentiated.

use std::cell::RefCell;

use rustc_hash::FxHashSet;

use super::Model;
use crate::expr::{Expr, Function, Node, Symbol};

/// The operations in a tree. It does not look inside definitions.
fn operations(expr: &Expr) -> usize {
    let Expr::Call(_, arguments) = expr else { return 0 };
    1 + arguments.iter().map(operations).sum::<usize>()
}

/// Adds the delay, and then what is delayed, of each call of `Function::Delay` in a tree.
fn find_delays<'e>(expr: &'e Expr, found: &mut Vec<[&'e Expr; 2]>) {
    match expr {
        Expr::Call(Function::Delay, arguments) => found.push([&arguments[1], &arguments[0]]),
        Expr::Call(_, arguments) => arguments.iter().for_each(|argument| find_delays(argument, found)),
        _ => {}
    }
}

impl Model {
    /// Whether `with_delayed_values` adds at most so many operations. For each distinct delay it lists all the
    /// definitions, which count as one each, and copies those that are read.
    pub fn delays_add_at_most(&self, limit: usize) -> bool {
        let mut calls = Vec::new();
        let noise = self.noise.iter().map(|(_, term)| term);
        for term in self.variables.iter().chain(&self.definitions).chain(noise) {
            find_delays(&term.expr, &mut calls);
        }
        let mut copies: Vec<(&Expr, FxHashSet<usize>)> = Vec::new();
        let mut added = 0;
        let pending = RefCell::new(Vec::new());
        let next = || pending.borrow_mut().pop();
        let follow = |expr: &Expr| {
            expr.mentions(&|symbol| {
                if let Symbol::Definition(index) = symbol {
                    pending.borrow_mut().push(index);
                }
                false
            })
        };
        for [delay, delayed] in calls {
            let place = copies.iter().position(|(known, _)| *known == delay).unwrap_or_else(|| {
                added += self.definitions.len();
                copies.push((delay, FxHashSet::default()));
                copies.len() - 1
            });
            follow(delayed);
            while let Some(index) = next() {
                if copies[place].1.insert(index) {
                    added += operations(&self.definitions[index].expr);
                    follow(&self.definitions[index].expr);
                }
            }
            if added > limit {
                return false;
            }
        }
        true
    }

    /// The operations of the equations and the noise, each counted once for every variable and delayed value that it
    /// depends on. The model must be one from `with_delayed_values`.
    pub fn jacobian_operations(&self) -> usize {
        let mut compiled = self.compile();
        let mut roots = compiled.equations;
        roots.extend(
            self.noise.iter().map(|(_, term)| compiled.graph.insert(&term.expr, &compiled.definitions)),
        );
        let graph = compiled.graph;
        let mut calls = graph.reachable(&roots);
        calls.retain(|&id| matches!(graph.node(id), Node::Call(..)));
        let by = |variable: usize| {
            let depends = graph.dependents(|symbol| symbol == Symbol::Variable(variable));
            calls.iter().filter(|id| depends[id.index()]).count()
        };
        (0..self.variables.len() + self.delayed.len()).map(by).sum()
    }
}
