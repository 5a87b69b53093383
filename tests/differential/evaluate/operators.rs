//! The infix operators, on numbers small enough to behave alike on every target.

use super::value::{Number, Value};
use super::{Flow, Machine, Stop};
use std::cmp::Ordering;

const LARGEST: f64 = 1e12;

impl<'a> Machine<'a> {
    pub(super) fn binary(&mut self, operator: &str, a: &Value<'a>, b: &Value<'a>) -> Flow<'a> {
        let is_compound =
            |value: &Value| value.address().is_some() || matches!(value, Value::Set(_) | Value::Builtin(_));
        Ok(Value::Logic(match operator {
            "and" => return Ok(if a.is_truthy() { b } else { a }.clone()),
            "or" => return Ok(if a.is_truthy() { a } else { b }.clone()),
            _ if [a, b].iter().any(|value| matches!(value, Value::Extreme(_) | Value::Foreign(_))) => {
                return self.extreme(operator, &[a.clone(), b.clone()]);
            }
            "=" => a.equals(b)?,
            "<>" => !a.equals(b)?,
            "==" if is_compound(a) || is_compound(b) => return Err(Stop::Fault("type")),
            "==" => a.type_name()? == b.type_name()? && a.equals(b)?,
            "<" => order(a, b)?.is_lt(),
            ">" => order(a, b)?.is_gt(),
            "<=" => order(a, b)?.is_le(),
            ">=" => order(a, b)?.is_ge(),
            _ => return self.arithmetic(operator, a, b),
        }))
    }

    fn arithmetic(&mut self, operator: &str, a: &Value<'a>, b: &Value<'a>) -> Flow<'a> {
        use Number::Integer;
        Ok(match (a, operator, b) {
            (&Value::Number(a), _, &Value::Number(b)) => Value::Number(self.numeric(operator, a, b)?),
            (&Value::Pair(x, y), "+" | "-" | "*", &Value::Pair(u, v)) => {
                Value::Pair(self.numeric(operator, x, u)?, self.numeric(operator, y, v)?)
            }
            (&Value::Pair(x, y), "*" | "/", &Value::Number(n))
            | (&Value::Number(n), "*", &Value::Pair(x, y)) => {
                Value::Pair(self.numeric(operator, x, n)?, self.numeric(operator, y, n)?)
            }
            (&Value::Money(a), "+" | "-", &Value::Money(b)) => {
                Value::Money(self.numeric(operator, Integer(a), Integer(b))?.float() as i64)
            }
            (&Value::Money(cents), "*", &Value::Number(n))
            | (&Value::Number(n), "*", &Value::Money(cents)) => {
                Value::Money(self.numeric("*", Integer(cents), n)?.float().round() as i64)
            }
            (&Value::Money(cents), "/", &Value::Number(n @ Integer(_))) => {
                Value::Money(self.numeric("/", Integer(cents), n)?.float() as i64)
            }
            (&Value::Money(cents), "/", &Value::Number(n)) => {
                Value::Money(self.numeric("/", Integer(cents), n)?.float().round() as i64)
            }
            _ => return Err(Stop::Fault("type")),
        })
    }

    pub(super) fn numeric(&mut self, operator: &str, a: Number, b: Number) -> Flow<'a, Number> {
        let both_integers = matches!((a, b), (Number::Integer(_), Number::Integer(_)));
        let (a, b) = (a.float(), b.float());
        let result = match operator {
            "+" => a + b,
            "-" => a - b,
            "*" => a * b,
            _ if b == 0.0 => return Err(Stop::Fault("math")),
            "/" => a / b,
            _ if both_integers => (a % b + b) % b,
            // Whether a remainder of zero has a sign is left open.
            _ if a % b == 0.0 => return Err(Stop::Unspecified),
            _ if (a % b < 0.0) == (b < 0.0) => a % b,
            _ => a % b + b,
        };
        if both_integers && result.fract() == 0.0 && result.abs() < LARGEST {
            Ok(Number::Integer(result as i64))
        } else {
            self.float(result)
        }
    }

    pub(super) fn float(&mut self, float: f64) -> Flow<'a, Number> {
        let is_whole = float.fract() == 0.0;
        self.met_whole_float |= is_whole;
        if is_whole && self.only_doubles && float.abs() < LARGEST {
            Ok(Number::Integer(float as i64))
        } else if (1e-3..LARGEST).contains(&float.abs()) || float.to_bits() == 0 {
            Ok(Number::Float(float))
        } else {
            Err(Stop::Unspecified)
        }
    }
}

pub fn order<'a>(a: &Value<'a>, b: &Value<'a>) -> Flow<'a, Ordering> {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => Ok(a.float().total_cmp(&b.float())),
        (Value::Money(a), Value::Money(b)) => Ok(a.cmp(b)),
        (Value::String(a), Value::String(b)) => Ok(a.cmp(b)),
        (Value::Spelled(ty @ ("date!" | "time!"), a), Value::Spelled(other, b)) if ty == other => {
            Ok(a.cmp(b))
        }
        _ => Err(Stop::Fault("type")),
    }
}
