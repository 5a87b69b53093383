//! What makes the generated Lua fast, checked without a clock.

use crate::support::{Project, entries, repository};
use std::collections::{BTreeMap, BTreeSet};

const FRAMES: &str = r#"Kintsugi []
Mote: object [
  field/required [x [number!]]
  field/optional [speed [number!] 3.5]
  field/optional [state [lit-word!] 'rising]
  step: function [dt] [
    self/x: self/x + (self/speed * dt)
    match self/state [
      ['rising] [if self/x > 50 [self/state: 'falling  self/speed: negate self/speed]]
      ['falling] [if self/x < 0 [self/state: 'rising  self/speed: abs self/speed]]
    ]
  ]
]
motes: loop/collect [from 1 to 50 do [make Mote [x: it]]]
wind: 2x1
drift: 0
frame: function [dt] [
  gust: wind * dt + 1x1
  loop [for [m] in motes when [m/x <> 7] do [
    m/step dt
    drift: max drift m/x + gust/x
  ]]
]
frame 0.5
lua/collectgarbage "stop"
before: lua/collectgarbage "count"
loop [from 1 to 200 do [frame 0.5]]
print (lua/collectgarbage "count") - before
"#;

#[test]
fn a_frame_of_number_and_field_updates_allocates_nothing() {
    let project = Project::with(&[("frames.ktg", FRAMES)]);
    for flags in ["", " --release"] {
        project.kintsugi(&format!("build frames.ktg -o frames.lua{flags}")).exits(0);
        project.lua("frames.lua").prints("0.0\n");
    }
}

#[test]
#[ignore = "needs luajit"]
fn luajit_can_compile_everything_in_the_benchmarks() {
    let project = Project::with(&[]);
    let programs = entries(&repository("benches/programs"));
    for program in programs.iter().filter(|path| path.extension().is_some_and(|extension| extension == "ktg"))
    {
        project.write("program.ktg", std::fs::read(program).unwrap());
        project.kintsugi("build program.ktg --release --target luajit").exits(0);
        let twin = program.with_extension("lua");
        let extra = aborts_beyond(&project, "program.lua", twin.to_str().unwrap());
        assert!(extra.is_empty(), "{}: {extra:?}", program.display());
    }
}

#[test]
#[ignore = "needs luajit"]
fn an_abort_is_noticed_though_the_twin_aborts_too() {
    let closures = "for i = 1, 1000 do last = function() return i end end\n";

    let more = format!("{closures}{closures}");
    let project = Project::with(&[("twin.lua", closures), ("more.lua", &more)]);
    assert!(aborts_beyond(&project, "twin.lua", "twin.lua").is_empty());
    assert!(!aborts_beyond(&project, "more.lua", "twin.lua").is_empty());
}

/// The reasons for which LuaJIT gives up a trace at more places in a program than in its twin, with those
/// places. Some aborts are in the nature of a program: making a closure stops a trace in any Lua.
fn aborts_beyond(project: &Project, program: &str, twin: &str) -> BTreeMap<String, BTreeSet<String>> {
    let (mut found, allowed) = (aborts(project, program), aborts(project, twin));
    found.retain(|reason, places| places.len() > allowed.get(reason).map_or(0, BTreeSet::len));
    found
}

/// Each thing that LuaJIT cannot compile in a run of the file, and the lines where it met it.
fn aborts(project: &Project, file: &str) -> BTreeMap<String, BTreeSet<String>> {
    project.execute("luajit", &["-jv=traces.txt", file]).exits(0);
    let mut places: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    // A line reads `[TRACE --- START -- NYI: REASON at PLACE]`, with no place if it is the start.
    for line in project.read("traces.txt").lines() {
        let Some((start, abort)) = line.trim_end_matches(']').split_once(" -- NYI: ") else { continue };
        let (reason, place) = abort.split_once(" at ").unwrap_or((abort, start.rsplit(' ').next().unwrap()));
        // This one depends on where a trace happens to start, and a later trace covers the same code.
        if reason != "return to lower frame" {
            places.entry(reason.into()).or_default().insert(place.into());
        }
    }
    places
}
