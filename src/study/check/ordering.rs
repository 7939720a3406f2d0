//! Puts terms and parameters in the order in which they can be worked out.

use super::formula::Formula;
use crate::error::Result;
use crate::expr::{Expr, Symbol};

/// How many names the message for a long circular definition shows before its dots.
const FIRST_NAMES_SHOWN: usize = 6;
/// How many names the message for a long circular definition shows after its dots.
const LAST_NAMES_SHOWN: usize = 5;
/// The most names with which a circular definition is shown in full. The dots would take the place of one name.
const MAX_NAMES_SHOWN: usize = FIRST_NAMES_SHOWN + 1 + LAST_NAMES_SHOWN;

/// The formulas' indices, each after those it uses, and otherwise as declared.
pub(super) fn dependency_order(
    formulas: &[Formula],
    index_of: fn(Symbol) -> Option<usize>,
) -> Result<Vec<usize>> {
    let mut order = Vec::new();
    let mut entered = vec![false; formulas.len()];
    let mut done = vec![false; formulas.len()];
    for root in 0..formulas.len() {
        // Depth first, without recursion: a chain may be thousands long.
        let mut path = vec![(root, formulas[root].parsed.mentions.iter())];
        while let Some((current, mentions)) = path.last_mut() {
            let current = *current;
            entered[current] = true;
            let pending =
                mentions.find_map(|m| index_of(m.symbol).filter(|&used| !done[used]).map(|used| (m, used)));
            match pending {
                Some((mention, used)) if entered[used] => {
                    let cycle = path.iter().map(|(index, _)| *index).skip_while(|&index| index != used);
                    let mut names: Vec<_> = cycle.chain([used]).map(|index| formulas[index].name).collect();
                    if names.len() > MAX_NAMES_SHOWN {
                        names.splice(FIRST_NAMES_SHOWN..names.len() - LAST_NAMES_SHOWN, ["..."]);
                    }
                    let message = format!("circular definition: {}", names.join(" -> "));
                    return Err(formulas[current].error_at(
                        mention,
                        message,
                        "write one of them without the others",
                    ));
                }
                Some((_, used)) => path.push((used, formulas[used].parsed.mentions.iter())),
                None => {
                    if !std::mem::replace(&mut done[current], true) {
                        order.push(current);
                    }
                    path.pop();
                }
            }
        }
    }
    Ok(order)
}

/// The inverse permutation: for each index, its position in `order`.
pub(super) fn ranks(order: &[usize]) -> Vec<usize> {
    let mut ranks = vec![0; order.len()];
    order.iter().enumerate().for_each(|(rank, &index)| ranks[index] = rank);
    ranks
}

/// Replaces the index of each definition and parameter in an expression by its rank.
pub(super) fn renumber(expr: &mut Expr, definitions: &[usize], parameters: &[usize]) {
    match expr {
        Expr::Symbol(Symbol::Definition(index)) => *index = definitions[*index],
        Expr::Symbol(Symbol::Parameter(index)) => *index = parameters[*index],
        Expr::Call(_, arguments) => arguments.iter_mut().for_each(|a| renumber(a, definitions, parameters)),
        _ => {}
    }
}
