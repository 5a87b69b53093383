//! `kintsugi build --watch`.
//!
//! It watches folders, not files, so an editor may save by renaming a new file over the old one.

use super::build::Build;
use super::{CommandResult, Refusal, Status, report, terminal};
use crate::base::files::{self, identity};
use crate::driver::project::Project;
use crate::driver::{sources, write};
use notify::{Event, EventKind, RecursiveMode, Watcher};
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, SystemTime};

/// How long to wait after a change, since one save is often several events.
const QUIET: Duration = Duration::from_millis(40);

pub fn watch(build: &Build) -> CommandResult {
    let cannot_watch =
        |error: notify::Error| Refusal(format!("cannot watch {}: {error}", build.path.display()));
    let (sender, events) = channel();
    let mut watcher = notify::recommended_watcher(sender).map_err(cannot_watch)?;
    let root = identity(&build.path);
    let tree = Some(root.as_path()).filter(|root| root.is_dir());
    match tree {
        Some(tree) => watcher.watch(tree, RecursiveMode::Recursive),
        None => watcher.watch(files::folder_of(&root), RecursiveMode::NonRecursive),
    }
    .map_err(cannot_watch)?;
    let mut project = build.compile()?;
    let mut started = SystemTime::now();
    let mut used = FxHashSet::default();
    let mut status = build.deliver(&project);
    loop {
        let first_used: Vec<PathBuf> = files_used(&project).filter(|path| !used.contains(path)).collect();
        // After an error the files further on were not read, but they still matter.
        if let Ok(Status::Success) = status {
            used.clear();
        }
        used.extend(files_used(&project));
        let folders = used.iter().filter_map(|path| path.ancestors().find(|above| above.is_dir()));
        for folder in folders.collect::<FxHashSet<_>>() {
            if !tree.is_some_and(|tree| folder.starts_with(tree)) {
                watcher.watch(folder, RecursiveMode::NonRecursive).map_err(cannot_watch)?;
            }
        }
        announce(&status);
        // A file first used by this build may have changed before its folder was watched.
        let changed_at = |path: &PathBuf| path.metadata().and_then(|file| file.modified()).ok();
        let is_stale =
            first_used.iter().filter_map(changed_at).any(|at| at > started && at <= SystemTime::now());
        let matters = |path: &Path| {
            // Compile-time code may list the very folder that the build writes in.
            let is_listed = |used: &Path| path.parent() == Some(used) && !write::is_ours(path);
            used.iter().any(|used| used.starts_with(path) || is_listed(used))
                || tree.is_some_and(|tree| is_new_source(&project, tree, path))
        };
        if !is_stale && !wait_for_change(&events, matters) {
            return Err(Refusal("the file watcher stopped".into()));
        }
        started = SystemTime::now();
        status = build.compile().and_then(|next| {
            project = next;
            build.deliver(&project)
        });
    }
}

fn files_used(project: &Project) -> impl Iterator<Item = PathBuf> {
    project.inputs().into_paths().into_iter().chain(copied_assets(project))
}

fn copied_assets(project: &Project) -> Vec<PathBuf> {
    let assets = project.assets().unwrap_or_default().into_iter();
    assets
        .map(|(asset, copy)| (identity(&asset), identity(&copy)))
        .filter(|(a, b)| a != b)
        .map(|(a, _)| a)
        .collect()
}

fn is_new_source(project: &Project, tree: &Path, path: &Path) -> bool {
    path.strip_prefix(tree).is_ok_and(|inside| !inside.iter().any(sources::is_hidden))
        && (files::has_extension(path, "ktg")
            || path.is_dir()
            || copied_assets(project).iter().any(|asset| asset == path))
}

fn announce(status: &CommandResult) {
    if let Err(refusal) = status {
        report::refusal(refusal);
    }
    terminal::say(match status {
        Ok(Status::Success) => "Built. Watching for changes; Ctrl-C stops.\n",
        _ => "Not built; the last good output is kept. Watching for changes.\n",
    });
}

/// Waits until a path that matters has changed. False if no more events can come.
fn wait_for_change(events: &Receiver<notify::Result<Event>>, matters: impl Fn(&Path) -> bool) -> bool {
    let is_change = |event: &Event| {
        !matches!(event.kind, EventKind::Access(_))
            && (event.need_rescan() || event.paths.iter().any(|path| matters(path)))
    };
    if !events.iter().flatten().any(|event| is_change(&event)) {
        return false;
    }
    std::thread::sleep(QUIET);
    events.try_iter().for_each(drop);
    true
}
