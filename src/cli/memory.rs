//! Ending with a message when the system has no more memory to give.
//!
//! A failed allocation aborts in the standard library, and panics in the arena and in a growing stack.
//! What they share is the system's last error, so that is what tells them from a bug.

use super::Status;
use std::io;

const MESSAGE: &str = "error: out of memory: allow the process more, or keep bulk data in files that the \
    program loads\n";

pub fn explain_exhaustion() {
    let report_bug = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        end_if_exhausted();
        report_bug(panic);
    }));
    extern "C" fn on_abort(_: libc::c_int) {
        end_if_exhausted();
    }
    // SAFETY: the handler makes only calls that are allowed in one. If it returns, the abort goes on.
    unsafe { libc::signal(libc::SIGABRT, on_abort as *const () as libc::sighandler_t) };
}

fn end_if_exhausted() {
    if io::Error::last_os_error().raw_os_error() == Some(libc::ENOMEM) {
        // SAFETY: the pointer and length are those of a constant. Nothing here allocates.
        unsafe {
            libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
            libc::_exit(Status::Trouble as libc::c_int);
        }
    }
}
