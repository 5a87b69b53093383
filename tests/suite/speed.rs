//! What makes the generated Lua fast, checked without a clock.

use crate::support::{Project, entries, repository};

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
        let reasons = |file: &str| {
            project.execute("luajit", &["-jv=traces.txt", file]).exits(0);
            project
                .read("traces.txt")
                .lines()
                .any(|line| line.contains("NYI") && !line.contains("return to lower frame"))
        };
        // Making a closure stops a trace in any Lua program, so only what the twin avoids counts.
        let twin = program.with_extension("lua");
        assert!(!reasons("program.lua") || reasons(twin.to_str().unwrap()), "{}", program.display());
    }
}
