//! Reading on one thread what another records.

use std::sync::mpsc::sync_channel;

use crate::error::{Error, Result};

/// Items that cross between the threads together.
const BATCH: usize = 256;

/// Hands `take` what `read` gives, in order, while `read` runs ahead on a thread of its own.
pub(crate) fn read_ahead<T: Send>(
    read: impl FnOnce(&mut dyn FnMut(T) -> Result<()>) -> Result<()> + Send,
    take: &mut dyn FnMut(T) -> Result<()>,
) -> Result<()> {
    std::thread::scope(|scope| {
        let (sender, batches) = sync_channel(8);
        let reader = move || {
            // Nobody sees this error: the receiver goes only when `take` has one of its own.
            let send = |batch| {
                sender.send(batch).map_err(|_| Error::Output(std::io::ErrorKind::BrokenPipe.into()))
            };
            let mut batch = Vec::with_capacity(BATCH);
            read(&mut |item| {
                batch.push(item);
                match batch.len() {
                    BATCH => send(std::mem::replace(&mut batch, Vec::with_capacity(BATCH))),
                    _ => Ok(()),
                }
            })?;
            send(batch)
        };
        let reader = std::thread::Builder::new().stack_size(16 << 20).spawn_scoped(scope, reader);
        let reader = crate::error::IoContext::cannot(reader, "start", "a thread")?;
        batches.into_iter().flatten().try_for_each(take)?;
        reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
