//! Games in real LÖVE, with no screen or sound.

use crate::support::{Project, Ran, finish, repository};
use std::sync::Mutex;

/// Plays `game.lua` for 120 frames of a sixtieth of a second, holding `HELD` after pressing
/// `PRESSED`, then prints the colour at each of `POINTS`.
const DRIVER: &str = r#"
function love.errorhandler(message) print(debug.traceback(tostring(message))) os.exit(1) end
function love.keyboard.isDown(...)
  for _, key in ipairs({ ... }) do if key == HELD then return true end end
  return false
end
require("game")
local update, frame = love.update, 0
function love.update()
  frame = frame + 1
  if frame == 2 then love.event.push("keypressed", PRESSED, PRESSED, false) end
  if frame <= 120 then update(1 / 60) end
  if frame ~= 120 then return end
  love.graphics.captureScreenshot(function(image)
    for _, point in ipairs(POINTS) do
      print(string.format("%02x%02x%02x", love.math.colorToBytes(image:getPixel(point[1], point[2]))))
    end
    local keep = os.getenv("SCREENSHOT")
    if keep then assert(io.open(keep, "wb")):write(image:encode("png"):getString()) end
    love.event.quit()
  end)
end
"#;

fn love(project: &Project, game: &str) -> Ran {
    // Two servers that start at once can pick the same display.
    static DISPLAY: Mutex<()> = Mutex::new(());
    let _turn = DISPLAY.lock();
    let mut command = project.command("xvfb-run", &["-a", "timeout", "90", "love", game]);
    command.env("ALSOFT_DRIVERS", "null").env("XDG_DATA_HOME", project.path("saves"));
    finish(command, "")
}

/// Requires a module of the project as a game's `main.lua` would, and ends as a Lua interpreter would.
pub fn run_without_window(project: &Project, module: &str) -> Ran {
    let conf = "function love.conf(t)
      for _, name in ipairs({ 'window', 'graphics', 'audio', 'sound', 'joystick' }) do t.modules[name] = false end
    end";
    let main = format!(
        "local ok, problem = pcall(require, '{module}')
        if not ok then io.stderr:write(tostring(problem)) end
        os.exit(ok and 0 or 1)"
    );
    project.write("conf.lua", conf);
    project.write("main.lua", main);
    let saves = tempfile::tempdir().unwrap();
    let mut command = project.command("love", &["."]);
    command.env("XDG_DATA_HOME", saves.path());
    finish(command, "")
}

fn play(project: &Project, folder: &str, settings: &str) -> Ran {
    project.kintsugi(&format!("build {folder} -o out")).exits(0);
    std::fs::rename(project.path("out/main.lua"), project.path("out/game.lua")).unwrap();
    project.write("out/main.lua", format!("local {settings}{DRIVER}"));
    love(project, "out")
}

#[test]
#[ignore = "needs love and xvfb"]
fn the_example_game_plays() {
    let project = Project::with(&[]);
    project.copy_in(&repository("examples/shards"), "shards");
    // The backdrop, a tile of the top row, where the paddle went, and the tile that the ball broke.
    let settings = "PRESSED, HELD, POINTS = 'space', 'right', {{5, 300}, {60, 70}, {600, 446}, {424, 170}}";
    play(&project, "shards", settings).prints("14171f\n2f5d8a\ne8b84a\n14171f\n");
}

#[test]
#[ignore = "needs love and xvfb"]
fn a_new_project_plays() {
    let project = Project::with(&[]);
    project.kintsugi("new fresh --target love2d").exits(0);
    let settings = "PRESSED, HELD, POINTS = 'a', nil, {{320, 240}, {100, 240}}";
    play(&project, "fresh", settings).prints("ffcc33\n000000\n");
}

#[test]
#[ignore = "needs love and xvfb"]
fn a_packaged_game_loads_an_image_takes_keys_and_saves() {
    let project = Project::with(&[]);
    project.copy_in(&repository("tests/fixtures/walker"), "walker");
    project.copy_in(&repository("docs/shards.png"), "walker/art/hero.png");
    project.kintsugi("package walker").exits(0);
    std::fs::remove_dir_all(project.path("walker")).unwrap();
    love(&project, "walker.love")
        .prints("image 640\n[\"hero.png\"]\n[right right down]\nat 0x0\nsaved 2x1\n");
    love(&project, "walker.love").exits(0).shows("at 2x1\nsaved 4x2\n");
}

#[test]
#[ignore = "needs love and xvfb"]
fn a_crash_shows_its_kintsugi_line_on_the_console_and_the_screen() {
    let main = "\
rules: import %lib/rules.ktg
raw {love.graphics.printf = function(text) print('SCREEN ' .. text) os.exit(0) end}
love/update: function [dt] [
  rules/hurt dt
  print \"survived\"
]";
    for (fault, message) in [("error 'dead \"no lives\" none", "no lives"), ("lua/string/rep n \"x\"", "rep")]
    {
        let rules = format!("; The rules.\nhurt: function [n] [\n  {fault}\n  n\n]");
        let project = Project::with(&[("game/main.ktg", main), ("game/lib/rules.ktg", &rules)]);
        project.kintsugi("package game").exits(0);
        let ran = love(&project, "game.love").exits(0);
        let (console, screen) = ran.stdout.split_once("SCREEN").unwrap();
        for report in [console, screen] {
            let is_placed = report.contains("lib/rules.ktg:3:") && report.contains("main.ktg:4:");
            assert!(is_placed && report.contains(message) && !report.contains("main.lua"), "{report}");
        }
    }
}
