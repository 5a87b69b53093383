//! The types of values, and the custom types that programs share.

use super::value::{Number, Value};
use super::{Flow, Stop};
use crate::tree::{GUARDED_TYPES, Name};

/// Each is defined in terms of earlier ones. `is_member` says what they mean.
pub const CUSTOM_TYPES: &[(Name, &str)] = &[
    ("label!", "@type [string! | none!]"),
    ("colour!", "@type ['red | 'blue]"),
    ("exact-colour!", "@type/enum ['red | 'k1]"),
    ("positive!", "@type/where [integer!] [it > 0]"),
    ("short!", "@type/where [string! | block!] [(length it) < 3]"),
    ("assorted!", "@type [positive! | colour! | pair!]"),
    ("record!", "@type ['a [integer!] 'b [label!]]"),
];

/// Whether the type block is the name of a single built-in type.
pub fn is_built_in(types: &str) -> bool {
    !types.contains(' ')
        && !GUARDED_TYPES.contains(&types)
        && CUSTOM_TYPES.iter().all(|(name, _)| *name != types)
}

impl<'a> Value<'a> {
    pub fn type_name(&self) -> Flow<'a, Name> {
        Ok(match self {
            Value::None => "none!",
            Value::Logic(_) => "logic!",
            Value::Number(Number::Integer(_)) => "integer!",
            // On LuaJIT a whole float's type depends on whether the compiler folded the question.
            Value::Number(Number::Float(float)) if float.fract() != 0.0 => "float!",
            Value::Money(_) => "money!",
            Value::Pair(..) => "pair!",
            Value::String(_) => "string!",
            Value::Word(_) => "word!",
            Value::LitWord(_) => "lit-word!",
            Value::Spelled(ty, _) => ty,
            Value::Block(_) => "block!",
            Value::Map(_) => "map!",
            Value::Set(_) => "set!",
            Value::Context(_) => "context!",
            Value::Object(_) => "object!",
            Value::Function(_) => "function!",
            Value::Builtin(_) => "native!",
            _ => return Err(Stop::Unspecified),
        })
    }

    /// Whether it passes a type block such as `integer! | none!` or `block! integer!`.
    pub fn is_a(&self, types: &str) -> Flow<'a, bool> {
        if let Some((first, rest)) = types.split_once(" | ") {
            return Ok(self.is_a(rest)? || self.is_member(first)?);
        }
        match (types.strip_prefix("block! "), self) {
            (Some(each), Value::Block(items)) => {
                items.borrow().iter().try_fold(true, |all, item| Ok(all && item.is_member(each)?))
            }
            (Some(_), _) => self.is_member("block!"),
            (None, _) => self.is_member(types),
        }
    }

    fn is_member(&self, ty: &str) -> Flow<'a, bool> {
        Ok(match (ty, self) {
            ("any-type!", _) => true,
            (_, Value::Unknown)
            | ("context!" | "record!", Value::Object(_))
            | ("function!", Value::Builtin(_)) => return Err(Stop::Unspecified),
            ("colour!" | "exact-colour!", Value::Word(_)) | ("record!", Value::Map(_)) => {
                return Err(Stop::Unspecified);
            }
            ("number!", _) => matches!(self, Value::Number(_)),
            ("scalar!", _) => self.is_a("money! | pair! | date! | time! | tuple! | number!")?,
            ("any-word!", _) => self.is_a("word! | lit-word!")?,
            ("any-block!", _) => self.is_member("block!")?,
            ("label!", _) => self.is_a("string! | none!")?,
            ("colour!", Value::LitWord(name)) => ["red", "blue"].contains(&&*name.to_lowercase()),
            ("exact-colour!", Value::LitWord(name)) => ["red", "k1"].contains(name),
            ("positive!", Value::Number(number)) => self.is_member("integer!")? && number.float() > 0.0,
            ("short!", Value::String(string)) => string.chars().count() < 3,
            ("short!", Value::Block(items)) => items.borrow().len() < 3,
            ("assorted!", _) => self.is_a("positive! | colour! | pair!")?,
            ("record!", Value::Context(fields)) => match (fields.field("a"), fields.field("b")) {
                (Some(a), Some(b)) => a.is_member("integer!")? && b.is_member("label!")?,
                // A missing field may count as `none`.
                (Some(_), None) => return Err(Stop::Unspecified),
                _ => false,
            },
            ("record!", Value::Block(items))
                if items.borrow().iter().any(|item| matches!(item, Value::Word(_))) =>
            {
                return Err(Stop::Unspecified);
            }
            (_, Value::Number(_)) if ty != "integer!" => false,
            _ => self.type_name()? == ty,
        })
    }
}
