//! Progress bars and notices on standard error. Silent unless the command line turns them on.

use std::io::Write;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};

use crate::text::printable;

static ENABLED: AtomicBool = AtomicBool::new(false);
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

pub(crate) fn enable() {
    ENABLED.store(true, Ordering::Relaxed);
}

/// Tells the user something that cannot wait for the command's summary.
pub(crate) fn notice(message: &str) {
    if ENABLED.load(Ordering::Relaxed) {
        BARS.suspend(|| writeln!(std::io::stderr(), "note: {}", printable(message))).ok();
    }
}

/// A bar over `total` things. It is drawn only on a terminal, and cleared when dropped.
pub(crate) fn items(doing: &'static str, total: u64) -> ProgressBar {
    bar(doing, total, "{prefix} {wide_bar} {human_pos}/{human_len} {eta}")
}

fn bar(doing: &'static str, total: u64, template: &str) -> ProgressBar {
    if !ENABLED.load(Ordering::Relaxed) || BARS.is_hidden() {
        return ProgressBar::hidden();
    }
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = BARS.add(
        ProgressBar::new(total)
            .with_style(style)
            .with_prefix(doing)
            .with_finish(ProgressFinish::AndClear),
    );
    bar.enable_steady_tick(Duration::from_millis(250));
    bar
}
