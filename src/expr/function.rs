//! The operators and functions of the expression language: their names and values.
//!
//! Their derivatives are in `derivative.rs`.

/// An operator or a function that an expression may use.
///
/// `a > b` is `Less(b, a)`, and `a >= b` is `LessEqual(b, a)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Function {
    Add,
    Sub,
    Mul,
    Div,
    Neg,
    Pow,
    Less,
    LessEqual,
    If,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Atan2,
    Sinh,
    Cosh,
    Tanh,
    Exp,
    /// e^x - 1
    Expm1,
    /// (e^x - 1)/x, which is 1 at 0.
    Exprel,
    Log,
    /// ln(1 + x)
    Log1p,
    Log10,
    Sqrt,
    Abs,
    Sign,
    Floor,
    Min,
    Max,
    Mod,
    /// The gamma function, only of values that stay fixed during a run.
    Gamma,
    /// `a(t - b)`, for a variable or a term `a`. Its value here is that of a state at rest, which is `a`'s own.
    /// Whatever follows a moving state takes `Model::with_delayed_values`.
    Delay,
}

use Function::*;

impl Function {
    /// The functions that are called by name.
    pub const NAMED: [(&'static str, Self); 27] = [
        ("sin", Sin),
        ("cos", Cos),
        ("tan", Tan),
        ("asin", Asin),
        ("acos", Acos),
        ("atan", Atan),
        ("atan2", Atan2),
        ("sinh", Sinh),
        ("cosh", Cosh),
        ("tanh", Tanh),
        ("exp", Exp),
        ("expm1", Expm1),
        ("exprel", Exprel),
        ("log", Log),
        ("ln", Log),
        ("log1p", Log1p),
        ("log10", Log10),
        ("sqrt", Sqrt),
        ("abs", Abs),
        ("sign", Sign),
        ("floor", Floor),
        ("min", Min),
        ("max", Max),
        ("pow", Pow),
        ("mod", Mod),
        ("if", If),
        ("gamma", Gamma),
    ];

    /// The function that is called by this name.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::NAMED.iter().find(|(known, _)| *known == name).map(|(_, function)| *function)
    }

    /// The number of arguments.
    pub fn arity(self) -> usize {
        match self {
            If => 3,
            Add | Sub | Mul | Div | Pow | Less | LessEqual | Atan2 | Min | Max | Mod | Delay => 2,
            _ => 1,
        }
    }

    /// Whether it is discontinuous, so that rounding in an argument can change its value by a whole jump.
    pub fn jumps(self) -> bool {
        matches!(self, Less | LessEqual | Sign | Floor | Mod)
    }

    /// Whether its value or its slope can jump, so that it has no derivative there.
    pub fn is_non_smooth(self) -> bool {
        self.jumps() || matches!(self, Abs | Min | Max | If)
    }

    /// The value in f64. Arguments past the arity are ignored.
    #[inline(always)]
    pub fn apply(self, [a, b, c]: [f64; 3]) -> f64 {
        match self {
            Add => a + b,
            Sub => a - b,
            Mul => a * b,
            Div => a / b,
            Neg => -a,
            Pow => libm::pow(a, b),
            Less => f64::from(a < b),
            LessEqual => f64::from(a <= b),
            If if a == 0.0 => c,
            If => b,
            Sin => libm::sin(a),
            Cos => libm::cos(a),
            Tan => libm::tan(a),
            Asin => libm::asin(a),
            Acos => libm::acos(a),
            Atan => libm::atan(a),
            // Adding 0 turns -0 into 0, so that the sign of a zero does not choose the angle.
            Atan2 => libm::atan2(a + 0.0, b + 0.0),
            Sinh => libm::sinh(a),
            Cosh => libm::cosh(a),
            Tanh => libm::tanh(a),
            Exp => libm::exp(a),
            Expm1 => libm::expm1(a),
            Exprel if a == 0.0 => 1.0,
            Exprel => libm::expm1(a) / a,
            Log => libm::log(a),
            Log1p => libm::log1p(a),
            Log10 => libm::log10(a),
            Sqrt => a.sqrt(),
            Abs => a.abs(),
            Sign if a == 0.0 => 0.0,
            Sign => a.signum(),
            Floor => a.floor(),
            // `f64::min` would hide a NaN, which must show as divergence.
            Min | Max if a.is_nan() || b.is_nan() => f64::NAN,
            Min => a.min(b),
            Max => a.max(b),
            Mod => a - b * (a / b).floor(),
            Gamma => libm::tgamma(a),
            Delay => a,
        }
    }
}
