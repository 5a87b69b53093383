//! The table of built-in functions.
//!
//! A row is the variant, the name, the piece of the prelude with its parameters, the refinements with
//! theirs, and after the arrow the [`Effects`], the [`FlowRule`] and the documentation.

use super::{Effects, FlowRule};
use crate::base::kinds::*;
use crate::prelude::{Depth, Piece};

const SIZED: Kinds = STRING.or(COLLECTION);
const PATH: Kinds = FILE.or(STRING);
const VECTOR: Kinds = NUMBER.or(PAIR);

/// What foreign code may have handed over, among the kinds that can work.
fn among(kinds: Kinds, allowed: Kinds) -> Kinds {
    if kinds.meets(FOREIGN) { allowed } else { kinds & allowed }
}

const SAME_STRING: FlowRule = FlowRule::Computed(|text, _| among(text, STRING));
const SAME_NUMBER: FlowRule = FlowRule::Computed(|a, b| among(a | b, VECTOR | MONEY));
const JOINED: FlowRule = FlowRule::Computed(|a, b| text_of(a) | text_of(b));
const POWER: FlowRule =
    FlowRule::Computed(|a, b| if a.only(FLOAT) || b.only(FLOAT) { FLOAT } else { NUMBER });

/// The kinds of string that the text of such a value can be.
pub fn text_of(kinds: Kinds) -> Kinds {
    if (kinds - (NIL | LOGIC | SCALAR | ASCII | (ANY_WORD - CASED))).is_empty() { ASCII } else { STRING }
}

struct Row {
    name: &'static str,
    piece: Piece,
    parameters: &'static [(&'static str, Kinds)],
    refinements: &'static [(&'static str, &'static [&'static str])],
    flow: FlowRule,
    effects: Effects,
    doc: &'static str,
}

macro_rules! builtins {
    ($($builtin:ident $name:literal $piece:ident ($($parameter:ident: $accepts:expr),*)
       $(/ $refinement:literal [$($extra:ident)*])* => $effects:ident $flow:expr, $doc:literal;)*) => {
        /// A built-in function.
        ///
        /// Unless lowering knows better, a call is `rt.piece(arguments)`, followed for each refinement
        /// in order by a logic and then its own arguments; what is unused at the end is left out. The
        /// piece makes every check that the language asks for.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Builtin { $($builtin),* }

        impl Builtin {
            pub const ALL: &[Builtin] = &[$(Builtin::$builtin),*];

            /// The built-in whose whole name this is, such as `random/int`.
            pub fn named(name: &str) -> Option<Builtin> {
                match name {
                    $($name => Some(Builtin::$builtin),)*
                    _ => None,
                }
            }
        }

        static ROWS: &[Row] = {
            use FlowRule::*;
            &[$(Row {
                name: $name,
                piece: Piece::$piece,
                parameters: &[$((stringify!($parameter), $accepts)),*],
                refinements: &[$(($refinement, &[$(stringify!($extra)),*])),*],
                flow: $flow,
                effects: Effects::$effects,
                doc: $doc,
            }),*]
        };
    };
}

impl Builtin {
    fn row(self) -> &'static Row {
        &ROWS[self as usize]
    }

    pub fn name(self) -> &'static str {
        self.row().name
    }

    pub fn piece(self) -> Piece {
        self.row().piece
    }

    /// Each parameter's name, with the kinds that can work.
    pub fn parameters(self) -> &'static [(&'static str, Kinds)] {
        self.row().parameters
    }

    /// Each refinement's name, with the names of its own parameters.
    pub fn refinements(self) -> &'static [(&'static str, &'static [&'static str])] {
        self.row().refinements
    }

    /// The number of arguments that a call takes, given which refinements it uses.
    pub fn arity(self, is_used: impl Fn(&str) -> bool) -> usize {
        let refinements = self.refinements().iter().map(|(name, own)| (*name, own.len()));
        super::arity(self.parameters().len(), refinements, is_used)
    }

    pub fn flow(self) -> FlowRule {
        self.row().flow
    }

    pub fn effects(self) -> Effects {
        self.row().effects
    }

    /// How deeply a call inspects its arguments, given which refinements it uses. The piece's annotation
    /// must cover every refinement, so some calls do less.
    pub fn depth(self, is_used: impl Fn(&str) -> bool) -> Depth {
        match self {
            Builtin::Copy if !is_used("deep") => Piece::SHALLOW_COPY.depth(),
            Builtin::Find if is_used("where") => Piece::FIND_WHERE.depth(),
            // The keys are compared, and the elements only moved.
            Builtin::Sort if is_used("by") => Depth::Shallow,
            _ => self.piece().depth(),
        }
    }

    pub fn doc(self) -> &'static str {
        self.row().doc
    }
}

