//! The signatures of the program's own functions, from what the analysis found.

use super::catalogue::{CATALOGUE, Signature, labelled, type_block};
use super::model::Model;
use crate::base::kinds;
use crate::syntax::{Value, source_form};
use crate::tree::{Function, Parameter};

impl Signature {
    /// One of the program's functions, with inferred kinds where it has no annotations.
    pub fn inferred(name: &str, function: &Function, model: &Model) -> Self {
        let known = function.is_builtin.get().then(|| CATALOGUE.get(function.name.get()?)).flatten();
        if let Some(known) = known {
            return Signature { name: name.into(), ..known.clone() };
        }
        let type_of = |annotation: Option<&Value>, node| match annotation {
            Some(block) => Some(source_form(std::slice::from_ref(block))),
            None => type_block(model.program.facts.kinds(node) - kinds::UNSET),
        };
        let list = |parameters: &[Parameter], nodes: &[_]| -> Vec<String> {
            let typed = |(parameter, &node): (&Parameter, _)| {
                labelled(parameter.name.text, type_of(parameter.annotation, node))
            };
            parameters.iter().zip(nodes).map(typed).collect()
        };
        let refinements = function.spec.refinements.iter().zip(function.ports.refinements);
        Signature {
            name: name.into(),
            parameters: list(function.spec.parameters, function.ports.parameters),
            refinements: refinements
                .map(|(group, (_, nodes))| (group[0].name.text.into(), list(&group[1..], &nodes[1..])))
                .collect(),
            returns: type_of(function.spec.returns, function.ports.result),
            doc: if function.name.get().is_some() {
                model.comment_above(function.span)
            } else {
                String::new()
            },
        }
    }
}
