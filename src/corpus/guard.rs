//! Calling a crate that panics on some damaged files.

use std::cell::Cell;
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind, set_hook, take_hook};
use std::sync::Once;

/// What `read` gives, or the cause after `failure`. A panic becomes a cause, and prints nothing.
pub(super) fn guarded<T, E: Display>(
    failure: &str,
    read: impl FnOnce() -> Result<T, E>,
) -> Result<T, String> {
    thread_local!(static IS_GUARDED: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let earlier = take_hook();
        set_hook(Box::new(move |panic| {
            if !IS_GUARDED.get() {
                earlier(panic);
            }
        }));
    });
    IS_GUARDED.set(true);
    let caught = catch_unwind(AssertUnwindSafe(read));
    IS_GUARDED.set(false);
    match caught {
        Ok(outcome) => outcome.map_err(|error| format!("{failure}: {:.200}", error.to_string())),
        Err(_) => Err(format!("{failure}: it is damaged")),
    }
}