builtins! {
    Print "print" PRINT(value: ANY) /"no-newline"[] => Acts Declared, "Writes a value's text.";
    Probe "probe" PROBE(value: ANY) => Acts Argument, "Writes a value's source form, and yields the value.";
    Not "not" IS_FALSY(value: ANY) => Pure Declared, "True for false and none.";
    Assert "assert" ASSERT(value: ANY) => Checks Truthy, "Yields a truthy value, and raises 'user otherwise.";
    Error "error" RAISE(kind: ANY_WORD.or(STRING), message: ANY, data: ANY) => Acts Raise, "Raises an error.";
    Rethrow "rethrow" RETHROW(result: RECORD) => Acts Rethrow, "Raises a failed result again, or yields a successful one's value.";
    Exit "exit" EXIT(status: NUMBER) => Acts Nothing, "Ends the program with a status.";

    Length "length" LENGTH(series: SIZED) => Pure Declared, "The number of elements, characters or entries.";
    IsEmpty "empty?" IS_EMPTY(series: SIZED) => Pure Declared, "Whether the length is 0.";
    First "first" FIRST(series: SERIES) => Pure Element, "The element at position 1.";
    Second "second" SECOND(series: SERIES) => Pure Element, "The element at position 2.";
    Last "last" LAST(series: SERIES) => Pure Element, "The element at the end.";
    Pick "pick" PICK(series: SERIES, position: NUMBER) => Pure Element, "The element at a position, from 1.";
    Append "append" APPEND(block: ANY_BLOCK, value: ANY) /"only"[] => Acts Append, "Adds to the end of a block, splicing a block unless /only.";
    Insert "insert" INSERT(series: SERIES, value: ANY, position: NUMBER) => Acts Insert, "Puts a value before a position.";
    Remove "remove" REMOVE(series: SERIES.or(MAP), position: ANY) => Acts Remove, "Takes out the element at a position, or a map's key.";
    Copy "copy" COPY(value: ANY) /"deep"[] => Pure Copy, "A copy of a collection.";
    Find "find" FIND(series: SERIES, value: ANY) /"where"[] => Checks Find, "The position of a value, or with /where the first element that passes a test.";
    Has "has?" HAS(collection: ANY, value: ANY) => Pure Declared, "Whether a value, substring, key or member is there.";
    Select "select" SELECT(collection: ANY, key: ANY) => Pure Lookup, "The value under a key or after a word, or none.";
    Subset "subset" SUBSET(series: SERIES, start: NUMBER, count: NUMBER) => Pure Part, "A copy of part of a series.";
    Reverse "reverse" REVERSE(series: SERIES) => Pure Part, "A new series, back to front.";
    Replace "replace" REPLACE(series: SERIES, old: ANY, new: ANY) /"first"[] => Pure EditedCopy, "A new series with each match replaced.";
    Pad "pad" PAD(series: SERIES, width: NUMBER, fill: ANY) /"right"[] => Pure EditedCopy, "A new series, filled out to a width.";
    Sort "sort" SORT(series: SERIES) /"by"[key] => Acts Sort, "Sorts a block in place, or a string as a new one. Stable.";

    Join "join" JOIN(a: ANY, b: ANY) => Pure JOINED, "The text of two values, end to end.";
    Split "split" SPLIT(text: STRING, separator: STRING) => Pure Split, "The pieces between separators.";
    Trim "trim" TRIM(text: STRING) => Pure SAME_STRING, "Without white space at either end.";
    Uppercase "uppercase" UPPERCASE(text: STRING) => Pure SAME_STRING, "With ASCII letters in upper case.";
    Lowercase "lowercase" LOWERCASE(text: STRING) => Pure SAME_STRING, "With ASCII letters in lower case.";
    StartsWith "starts-with?" STARTS_WITH(text: STRING, prefix: STRING) => Pure Declared, "Whether a string starts with another.";
    EndsWith "ends-with?" ENDS_WITH(text: STRING, suffix: STRING) => Pure Declared, "Whether a string ends with another.";
    Byte "byte" BYTE(text: STRING) => Pure Declared, "The first byte of a string.";
    Char "char" CHAR(byte: NUMBER) => Pure Character, "The string of one byte.";

    Abs "abs" ABS(value: VECTOR) => Pure SAME_NUMBER, "The size of a number, or of each part of a pair.";
    Negate "negate" NEGATE(value: VECTOR.or(MONEY)) => Pure SAME_NUMBER, "A number, pair or money with its sign turned.";
    Min "min" MIN(a: VECTOR, b: VECTOR) => Pure SAME_NUMBER, "The lesser number; for pairs, part by part.";
    Max "max" MAX(a: VECTOR, b: VECTOR) => Pure SAME_NUMBER, "The greater number; for pairs, part by part.";
    Round "round" ROUND(value: NUMBER) /"down"[] /"up"[] => Pure Declared, "The nearest integer; /down is toward zero and /up away from it.";
    Floor "floor" FLOOR(value: NUMBER) => Pure Declared, "The integer at or below a number.";
    Ceil "ceil" CEIL(value: NUMBER) => Pure Declared, "The integer at or above a number.";
    IsOdd "odd?" IS_ODD(value: INTEGER) => Pure Declared, "Whether an integer is odd.";
    IsEven "even?" IS_EVEN(value: INTEGER) => Pure Declared, "Whether an integer is even.";
    Sqrt "sqrt" SQRT(value: NUMBER) => Pure Declared, "The square root.";
    Sin "sin" SIN(radians: NUMBER) => Pure Declared, "The sine.";
    Cos "cos" COS(radians: NUMBER) => Pure Declared, "The cosine.";
    Tan "tan" TAN(radians: NUMBER) => Pure Declared, "The tangent.";
    Asin "asin" ASIN(value: NUMBER) => Pure Declared, "The arc sine, in radians.";
    Acos "acos" ACOS(value: NUMBER) => Pure Declared, "The arc cosine, in radians.";
    Atan2 "atan2" ATAN2(y: NUMBER, x: NUMBER) => Pure Declared, "The direction of a point, in radians.";
    Exp "exp" EXP(value: NUMBER) => Pure Declared, "e to a power.";
    Log "log" LOG(value: NUMBER) => Pure Declared, "The natural logarithm.";
    Log10 "log10" LOG10(value: NUMBER) => Pure Declared, "The logarithm to base 10.";
    ToDegrees "to-degrees" TO_DEGREES(radians: NUMBER) => Pure Declared, "Radians as degrees.";
    ToRadians "to-radians" TO_RADIANS(degrees: NUMBER) => Pure Declared, "Degrees as radians.";
    Pow "pow" POW(base: NUMBER, exponent: NUMBER) => Pure POWER, "A number to a power.";
    Random "random" RANDOM(limit: NUMBER) => Acts Declared, "A float from 0 up to, but short of, a limit.";
    RandomInt "random/int" RANDOM_INT(limit: NUMBER) => Acts Declared, "An integer from 1 to a limit.";
    RandomRange "random/range" RANDOM_RANGE(low: NUMBER, high: NUMBER) => Acts Declared, "A float from low up to, but short of, high.";
    RandomIntRange "random/int/range" RANDOM_INT_RANGE(low: NUMBER, high: NUMBER) => Acts Declared, "An integer from low to high.";
    RandomChoice "random/choice" RANDOM_CHOICE(block: ANY_BLOCK) => Acts Lookup, "One element, or none from an empty block.";
    RandomSeed "random/seed" RANDOM_SEED(seed: NUMBER) => Acts Declared, "Makes the numbers that follow repeatable.";

    Now "now" NOW() => Senses Declared, "Seconds since 1970.";
    TimeNow "time/now" TIME_NOW() => Senses Declared, "The local time.";
    DateNow "date/now" DATE_NOW() => Senses Declared, "The local date.";
    TimeFromEpoch "time/from-epoch" TIME_FROM_EPOCH(seconds: NUMBER) => Pure Declared, "The local time at a moment.";
    DateFromEpoch "date/from-epoch" DATE_FROM_EPOCH(seconds: NUMBER) => Pure Declared, "The local date at a moment.";
    TimeHours "time/hours" TIME_HOURS(time: TIME) => Pure Declared, "The hour of a time.";
    TimeMinutes "time/minutes" TIME_MINUTES(time: TIME) => Pure Declared, "The minute of a time.";
    TimeSeconds "time/seconds" TIME_SECONDS(time: TIME) => Pure Declared, "The second of a time.";
    TimeToSeconds "time/to-seconds" TIME_TO_SECONDS(time: TIME) => Pure Declared, "Seconds since midnight.";
    DateYear "date/year" DATE_YEAR(date: DATE) => Pure Declared, "The year of a date.";
    DateMonth "date/month" DATE_MONTH(date: DATE) => Pure Declared, "The month of a date.";
    DateDay "date/day" DATE_DAY(date: DATE) => Pure Declared, "The day of the month.";
    DateWeekday "date/weekday" DATE_WEEKDAY(date: DATE) => Pure Declared, "The name of the day of the week.";

    Charset "charset" CHARSET(characters: SERIES) => Pure Characters, "The set of a string's characters, or of a block of classes and strings.";
    Union "union" UNION(a: SET, b: SET) => Pure Combine(SET), "The members of either set.";
    Intersect "intersect" INTERSECT(a: SET, b: SET) => Pure Combine(SET), "The members of both sets.";
    Words "words" WORDS(collection: KEYED) => Pure Keys, "A block of a map's keys, or of a context's or object's field names.";
    Merge "merge" MERGE(a: KEYED, b: KEYED) /"deep"[] /"freeze"[] => Pure Merge, "A new context; the second wins except where it holds none.";
    Freeze "freeze" FREEZE(context: RECORD) /"deep"[] => Pure Combine(OBJECT), "An object! copy that cannot be changed.";
    IsFrozen "frozen?" IS_OBJECT(value: ANY) => Pure Declared, "Whether a value is an object!.";
    Type "type" TYPE_OF(value: ANY) => Pure Declared, "The type of a value.";
    Is "is?" IS(type: ANY, value: ANY) => Acts TypeTest, "Whether a value matches a type, template or rule block.";
    To "to" TO(type: TYPE, value: ANY) => Checks Convert, "Converts a value to a type.";

    Read "read" READ(file: PATH) => Acts Declared, "The contents of a file.";
    ReadLines "read/lines" READ_LINES(file: PATH) => Acts Strings, "The lines of a file.";
    ReadDir "read/dir" READ_DIR(folder: PATH) => Acts Strings, "The names in a folder, sorted.";
    ReadStdin "read/stdin" READ_STDIN(prompt: ANY) => Acts Declared, "One line of standard input, or none at its end.";
    Write "write" WRITE(file: PATH, text: ANY) => Acts Declared, "Replaces a file's contents.";
    Exists "exists?" EXISTS(file: PATH) => Senses Declared, "Whether a file or folder is there.";
    IsDir "dir?" IS_DIR(file: PATH) => Senses Declared, "Whether a folder is there.";
    Save "save" SAVE(file: PATH, value: ANY) => Acts Declared, "Stores a value in a file, whole or not at all.";
    Load "load" LOAD(file: PATH) /"header"[] /"eval"[] => Checks Load, "Reads a file as data.";
    SystemArgs "system/args" SYSTEM_ARGS() => Senses Strings, "The program's arguments, as strings.";
}
