//! Telling a caller how long work is going, and letting the caller stop it.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::error::{Error, Result};

/// What a [`Monitor`] is told.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Progress<'a> {
    /// A task has begun, or has got further.
    #[non_exhaustive]
    Working {
        /// What is being done, such as `importing` or `checking`.
        task: &'static str,
        /// How many things are done.
        done: u64,
        /// How many there are in all, if that is known.
        total: Option<u64>,
    },
    /// The task of this name has ended, well or not.
    Ended(&'static str),
    /// Something that cannot wait for the result, such as that another writer is being waited for.
    Notice(&'a str),
}

type Callback = dyn Fn(Progress<'_>) -> ControlFlow<()> + Send + Sync;

/// A callback that follows long work, and may cancel it. The default is silent.
///
/// It may be called from several threads at once. If it answers [`Progress::Working`] with
/// [`ControlFlow::Break`], the work stops at the next safe point with [`Error::Cancelled`].
/// Nothing is left half-written, and running the same work again finishes it.
///
/// The callback must not change the store. The work may hold the write lock, and would never get
/// to release it.
///
/// ```
/// use std::ops::ControlFlow;
/// use premistore::{Monitor, Progress};
///
/// let monitor = Monitor::new(|progress| {
///     if let Progress::Working { task, done, .. } = progress {
///         println!("{task}: {done}");
///     }
///     ControlFlow::Continue(())
/// });
/// ```
#[derive(Clone, Default)]
pub struct Monitor(Option<Arc<Callback>>);

impl Monitor {
    /// A monitor that calls `callback`. [`Monitor`] has an example.
    pub fn new(callback: impl Fn(Progress<'_>) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(callback)))
    }

    fn tell(&self, progress: Progress<'_>) -> ControlFlow<()> {
        match &self.0 {
            Some(callback) => callback(progress),
            None => ControlFlow::Continue(()),
        }
    }

    pub(crate) fn notice(&self, message: &str) {
        let _ = self.tell(Progress::Notice(message));
    }

    /// Begins a task of `total` steps. It ends when it is dropped.
    pub(crate) fn task(&self, name: &'static str, total: u64) -> Result<Task> {
        self.begin(name, Some(total))
    }

    /// Begins a task whose length is not known.
    pub(crate) fn open_ended_task(&self, name: &'static str) -> Result<Task> {
        self.begin(name, None)
    }

    fn begin(&self, name: &'static str, total: Option<u64>) -> Result<Task> {
        let task = Task { monitor: self.clone(), name, done: AtomicU64::new(0), total };
        task.advance(0)?;
        Ok(task)
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Monitor").finish_non_exhaustive()
    }
}

/// Long work under way.
pub(crate) struct Task {
    monitor: Monitor,
    name: &'static str,
    done: AtomicU64,
    total: Option<u64>,
}

impl Task {
    /// Reports that `steps` more are done. Fails if the caller wants the work to stop.
    pub(crate) fn advance(&self, steps: u64) -> Result<()> {
        let done = self.done.fetch_add(steps, Ordering::Relaxed) + steps;
        match self.monitor.tell(Progress::Working { task: self.name, done, total: self.total }) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(Error::Cancelled),
        }
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        // If the callback is what panicked, calling it again would abort the process.
        if !std::thread::panicking() {
            let _ = self.monitor.tell(Progress::Ended(self.name));
        }
    }
}
