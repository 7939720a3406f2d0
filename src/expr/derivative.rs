//! Forward-mode differentiation of a graph: the chain rule, and each function's derivative.

use super::function::Function::{self, *};
use super::graph::{Graph, Node, NodeId};
use super::tree::Symbol;

/// For |x| below this, the derivative of `exprel(x)` comes from its series, since the closed formula cancels.
const EXPREL_SERIES_LIMIT: f64 = 0.03;
/// The Taylor coefficients (k + 1)/(k + 2)! of the derivative of `exprel`, from the highest power down. The series is
/// good to 1e-12 within `EXPREL_SERIES_LIMIT` of 0.
const EXPREL_SERIES: [f64; 6] = [1.0 / 840.0, 1.0 / 144.0, 1.0 / 30.0, 1.0 / 8.0, 1.0 / 3.0, 1.0 / 2.0];

impl Graph {
    /// As `call`, but 0 × x is 0 even if x is infinite or NaN. In a derivative, a zero is an absent term.
    fn call_dropping_zeros(&mut self, function: Function, arguments: &[NodeId]) -> NodeId {
        let is_zero = |position: usize| self.as_number(arguments[position]) == Some(0.0);
        match function {
            Mul if is_zero(0) || is_zero(1) => self.number(0.0),
            Div | Neg if is_zero(0) => self.number(0.0),
            _ => self.call(function, arguments),
        }
    }

    /// The directional derivatives of `roots`. `change_of` gives each symbol's change, or `None` if it is fixed.
    pub fn differentiate(
        &mut self,
        roots: &[NodeId],
        change_of: impl Fn(Symbol) -> Option<NodeId>,
    ) -> Vec<NodeId> {
        let zero = self.number(0.0);
        let mut changes = vec![zero; self.nodes().len()];
        for id in self.reachable(roots) {
            changes[id.index()] = match self.node(id) {
                Node::Number(_) => zero,
                Node::Symbol(symbol) => change_of(symbol).unwrap_or(zero),
                Node::Call(function, arguments) => match arguments.map(|a| changes[a.index()]) {
                    unchanged if unchanged == [zero; 3] => zero,
                    changed => function.derivative(self, id, arguments, changed),
                },
            };
        }
        roots.iter().map(|root| changes[root.index()]).collect()
    }
}

impl Function {
    /// The change in `value`, which is this function of `[a, b, c]`, when those change by `[da, db, dc]`.
    fn derivative(
        self,
        graph: &mut Graph,
        value: NodeId,
        [a, b, _]: [NodeId; 3],
        [da, db, dc]: [NodeId; 3],
    ) -> NodeId {
        let zero = graph.number(0.0);
        let one = graph.number(1.0);
        // Nested calls would borrow the graph twice.
        macro_rules! call {
            ($function:expr, $($argument:expr),+) => {{
                let arguments = [$($argument),+];
                graph.call_dropping_zeros($function, &arguments)
            }};
        }
        match self {
            Add | Sub => call!(self, da, db),
            Neg => call!(Neg, da),
            Mul => call!(Add, call!(Mul, da, b), call!(Mul, a, db)),
            Div => call!(Div, call!(Sub, da, call!(Mul, value, db)), b),
            Pow => {
                // The guards keep 0^0 and 0^b differentiable, where the formulas give 0 × ∞.
                let by_base = call!(If, b, call!(Mul, b, call!(Pow, a, call!(Sub, b, one))), zero);
                let by_exponent = call!(If, value, call!(Mul, value, call!(Log, a)), zero);
                call!(Add, call!(Mul, by_base, da), call!(Mul, by_exponent, db))
            }
            Less | LessEqual | Sign | Floor | Gamma => zero,
            If => call!(If, a, db, dc),
            Delay => da,
            Sin => call!(Mul, call!(Cos, a), da),
            Cos => call!(Neg, call!(Mul, call!(Sin, a), da)),
            Tan => call!(Mul, call!(Add, one, call!(Mul, value, value)), da),
            Asin => call!(Div, da, call!(Sqrt, call!(Sub, one, call!(Mul, a, a)))),
            Acos => call!(Div, call!(Neg, da), call!(Sqrt, call!(Sub, one, call!(Mul, a, a)))),
            Atan => call!(Div, da, call!(Add, one, call!(Mul, a, a))),
            Atan2 => {
                let numerator = call!(Sub, call!(Mul, b, da), call!(Mul, a, db));
                call!(Div, numerator, call!(Add, call!(Mul, a, a), call!(Mul, b, b)))
            }
            Sinh => call!(Mul, call!(Cosh, a), da),
            Cosh => call!(Mul, call!(Sinh, a), da),
            Tanh => call!(Mul, call!(Sub, one, call!(Mul, value, value)), da),
            Exp => call!(Mul, value, da),
            Expm1 => call!(Mul, call!(Exp, a), da),
            Exprel => {
                let mut series = zero;
                for term in EXPREL_SERIES {
                    series = call!(Add, graph.number(term), call!(Mul, series, a));
                }
                let formula = call!(Div, call!(Sub, call!(Exp, a), value), a);
                let is_small = call!(Less, call!(Abs, a), graph.number(EXPREL_SERIES_LIMIT));
                call!(Mul, call!(If, is_small, series, formula), da)
            }
            Log => call!(Div, da, a),
            Log1p => call!(Div, da, call!(Add, one, a)),
            Log10 => call!(Div, da, call!(Mul, graph.number(std::f64::consts::LN_10), a)),
            Sqrt => call!(Div, da, call!(Add, value, value)),
            Abs => call!(If, call!(Less, a, zero), call!(Neg, da), da),
            Min => call!(If, call!(LessEqual, a, b), da, db),
            Max => call!(If, call!(LessEqual, b, a), da, db),
            Mod => call!(Sub, da, call!(Mul, call!(Floor, call!(Div, a, b)), db)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::expr::Tape;

    #[test]
    fn derivatives_match_central_differences() {
        let operators = [Add, Sub, Mul, Div, Neg, Less, LessEqual];
        let named = Function::NAMED.iter().map(|(_, function)| *function).filter(|f| *f != Gamma);
        for function in named.chain(operators) {
            for position in 0..function.arity() {
                let point = [0.7, 0.3, -1.9];
                let mut graph = Graph::default();
                let arguments: Vec<_> =
                    (0..function.arity()).map(|i| graph.symbol(Symbol::Variable(i))).collect();
                let value = graph.call(function, &arguments);
                let one = graph.number(1.0);
                let derivative =
                    graph.differentiate(&[value], |s| (s == Symbol::Variable(position)).then_some(one));
                let mut exact = [0.0];
                let value_of = |symbol| if let Symbol::Variable(i) = symbol { point[i] } else { f64::NAN };
                Tape::new(&graph, &derivative).evaluate(value_of, &mut Vec::new(), &mut exact);

                let moved = |by: f64| {
                    let mut point = point;
                    point[position] += by;
                    function.apply(point)
                };
                let difference = (moved(1e-6) - moved(-1e-6)) / 2e-6;
                assert!((exact[0] - difference).abs() < 1e-8, "{function:?} by argument {position}");
            }
        }
    }
}
