//! The built-in words that take code or a dialect, and so have no value of their own.

#[derive(Debug)]
pub struct FormInfo {
    pub form: Form,
    pub name: &'static str,
    /// What it takes, by name.
    pub parameters: &'static [&'static str],
    /// Each with the number of further arguments it takes.
    pub refinements: &'static [(&'static str, usize)],
    pub doc: &'static str,
}

impl FormInfo {
    /// The number of arguments that it takes, given which refinements are used.
    pub fn arity(&self, is_used: impl Fn(&str) -> bool) -> usize {
        super::arity(self.parameters.len(), self.refinements.iter().copied(), is_used)
    }
}

macro_rules! forms {
    ($($form:ident $name:literal ($($parameter:ident)*) $(/ $refinement:literal $extra:literal)* => $doc:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Form { $($form),* }

        pub static FORMS: &[FormInfo] = &[$(FormInfo {
            form: Form::$form,
            name: $name,
            parameters: &[$(stringify!($parameter)),*],
            refinements: &[$(($refinement, $extra)),*],
            doc: $doc,
        }),*];
    };
}

forms! {
    If "if" (condition body) => "Runs the body when the condition is truthy, and is none otherwise.";
    Unless "unless" (condition body) => "Runs the body when the condition is falsy, and is none otherwise.";
    Either "either" (condition then otherwise) => "Runs one of two branches.";
    Function "function" (spec body) => "A function.";
    Does "does" (body) => "A function with no parameters.";
    Return "return" (value) => "Leaves the function with a value.";
    Break "break" () => "Leaves the innermost loop.";
    Continue "continue" () => "Goes on to the next pass of the innermost loop.";
    Apply "apply" (function arguments) => "Calls a function with the values of a block.";
    All "all?" (conditions) => "Whether every expression is truthy, stopping at the first that is not.";
    Any "any?" (conditions) => "Whether some expression is truthy, stopping at the first that is.";
    Reduce "reduce" (expressions) => "A block of the values of some expressions.";
    Rejoin "rejoin" (expressions) /"with" 1 => "The text of some expressions, end to end or with a separator.";
    Scope "scope" (body) => "Runs a block with words of its own.";
    Set "set" (words source) => "Binds words to the elements of a block, or to the fields of a context.";
    Loop "loop" (dialect) /"collect" 0 /"fold" 0 /"partition" 0 => "Repeats code, over a series, a range or until break.";
    Match "match" (value arms) => "Runs the first arm whose pattern fits.";
    Capture "capture" (data schema) => "A context of the values that follow each keyword.";
    Try "try" (body) /"handle" 1 => "Runs a block, and yields a context: ok, value, kind, message, data.";
    Attempt "attempt" (steps) => "Passes a value through steps, with handlers and retries.";
    Context "context" (body) => "A context of the words that a block sets.";
    Object "object" (body) => "A frozen template of fields and methods.";
    Field "field" (declaration) /"required" 0 /"optional" 0 => "Declares one field of an object.";
    Fields "fields" (declarations) => "Declares the required and optional fields of an object.";
    Make "make" (prototype overrides) => "An instance of a template, a changed copy of a context, a map! or a set!.";
    Import "import" (file) /"fresh" 0 => "A context of a module's words.";
    Exports "exports" (words) => "Names the words that a module offers.";
    Raw "raw" (text) => "Puts Lua statements in the output.";
    Bindings "bindings" (declarations) => "Declares foreign names.";
    Const "@const" (assignment) => "Binds a word that cannot be assigned again.";
    Type "@type" (rule) /"enum" 0 /"where" 1 => "A custom type.";
    Parse "@parse" (input rules) /"ok?" 0 => "Matches a string or block against rules.";
    Compose "@compose" (template) /"only" 0 /"deep" 0 => "A block with each paren replaced by its value.";
    Macro "@macro" (definition) => "Defines a function that runs while compiling and yields code.";
    Preprocess "@preprocess" (body) => "Runs while compiling, and inserts what it emits.";
    Inline "@inline" (body) => "Runs while compiling, and inserts its result.";
    Enter "@enter" (body) => "Runs before the rest of its block.";
    Exit "@exit" (body) => "Runs after the rest of its block, whatever happens.";
}
