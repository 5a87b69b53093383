//! Sets of kinds of value, as bits.
//!
//! Kinds are finer than the language's types wherever that makes better Lua: `true` apart from
//! `false`, ASCII strings apart from the rest, functions by their number of parameters.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Kinds(u64);

macro_rules! bits {
    ($at:expr;) => {};
    ($at:expr; $(#[$doc:meta])* $name:ident, $($rest:tt)*) => {
        $(#[$doc])* pub const $name: Kinds = Kinds(1 << $at);
        bits!($at + 1; $($rest)*);
    };
}

bits! { 0;
    NONE,
    /// `none`, because the word's assignment may not have run. It takes no part in arity.
    UNSET,
    TRUE, FALSE, INTEGER, FLOAT, MONEY, PAIR, TUPLE, DATE, TIME,
    /// A string whose characters are its bytes.
    ASCII,
    /// Any other string.
    WIDE,
    FILE, URL, EMAIL, WORD, SET_WORD, GET_WORD, LIT_WORD, META_WORD,
    /// Goes with a kind of word when the name may be more than lower-case ASCII, so that `=` is
    /// not identity and its text may be wide.
    CASED,
    TYPE, OP, BLOCK, PAREN, CONTEXT, OBJECT, MAP, SET,
    /// Anything that foreign code handed over.
    FOREIGN,
    /// Not a value: marks a read of a field that may be absent. It does not flow onward.
    MISSING,
}

const FIRST_FUNCTION_BIT: usize = 32;
/// Functions with this many parameters or more share the last bit.
pub const MANY_PARAMETERS: usize = 31;

pub const EMPTY: Kinds = Kinds(0);
pub const FUNCTION: Kinds = Kinds(u64::MAX << FIRST_FUNCTION_BIT);
pub const NIL: Kinds = NONE.or(UNSET);
pub const LOGIC: Kinds = TRUE.or(FALSE);
pub const FALSY: Kinds = NIL.or(FALSE);
pub const NUMBER: Kinds = INTEGER.or(FLOAT);
pub const STRING: Kinds = ASCII.or(WIDE);
pub const ANY_WORD: Kinds = WORD.or(SET_WORD).or(GET_WORD).or(LIT_WORD).or(META_WORD).or(CASED);
pub const ANY_BLOCK: Kinds = BLOCK.or(PAREN);
pub const SCALAR: Kinds = NUMBER.or(MONEY).or(DATE).or(TIME).or(PAIR).or(TUPLE);
pub const SERIES: Kinds = ANY_BLOCK.or(STRING);
pub const RECORD: Kinds = CONTEXT.or(OBJECT);
pub const KEYED: Kinds = RECORD.or(MAP);
pub const COLLECTION: Kinds = ANY_BLOCK.or(KEYED).or(SET);
/// What foreign code gets as a string when it is an argument.
pub const PASSED_AS_STRING: Kinds = LIT_WORD.or(FILE);
pub const ANY: Kinds = Kinds(!MISSING.0);
/// Every value that has no parts to track.
pub const SIMPLE: Kinds = Kinds(ANY.0 & !COLLECTION.or(FUNCTION).or(FOREIGN).or(UNSET).0);

/// The built-in types. Those before `number!` are the ones that `type` reports.
pub const TYPES: [(&str, Kinds); 32] = [
    ("none!", NIL),
    ("logic!", LOGIC),
    ("integer!", INTEGER),
    ("float!", FLOAT),
    ("money!", MONEY),
    ("pair!", PAIR),
    ("tuple!", TUPLE),
    ("date!", DATE),
    ("time!", TIME),
    ("string!", STRING),
    ("file!", FILE),
    ("url!", URL),
    ("email!", EMAIL),
    ("word!", WORD),
    ("set-word!", SET_WORD),
    ("get-word!", GET_WORD),
    ("lit-word!", LIT_WORD),
    ("meta-word!", META_WORD),
    ("type!", TYPE),
    ("op!", OP),
    ("block!", BLOCK),
    ("paren!", PAREN),
    ("context!", CONTEXT),
    ("object!", OBJECT),
    ("map!", MAP),
    ("set!", SET),
    ("function!", FUNCTION),
    ("number!", NUMBER),
    ("any-word!", ANY_WORD),
    ("any-block!", ANY_BLOCK),
    ("scalar!", SCALAR),
    ("any-type!", ANY),
];

impl Kinds {
    pub const fn or(self, other: Kinds) -> Kinds {
        Kinds(self.0 | other.0)
    }

    pub fn function(parameters: usize) -> Kinds {
        Kinds(1 << (FIRST_FUNCTION_BIT + parameters.min(MANY_PARAMETERS)))
    }

    /// The members of a built-in type. `native!` has none here, as only run time can tell one.
    pub fn of_type(name: &str) -> Option<Kinds> {
        TYPES.iter().find(|(text, _)| *text == name).map(|(_, kinds)| *kinds)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Whether the two sets share a kind.
    pub fn meets(self, other: Kinds) -> bool {
        self.0 & other.0 != 0
    }

    /// Whether there is a kind here, and every one is also in `other`.
    pub fn only(self, other: Kinds) -> bool {
        self.0 != 0 && self.0 & !other.0 == 0
    }

    /// The number of parameters, if all the functions here agree on it.
    pub fn arity(self) -> Option<usize> {
        let bits = self.0 >> FIRST_FUNCTION_BIT;
        bits.is_power_of_two().then(|| bits.trailing_zeros() as usize)
    }

    /// The types in the language's own words: `integer! or none!`.
    pub fn describe(self) -> String {
        if self.meets(FOREIGN) {
            return "a foreign value".into();
        }
        let exact = TYPES.iter().take_while(|(name, _)| *name != "number!");
        let names: Vec<&str> = exact.filter(|(_, kinds)| self.meets(*kinds)).map(|(name, _)| *name).collect();
        match names.len() {
            0 => "nothing".into(),
            1..=6 => names.join(" or "),
            _ => "any-type!".into(),
        }
    }
}

impl BitOr for Kinds {
    type Output = Kinds;
    fn bitor(self, other: Kinds) -> Kinds {
        self.or(other)
    }
}

impl BitOrAssign for Kinds {
    fn bitor_assign(&mut self, other: Kinds) {
        self.0 |= other.0;
    }
}

impl BitAnd for Kinds {
    type Output = Kinds;
    fn bitand(self, other: Kinds) -> Kinds {
        Kinds(self.0 & other.0)
    }
}

impl Sub for Kinds {
    type Output = Kinds;
    fn sub(self, other: Kinds) -> Kinds {
        Kinds(self.0 & !other.0)
    }
}
