//! Ends locals early, by wrapping a run of statements in `do .. end`.
//!
//! A local that starts in the run and is needed after it is declared before the `do`. A constant
//! cannot be, so a run that declares one takes in all its readers.

use super::survey::{Form, ScopeId, SiteId, Survey};
use super::tree::{NONE, Program, Role, VarId};
use crate::lua::spelling::lua_name;
use rustc_hash::FxHashMap;

/// The most statements that a short-lived local spans.
const SHORT_LIFE: usize = 24;
/// A run stops growing once it has this many locals.
const MOST_LOCALS: usize = 32;

/// Where two locals both need one spelling, ends the later one before the earlier is next used.
pub fn enclose_namesakes(program: &Program, survey: &mut Survey) {
    let has_claim =
        |var: &VarId| program.var(*var).keeps_spelling() && survey.place(*var).form != Form::Unmentioned;
    let mut claimants: Vec<VarId> = (0..program.vars.len() as VarId).filter(has_claim).collect();
    claimants.sort_by_key(|&var| (survey.extent(var).0, survey.place(var).form != Form::Bound));
    let mut visible: FxHashMap<String, Vec<VarId>> = FxHashMap::default();
    let mut hiding = Vec::new();
    for var in claimants {
        let namesakes = visible.entry(lua_name(program.var(var).name)).or_default();
        let first = survey.extent(var).0;
        let is_needed = |earlier: VarId| {
            let place = survey.place(earlier);
            let last = if place.form == Form::Bound { survey.extent(earlier).1 } else { place.last };
            last != NONE && survey.site(last).end > first + 1
        };
        while namesakes.pop_if(|earlier| !is_needed(*earlier)).is_some() {}
        let place = survey.place(var);
        if let Some(&earlier) = namesakes.last().filter(|_| place.form != Form::Bound) {
            let after = survey.site(place.last).positions.end..survey.scope(place.scope).positions.end;
            if survey.mentions[after.start as usize..after.end as usize].contains(&earlier) {
                hiding.push(var);
            }
        }
        namesakes.push(var);
    }
    // Later ones go first, so that each run can take in the whole of those that start inside it.
    for var in hiding.into_iter().rev() {
        let (first, mut last) = (survey.place(var).site, survey.place(var).last);
        if survey.site(first).do_until != NONE {
            continue;
        }
        let mut site = first;
        while site <= last {
            let is_constant = |var: &&VarId| program.var(**var).role == Role::Constant;
            let readers =
                survey.declared_at(site).iter().filter(is_constant).map(|&var| survey.place(var).last);
            let inner = Some(survey.site(site).do_until).filter(|&until| until != NONE);
            last = readers.chain(inner).fold(last, SiteId::max);
            site = survey.site(site).end;
        }
        enclose(survey, first, last);
    }
}

/// Wraps each group of short-lived locals in the scope, to make room for others.
pub fn enclose_short_lives(program: &Program, survey: &mut Survey, scope: ScopeId) {
    let sites: Vec<SiteId> = survey.siblings(survey.scope(scope).first, survey.scope(scope).last).collect();
    let mut start = 0;
    while start < sites.len() {
        let taken = survey.site(sites[start]).do_until;
        if taken != NONE {
            start = sites.partition_point(|&site| site <= taken);
            continue;
        }
        let run = &sites[start..start + short_run(program, survey, &sites[start..])];
        if let Some(&last) = run.last() {
            let ends_inside = |var: &VarId| survey.place(*var).last <= last;
            if run.iter().any(|&site| survey.declared_at(site).iter().any(ends_inside)) {
                enclose(survey, run[0], last);
            }
        }
        start += run.len().max(1);
    }
}

/// How many of the statements it takes for the short-lived locals of the first to end.
fn short_run(program: &Program, survey: &Survey, sites: &[SiteId]) -> usize {
    let (mut length, mut wanted, mut locals) = (0, 0, 0);
    while length < wanted.max(1) && locals < MOST_LOCALS {
        let (site, declared) = (survey.site(sites[length]), survey.declared_at(sites[length]));
        let must_stay = |var: &VarId| program.var(*var).keeps_spelling();
        if site.stands_alone || site.do_until != NONE || declared.iter().any(must_stay) {
            break;
        }
        // A captured local is left alone, so that editing a function never moves another.
        for place in declared.iter().map(|&var| survey.place(var)).filter(|place| !place.is_captured) {
            if let Some(life) = sites[length..].iter().take(SHORT_LIFE).position(|&site| site == place.last) {
                wanted = wanted.max(length + life + 1);
                locals += 1;
            }
        }
        length += 1;
    }
    length.min(wanted)
}

fn enclose(survey: &mut Survey, first: SiteId, last: SiteId) {
    survey.sites[first as usize].do_until = last;
    let declared: Vec<VarId> =
        survey.siblings(first, last).flat_map(|site| survey.declared_at(site)).copied().collect();
    for var in declared {
        let place = &mut survey.places[var as usize];
        if place.last <= last {
            place.until = place.until.min(last);
        } else {
            place.form = Form::Hoisted(first);
        }
    }
}
