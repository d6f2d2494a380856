//! Progress bars and notices on standard error.

use std::collections::HashMap;
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};

use super::output::note;
use crate::{Monitor, Progress};

/// A monitor that prints notices, and on a terminal draws a bar for each task of known length.
pub(super) fn on_terminal() -> Monitor {
    let display = MultiProgress::new();
    let is_hidden = display.is_hidden();
    let bars = Mutex::new(HashMap::new());
    Monitor::new(move |progress| {
        let bars = || bars.lock().unwrap_or_else(PoisonError::into_inner);
        match progress {
            Progress::Notice(message) => display.suspend(|| note(message)),
            Progress::Working { task, done, total: Some(total), .. } if !is_hidden => {
                bars()
                    .entry(task)
                    .or_insert_with(|| new_bar(&display, task, total))
                    .set_position(done);
            }
            Progress::Ended(task) => {
                bars().remove(task);
            }
            _ => {}
        }
        ControlFlow::Continue(())
    })
}

/// The bar is cleared when it is dropped.
fn new_bar(display: &MultiProgress, task: &'static str, total: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{prefix} {wide_bar} {human_pos}/{human_len} {eta}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(total).with_style(style).with_prefix(task);
    let bar = display.add(bar.with_finish(ProgressFinish::AndClear));
    bar.enable_steady_tick(Duration::from_millis(250));
    bar
}
