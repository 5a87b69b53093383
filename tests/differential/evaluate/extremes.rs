//! The few things that programs do with NaN, and with integers too large for a double.

use super::value::Number::{Float, Integer};
use super::value::{Number, Value};
use super::{Flow, Machine, Stop, raise};

fn number<'a>(value: &Value<'a>) -> Flow<'a, Number> {
    match value {
        Value::Number(number) | Value::Extreme(number) => Ok(*number),
        _ => Err(Stop::Unspecified),
    }
}

impl<'a> Machine<'a> {
    pub(super) fn large(&mut self, integer: i64) -> Value<'a> {
        self.met_whole_float = true;
        Value::Extreme(if self.only_doubles { Float(integer as f64) } else { Integer(integer) })
    }

    /// An operator or built-in, of which one operand is extreme.
    pub(super) fn extreme(&mut self, name: &str, operands: &[Value<'a>]) -> Flow<'a> {
        let numbers = operands.iter().map(number).collect::<Flow<Vec<_>>>()?;
        let floats: Vec<f64> = numbers.iter().map(|number| number.float()).collect();
        let has_nan = floats.iter().any(|float| float.is_nan());
        Ok(Value::Extreme(match (name, &numbers[..], &floats[..]) {
            ("floor" | "ceil" | "round" | "round/down" | "round/up", ..) if has_nan => {
                return Err(raise("math"));
            }
            ("min" | "max", ..) if has_nan => return Ok(operands[0].clone()),
            ("<" | ">" | "<=" | ">=" | "=" | "<>", ..) if has_nan => return Ok(Value::Logic(name == "<>")),
            ("=", [Float(a), Float(b)], _) => return Ok(Value::Logic(a == b)),
            ("*", &[Integer(a), Integer(b)], _) => Integer(a.wrapping_mul(b)),
            ("/", &[Integer(a), Integer(b)], _) if b > 0 && a % b == 0 => Integer(a / b),
            ("*", _, &[a, b]) => Float(a * b),
            ("/", _, &[a, b]) if b > 0.0 => Float(a / b),
            ("+", [_, Float(_)] | [Float(_), _], &[a, b]) => Float(a + b),
            ("-", [_, Float(_)] | [Float(_), _], &[a, b]) => Float(a - b),
            _ => return Err(Stop::Unspecified),
        }))
    }
}
