use super::{Builtin, Effects, FORMS, FlowRule};
use crate::base::kinds;
use crate::prelude::{Effect, Piece};

#[test]
fn each_built_in_is_found_by_its_name_and_hides_no_form() {
    for &builtin in Builtin::ALL {
        assert_eq!(Builtin::named(builtin.name()), Some(builtin));
        assert!(FORMS.iter().all(|form| form.name != builtin.name()), "{builtin:?}");
        assert!(builtin.doc().ends_with('.'), "{builtin:?}");
    }
}

#[test]
fn each_row_agrees_with_the_annotation_of_its_piece() {
    for &builtin in Builtin::ALL {
        let piece = builtin.piece();
        match builtin.effects() {
            Effects::Pure => assert!(piece.effect() < Effect::Acts, "{builtin:?} is not pure"),
            Effects::Senses => assert_eq!(piece.effect(), Effect::Acts, "{builtin:?}"),
            Effects::Checks | Effects::Acts => {}
        }
        assert_eq!(builtin.flow().never_returns(), piece.yields().is_empty(), "{builtin:?}");
        if let FlowRule::Declared = builtin.flow() {
            assert!(piece.yields().only(kinds::SIMPLE), "{builtin:?} needs a flow rule of its own");
        }
    }
}

#[test]
fn arity_counts_the_arguments_of_the_refinements_in_use() {
    assert_eq!(Builtin::Sort.arity(|_| false), 1);
    assert_eq!(Builtin::Sort.arity(|name| name == "by"), 2);
    assert_eq!(Builtin::Append.arity(|_| true), 2);
    let rejoin = FORMS.iter().find(|form| form.name == "rejoin").unwrap();
    assert_eq!([rejoin.arity(|_| false), rejoin.arity(|_| true)], [1, 2]);
}

#[test]
fn every_piece_that_std_names_exists() {
    for (_, source) in super::LIBRARY {
        for rest in source.split("runtime/").skip(1) {
            let name = rest.split([' ', ')']).next().unwrap();
            assert!(Piece::named(name).is_some(), "{name}");
        }
    }
}
