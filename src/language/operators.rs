//! The kinds that arithmetic gives.

use crate::base::kinds::{EMPTY, FLOAT, FOREIGN, INTEGER, Kinds, MONEY, NUMBER, PAIR};
use crate::syntax::Op;

/// The rule for an arithmetic operator; none for a comparison.
pub fn arithmetic(op: Op) -> Option<fn(Kinds, Kinds) -> Kinds> {
    match op {
        Op::Add | Op::Subtract => Some(sum),
        Op::Multiply => Some(product),
        Op::Divide => Some(quotient),
        Op::Modulo => Some(numbers),
        _ => None,
    }
}

fn when(condition: bool, kinds: Kinds) -> Kinds {
    if condition { kinds } else { EMPTY }
}

/// Whether one side can be `a` while the other is `b`, either way round.
fn either_way(left: Kinds, right: Kinds, a: Kinds, b: Kinds) -> bool {
    (left.meets(a) && right.meets(b)) || (left.meets(b) && right.meets(a))
}

pub fn numbers(left: Kinds, right: Kinds) -> Kinds {
    when(left.meets(INTEGER | FOREIGN) && right.meets(INTEGER | FOREIGN), INTEGER)
        | when(either_way(left, right, FLOAT | FOREIGN, NUMBER | FOREIGN), FLOAT)
}

fn sum(left: Kinds, right: Kinds) -> Kinds {
    let both = |kind: Kinds| when(either_way(left, right, kind, kind | FOREIGN), kind);
    numbers(left, right) | both(PAIR) | both(MONEY) | both(FOREIGN)
}

fn product(left: Kinds, right: Kinds) -> Kinds {
    numbers(left, right)
        | when(either_way(left, right, PAIR, NUMBER | PAIR | FOREIGN), PAIR)
        | when(either_way(left, right, MONEY, NUMBER | FOREIGN), MONEY)
        | when(either_way(left, right, FOREIGN, NUMBER | FOREIGN), FOREIGN)
}

fn quotient(left: Kinds, right: Kinds) -> Kinds {
    let of_numbers = numbers(left, right);
    of_numbers
        | when(!of_numbers.is_empty(), FLOAT)
        | when(right.meets(NUMBER | FOREIGN), left & (PAIR | MONEY | FOREIGN))
}
