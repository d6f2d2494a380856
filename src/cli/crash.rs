//! A last word when a damaged index brings the process down.
//!
//! LMDB trusts the structure of its pages. Records carry checksums, but a damaged page header can
//! still send it outside the map, and no error value comes back from there.

#[cfg(unix)]
pub(super) fn explain_crashes() {
    extern "C" fn last_word(_: libc::c_int) {
        const MESSAGE: &str = "error: premistore had to stop, most likely because its index is damaged\n  \
            help: run `premistore rebuild`; the journal is not affected. If it stops again, it is short of memory\n";
        // SAFETY: `write` and `_exit` are safe to call from a signal handler.
        unsafe {
            libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
            libc::_exit(2);
        }
    }
    for signal in [libc::SIGSEGV, libc::SIGBUS, libc::SIGFPE, libc::SIGABRT] {
        // SAFETY: a zeroed `sigaction` is valid, and the handler has the signature that it asks for.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            action.sa_sigaction = last_word as *const () as libc::sighandler_t;
            action.sa_flags = libc::SA_ONSTACK;
            libc::sigaction(signal, &action, std::ptr::null_mut());
        }
    }
    // Past `ulimit -f`, a write should fail like one to a full disk, and not end the process.
    // SAFETY: ignoring a signal runs no code.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
}

#[cfg(not(unix))]
pub(super) fn explain_crashes() {}
