//! A word with no binding, and the help that its error gives.

use super::Resolver;
use super::scopes::IfUnbound;
use crate::base::code::Code;
use crate::base::diagnostic::{Diagnostic, nearest};
use crate::base::name::Name;
use crate::base::source::Span;
use crate::infer::FunctionId;
use crate::tree::{Expr, ScopeId};

/// Words that other languages have, each with what Kintsugi writes for them.
const FROM_OTHER_LANGUAGES: &[(&[&str], &str)] = &[
    (&["while", "until"], "write `loop [unless test [break] ..]`"),
    (
        &["foreach", "for"],
        "write `loop [for [item] in series do [..]]`, or `loop [for [i] from 1 to 9 do [..]]`",
    ),
    (&["case", "switch"], "write `match value [[pattern] [..] default [..]]`"),
    (&["else", "elseif", "elif"], "for two branches, write `either test [..] [..]`; for more, use `match`"),
    (&["nil", "null"], "write `none`"),
    (&["super"], "there is no parent to call: keep the shared code in a function, and pass it `self`"),
];

impl<'a> Resolver<'a, '_> {
    /// A word with no binding so far. In a function, one may still come.
    pub(super) fn unknown(&mut self, name: Name<'a>, span: Span) -> Expr<'a> {
        if self.frame.function != FunctionId::TOP {
            let if_unbound =
                if self.frame.context.is_lenient { IfUnbound::Warning } else { IfUnbound::Error };
            return self.forward(name, span, if_unbound);
        }
        let diagnostic = self.unbound(name, span, self.frame.context.scope);
        self.report_or_defer(diagnostic, "undefined")
    }

    pub(super) fn unbound(&self, name: Name<'a>, span: Span, scope: ScopeId) -> Diagnostic {
        let diagnostic = Diagnostic::new(Code::UnboundWord, span, format!("{name} has no value"));
        // Each search for a near word reads every name in sight.
        if self.diagnostics.len() > 50 {
            return diagnostic;
        }
        if let Some(callee) = self.late_checks.carrier(span) {
            let word = super::dispatch::shown(callee);
            return diagnostic
                .related(callee.span, "this holds a function, which takes the next line as its argument")
                .help(format!("for the function itself, write `:{word}`"));
        }
        let is_bound = |text: &str| self.scopes.visible_names(scope).any(|visible| visible == text);
        let is_operand = |text: &str| is_bound(text) || text.parse::<f64>().is_ok();
        let difference = name
            .text
            .match_indices('-')
            .map(|(at, _)| (&name.text[..at], &name.text[at + 1..]))
            .find(|(a, b)| is_bound(a) && is_operand(b));
        let is_assigned_by_equals =
            self.session.sources.borrow().text(Span { start: span.end, end: span.end + 3 }) == " = ";
        let starts_line = self.session.sources.borrow().file_of(span).is_some_and(|file| {
            let before = file
                .text
                .get(..(span.start - file.base) as usize)
                .unwrap_or("")
                .trim_end_matches([' ', '\t']);
            before.is_empty() || before.ends_with('\n')
        });
        let assign = || format!("`=` compares; to assign, write `{name}: value`");
        let help = if is_assigned_by_equals && starts_line {
            assign()
        } else if let Some((_, form)) =
            FROM_OTHER_LANGUAGES.iter().find(|(words, _)| words.contains(&name.text))
        {
            form.to_string()
        } else if name.text.len() > 1 && name.text.starts_with('/') {
            format!(
                "a path starts at a word: give the value a name first, as in `result: (f x)` and then `result{name}`"
            )
        } else if let Some((a, b)) = difference {
            format!("`{name}` is one word; to subtract, write `{a} - {b}`")
        } else if let Some(module) = self.library_module_of(name) {
            format!("it is in std: write `std/{module}/{name}`, or put `using: [{module}]` in the header")
        } else if name.text == "self" {
            "`self` exists only inside a function that is called through a path".into()
        } else if let Some(near) =
            nearest(name.text, self.scopes.visible_names(scope).chain(super::predefined::spellings()))
        {
            format!("did you mean `{near}`?")
        } else if self.expander.is_compile_time() && self.definition(name).is_some() {
            "it depends on a branch taken at run time; define it once, or choose in a `@preprocess`".into()
        } else if self.expander.is_compile_time() {
            "compile-time code sees only earlier constants, macros and top-level functions".into()
        } else if is_assigned_by_equals {
            assign()
        } else {
            format!("set it first, as in `{name}: 0`, in this scope or one around it")
        };
        diagnostic.help(help)
    }
}
