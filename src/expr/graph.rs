//! Expressions with their shared terms merged and simplified.
//!
//! Simplifying looks only at literal numbers, never at a parameter's value, so a member is computed
//! the same way alone as inside a sweep.

use std::collections::HashMap;

use super::function::Function;
use super::tree::{Expr, Symbol};

/// The number of a node in its graph. A node's arguments always have smaller numbers than the node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(u32);

impl NodeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One value in a graph: a number, a symbol, or a function of other nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    /// The bits of an f64.
    Number(u64),
    /// Never a definition: those are replaced by their nodes.
    Symbol(Symbol),
    /// A function of fewer than three arguments repeats its first to fill the array.
    Call(Function, [NodeId; 3]),
}

/// Any number of expressions, in which each distinct subexpression is one node.
#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    nodes: Vec<Node>,
    ids_by_node: HashMap<Node, NodeId>,
}

/// A power with a whole or half-whole exponent up to this size is rewritten as a product, which is faster and safe for
/// a negative base.
const MAX_EXPANDED_EXPONENT: f64 = 64.0;

impl Graph {
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub fn node(&self, id: NodeId) -> Node {
        self.nodes[id.index()]
    }

    pub fn number(&mut self, value: f64) -> NodeId {
        self.intern(Node::Number(value.to_bits()))
    }

    pub fn symbol(&mut self, symbol: Symbol) -> NodeId {
        self.intern(Node::Symbol(symbol))
    }

    pub fn as_number(&self, id: NodeId) -> Option<f64> {
        match self.node(id) {
            Node::Number(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// Adds a tree, given the nodes of the definitions that it may use.
    pub fn insert(&mut self, expr: &Expr, definitions: &[NodeId]) -> NodeId {
        match expr {
            Expr::Number(value) => self.number(*value),
            Expr::Symbol(Symbol::Definition(index)) => definitions[*index],
            Expr::Symbol(symbol) => self.symbol(*symbol),
            Expr::Call(function, arguments) => {
                let arguments: Vec<_> = arguments.iter().map(|a| self.insert(a, definitions)).collect();
                self.call(*function, &arguments)
            }
        }
    }

    /// The node for a function of these arguments, with constants folded and trivial cases such as x*1 removed.
    pub fn call(&mut self, function: Function, arguments: &[NodeId]) -> NodeId {
        use Function::*;
        let ids @ [a, b, c] =
            std::array::from_fn(|position| *arguments.get(position).unwrap_or(&arguments[0]));
        match (function, ids.map(|id| self.as_number(id))) {
            (_, [Some(a), Some(b), Some(c)]) => self.number(function.apply([a, b, c])),
            (Add, [Some(0.0), ..]) | (Mul, [Some(1.0), ..]) => b,
            (Add | Sub, [_, Some(0.0), _]) | (Mul | Div, [_, Some(1.0), _]) => a,
            (Sub, [Some(0.0), ..]) | (Mul, [Some(-1.0), ..]) => self.call(Neg, &[b]),
            (If, [Some(0.0), ..]) => c,
            (If, [Some(_), ..]) => b,
            (If, _) if b == c => b,
            (Pow, [_, Some(power), _])
                if (2.0 * power).fract() == 0.0 && power.abs() <= MAX_EXPANDED_EXPONENT =>
            {
                self.power(a, power)
            }
            _ => self.intern(Node::Call(function, ids)),
        }
    }

    /// The nodes that `roots` need, each after its arguments.
    pub fn reachable(&self, roots: &[NodeId]) -> Vec<NodeId> {
        let mut needed = vec![false; self.nodes.len()];
        roots.iter().for_each(|root| needed[root.index()] = true);
        for index in (0..self.nodes.len()).rev() {
            if let (true, Node::Call(_, arguments)) = (needed[index], self.nodes[index]) {
                arguments.iter().for_each(|argument| needed[argument.index()] = true);
            }
        }
        (0..self.nodes.len() as u32).map(NodeId).filter(|id| needed[id.index()]).collect()
    }

    /// For every node, whether it depends on a symbol that passes the test.
    pub fn dependents(&self, test: impl Fn(Symbol) -> bool) -> Vec<bool> {
        let mut depends = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            depends.push(match node {
                Node::Number(_) => false,
                Node::Symbol(symbol) => test(*symbol),
                Node::Call(_, arguments) => arguments.iter().any(|argument| depends[argument.index()]),
            });
        }
        depends
    }

    /// Whether nothing that changes during a run passes through a jump or a corner on its way to `roots`.
    pub fn is_smooth(&self, roots: &[NodeId]) -> bool {
        let changes = self.dependents(|symbol| matches!(symbol, Symbol::Time | Symbol::Variable(_)));
        !self.reachable(roots).into_iter().any(|id| match self.node(id) {
            Node::Call(Function::If, [condition, ..]) => changes[condition.index()],
            Node::Call(function, _) => changes[id.index()] && function.is_non_smooth(),
            _ => false,
        })
    }

    /// `base^power` for a whole or half-whole power, by repeated squaring.
    fn power(&mut self, base: NodeId, power: f64) -> NodeId {
        if power < 0.0 {
            let arguments = [self.number(1.0), self.power(base, -power)];
            self.call(Function::Div, &arguments)
        } else if power == 0.0 {
            self.number(1.0)
        } else if power.fract() != 0.0 {
            let arguments = [self.power(base, power.floor()), self.call(Function::Sqrt, &[base])];
            self.call(Function::Mul, &arguments)
        } else if power % 2.0 == 1.0 {
            let even = self.power(base, power - 1.0);
            self.call(Function::Mul, &[even, base])
        } else {
            let half = self.power(base, power / 2.0);
            self.call(Function::Mul, &[half, half])
        }
    }

    /// The id of this node, which is added unless the graph has it already.
    fn intern(&mut self, node: Node) -> NodeId {
        *self.ids_by_node.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            NodeId(self.nodes.len() as u32 - 1)
        })
    }
}
