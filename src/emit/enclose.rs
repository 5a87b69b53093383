//! Ends locals early, by wrapping a run of statements in `do .. end`.
//!
//! A local that starts in the run and is needed after it is declared before the `do`. A constant
//! cannot be, so a run that declares one takes in all its readers.

use super::layout::{Form, LocalLayout, ScopeId, SiteId};
use super::tree::{NONE, Program, VarClass, VarId};
use crate::lua::spelling::lua_name;
use rustc_hash::FxHashMap;

/// The most statements that a short-lived local spans.
const SHORT_LIFE: usize = 24;
/// A run stops growing once it has this many locals.
const MOST_LOCALS: usize = 32;

/// Where two locals both need one spelling, ends the later one before the earlier is next used.
pub fn enclose_namesakes(program: &Program, layout: &mut LocalLayout) {
    let has_claim =
        |var: &VarId| program.var(*var).keeps_spelling() && layout.place(*var).form != Form::Unmentioned;
    let mut claimants: Vec<VarId> = (0..program.vars.len() as VarId).filter(has_claim).collect();
    claimants.sort_by_key(|&var| (layout.extent(var).0, layout.place(var).form != Form::Bound));
    let mut visible: FxHashMap<String, Vec<VarId>> = FxHashMap::default();
    let mut hiding = Vec::new();
    for var in claimants {
        let namesakes = visible.entry(lua_name(program.var(var).name)).or_default();
        let first = layout.extent(var).0;
        let is_needed = |earlier: VarId| {
            let place = layout.place(earlier);
            let last = if place.form == Form::Bound { layout.extent(earlier).1 } else { place.last };
            last != NONE && layout.site(last).end > first + 1
        };
        while namesakes.pop_if(|earlier| !is_needed(*earlier)).is_some() {}
        let place = layout.place(var);
        if let Some(&earlier) = namesakes.last().filter(|_| place.form != Form::Bound) {
            let after = layout.site(place.last).positions.end..layout.scope(place.scope).positions.end;
            if layout.mentions[after.start as usize..after.end as usize].contains(&earlier) {
                hiding.push(var);
            }
        }
        namesakes.push(var);
    }
    // Later ones go first, so that each run can take in the whole of those that start inside it.
    for var in hiding.into_iter().rev() {
        let (first, mut last) = (layout.place(var).site, layout.place(var).last);
        if layout.site(first).do_until != NONE {
            continue;
        }
        let mut site = first;
        while site <= last {
            let is_constant = |var: &&VarId| program.var(**var).role == VarClass::Constant;
            let readers =
                layout.declared_at(site).iter().filter(is_constant).map(|&var| layout.place(var).last);
            let inner = Some(layout.site(site).do_until).filter(|&until| until != NONE);
            last = readers.chain(inner).fold(last, SiteId::max);
            site = layout.site(site).end;
        }
        enclose(layout, first, last);
    }
}

/// Wraps each group of short-lived locals in the scope, to make room for others.
pub fn enclose_short_lives(program: &Program, layout: &mut LocalLayout, scope: ScopeId) {
    let sites: Vec<SiteId> = layout.siblings(layout.scope(scope).first, layout.scope(scope).last).collect();
    let mut start = 0;
    while start < sites.len() {
        let taken = layout.site(sites[start]).do_until;
        if taken != NONE {
            start = sites.partition_point(|&site| site <= taken);
            continue;
        }
        let run = &sites[start..start + short_run(program, layout, &sites[start..])];
        if let Some(&last) = run.last() {
            let ends_inside = |var: &VarId| layout.place(*var).last <= last;
            if run.iter().any(|&site| layout.declared_at(site).iter().any(ends_inside)) {
                enclose(layout, run[0], last);
            }
        }
        start += run.len().max(1);
    }
}

/// How many of the statements it takes for the short-lived locals of the first to end.
fn short_run(program: &Program, layout: &LocalLayout, sites: &[SiteId]) -> usize {
    let (mut length, mut wanted, mut locals) = (0, 0, 0);
    while length < wanted.max(1) && locals < MOST_LOCALS {
        let (site, declared) = (layout.site(sites[length]), layout.declared_at(sites[length]));
        let must_stay = |var: &VarId| program.var(*var).keeps_spelling();
        if site.stands_alone || site.do_until != NONE || declared.iter().any(must_stay) {
            break;
        }
        // A captured local is left alone, so that editing a function never moves another.
        for place in declared.iter().map(|&var| layout.place(var)).filter(|place| !place.is_captured) {
            if let Some(life) = sites[length..].iter().take(SHORT_LIFE).position(|&site| site == place.last) {
                wanted = wanted.max(length + life + 1);
                locals += 1;
            }
        }
        length += 1;
    }
    length.min(wanted)
}

fn enclose(layout: &mut LocalLayout, first: SiteId, last: SiteId) {
    layout.sites[first as usize].do_until = last;
    let declared: Vec<VarId> =
        layout.siblings(first, last).flat_map(|site| layout.declared_at(site)).copied().collect();
    for var in declared {
        let place = &mut layout.places[var as usize];
        if place.last <= last {
            place.until = place.until.min(last);
        } else {
            place.form = Form::Hoisted(first);
        }
    }
}
