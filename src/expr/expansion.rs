//! Expressions multiplied out into sums of terms, each a fixed coefficient times a product that changes.

use std::collections::{BTreeMap, HashMap};

use super::function::Function;
use super::graph::{Graph, Node, NodeId};
use super::tree::Symbol;

/// An expression that would have more terms than this is not multiplied out, and stays one factor.
const MAX_TERMS: usize = 512;

/// A product: the power of each factor, by the factor's number.
type Monomial = BTreeMap<usize, i32>;

/// The coefficient of each product.
type Polynomial = BTreeMap<Monomial, NodeId>;

/// Something that changes during a run, and is not multiplied out any further.
#[derive(PartialEq, Eq, Hash)]
enum Factor {
    Node(NodeId),
    /// Its arguments are multiplied out, so that `K + x` and `x + K` are the same.
    Call(Function, Vec<Polynomial>),
}

/// Multiplies out the nodes of a graph, to which it adds the coefficients.
struct Expander<'g> {
    graph: &'g mut Graph,
    factors: HashMap<Factor, usize>,
}

impl Graph {
    /// For each distinct product in `roots`: the places of the roots that have it, with its coefficient there.
    pub fn expand(&mut self, roots: &[NodeId]) -> Vec<Vec<(usize, NodeId)>> {
        let changes = self.dependents(|symbol| !Symbol::is_fixed(symbol));
        let mut expanded = vec![Polynomial::new(); self.nodes().len()];
        let nodes = self.reachable(roots);
        let mut expander = Expander { graph: self, factors: HashMap::new() };
        for id in nodes {
            expanded[id.index()] = match expander.graph.node(id) {
                _ if !changes[id.index()] => Polynomial::from([(Monomial::new(), id)]),
                Node::Call(function, arguments) => expander
                    .call(function, arguments.map(|argument| &expanded[argument.index()]))
                    .filter(|polynomial| polynomial.len() <= MAX_TERMS)
                    .unwrap_or_else(|| expander.factor(Factor::Node(id))),
                _ => expander.factor(Factor::Node(id)),
            };
        }
        let mut products = BTreeMap::<_, Vec<_>>::new();
        for (place, root) in roots.iter().enumerate() {
            for (monomial, &coefficient) in &expanded[root.index()] {
                products.entry(monomial).or_default().push((place, coefficient));
            }
        }
        products.into_values().collect()
    }
}

impl Expander<'_> {
    fn call(&mut self, function: Function, arguments @ [a, b, c]: [&Polynomial; 3]) -> Option<Polynomial> {
        match function {
            Function::Add | Function::Sub => Some(self.sum(a, function, b)),
            Function::Neg => Some(self.sum(&Polynomial::new(), Function::Sub, a)),
            Function::Mul => self.product(a, b),
            Function::Div => {
                let reciprocal = self.reciprocal(b);
                self.product(a, &reciprocal)
            }
            // c + [a is not 0] (b - c)
            Function::If => {
                let holds = self.factor(Factor::Call(function, vec![a.clone()]));
                let difference = self.sum(b, Function::Sub, c);
                let change = self.product(&holds, &difference)?;
                Some(self.sum(c, Function::Add, &change))
            }
            _ => {
                let arguments = arguments.into_iter().take(function.arity()).cloned().collect();
                Some(self.factor(Factor::Call(function, arguments)))
            }
        }
    }

    fn factor(&mut self, factor: Factor) -> Polynomial {
        let next = self.factors.len();
        let number = *self.factors.entry(factor).or_insert(next);
        Polynomial::from([(Monomial::from([(number, 1)]), self.graph.number(1.0))])
    }

    /// Adds or subtracts one term.
    fn include(&mut self, sum: &mut Polynomial, sign: Function, monomial: Monomial, coefficient: NodeId) {
        let old = sum.entry(monomial).or_insert(self.graph.number(0.0));
        *old = self.graph.call(sign, &[*old, coefficient]);
    }

    fn sum(&mut self, a: &Polynomial, sign: Function, b: &Polynomial) -> Polynomial {
        let mut sum = a.clone();
        for (monomial, &coefficient) in b {
            self.include(&mut sum, sign, monomial.clone(), coefficient);
        }
        sum
    }

    fn product(&mut self, a: &Polynomial, b: &Polynomial) -> Option<Polynomial> {
        if a.len() * b.len() > MAX_TERMS {
            return None;
        }
        let mut product = Polynomial::new();
        for (left, right) in a.iter().flat_map(|left| b.iter().map(move |right| (left, right))) {
            let mut monomial = left.0.clone();
            for (&factor, &power) in right.0 {
                let total = monomial.entry(factor).or_default();
                *total = total.checked_add(power).filter(|&total| total != i32::MIN)?;
            }
            monomial.retain(|_, power| *power != 0);
            let coefficient = self.graph.call(Function::Mul, &[*left.1, *right.1]);
            self.include(&mut product, Function::Add, monomial, coefficient);
        }
        Some(product)
    }

    fn reciprocal(&mut self, divisor: &Polynomial) -> Polynomial {
        let Some((monomial, &coefficient)) = divisor.first_key_value().filter(|_| divisor.len() == 1) else {
            return self.factor(Factor::Call(Function::Div, vec![divisor.clone()]));
        };
        let one = self.graph.number(1.0);
        let inverse = monomial.iter().map(|(&factor, &power)| (factor, -power)).collect();
        Polynomial::from([(inverse, self.graph.call(Function::Div, &[one, coefficient]))])
    }
}
