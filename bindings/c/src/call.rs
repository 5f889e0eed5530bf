//! What every call goes through: the options, the threads, the guard against panics, and the messages.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use meshcog::{ErrorKind, Options, Verb, Warning};

use crate::arguments;

const MOST_THREADS: usize = 1024;

/// How a call went. Later versions may add to these.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MeshcogStatus {
    /// It worked.
    Ok = 0,
    /// A file could not be read or written.
    Io,
    /// A mesh file breaks the rules of its format, or is no mesh file.
    Malformed,
    /// A .cog is cut, corrupted or no .cog at all.
    Damaged,
    /// A .cog needs a newer meshcog.
    NewerVersion,
    /// The work would pass a limit, such as max_vertices.
    Limit,
    /// An argument or an option is NULL, unknown, out of range or inconsistent.
    InvalidArgument,
    /// meshcog has a bug, or cannot start a thread.
    Internal,
}

pub struct Failure(MeshcogStatus, String);

pub type Outcome<T> = Result<T, Failure>;

impl Failure {
    pub fn invalid(cause: impl Into<String>) -> Self {
        Self(MeshcogStatus::InvalidArgument, cause.into())
    }
}

impl From<meshcog::Error> for Failure {
    fn from(error: meshcog::Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Io => MeshcogStatus::Io,
            ErrorKind::Malformed => MeshcogStatus::Malformed,
            ErrorKind::Damaged => MeshcogStatus::Damaged,
            ErrorKind::NewerVersion => MeshcogStatus::NewerVersion,
            ErrorKind::Limit => MeshcogStatus::Limit,
            ErrorKind::InvalidArgument => MeshcogStatus::InvalidArgument,
            _ => MeshcogStatus::Internal,
        };
        Self(status, error.to_string())
    }
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
    static LAST_WARNINGS: RefCell<CString> = RefCell::default();
}

type Message = std::thread::LocalKey<RefCell<CString>>;

/// A call from the destructor of another thread-local may find the message gone. It then has none.
fn set(message: &'static Message, text: &str) {
    _ = message.try_with(|message| message.replace(c_string(text)));
}

fn get(message: &'static Message) -> *const c_char {
    message.try_with(|message| message.borrow().as_ptr()).unwrap_or(b"\0".as_ptr().cast())
}

/// Names from a file may have zero bytes.
pub fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\u{FFFD}")).unwrap_or_default()
}

pub fn warn(warnings: &[Warning]) {
    set(&LAST_WARNINGS, &warnings.iter().map(|warning| format!("{warning}\n")).collect::<String>());
}

/// Why this thread's last call failed, or "". It is lent until this thread next calls a function that returns a status.
#[no_mangle]
pub extern "C" fn meshcog_last_error() -> *const c_char {
    get(&LAST_ERROR)
}

/// A line for each warning of this thread's last call, such as what a format cannot hold. It is lent like the error.
#[no_mangle]
pub extern "C" fn meshcog_last_warnings() -> *const c_char {
    get(&LAST_WARNINGS)
}

/// The version of the library, such as "0.1.0". It is lent for ever.
#[no_mangle]
pub extern "C" fn meshcog_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Stores the result of `work` in `out`, or zeros if it fails or panics.
///
/// # Safety
/// `out` is null or writable, and zeros are a valid `T`.
pub unsafe fn answer<T>(out: *mut T, work: impl FnOnce() -> Outcome<T>) -> MeshcogStatus {
    let guarded = || {
        if out.is_null() {
            return Err(Failure::invalid("`out` is NULL"));
        }
        unsafe { out.write_bytes(0, 1) };
        work().map(|value| unsafe { out.write(value) })
    };
    set(&LAST_WARNINGS, "");
    let outcome = catch_unwind(AssertUnwindSafe(guarded))
        .unwrap_or_else(|_| Err(Failure(MeshcogStatus::Internal, "meshcog has a bug".into())));
    let Failure(status, cause) = outcome.err().unwrap_or(Failure(MeshcogStatus::Ok, String::new()));
    set(&LAST_ERROR, &cause);
    status
}

/// Runs `work` with a caller's options. Its threads have ended on return, so none runs on in an engine's process.
///
/// # Safety
/// As for [`arguments::settings`].
pub unsafe fn run<T: Send>(
    verb: Verb,
    options: *const *const c_char,
    work: impl FnOnce(&Options) -> meshcog::Result<T> + Send,
) -> Outcome<T> {
    let (threads, settings): (Vec<_>, Vec<_>) =
        unsafe { arguments::settings(options) }?.into_iter().partition(|(name, _)| *name == "threads");
    let threads = threads.last().map_or(Some(0), |(_, value)| value.parse().ok().filter(|&n| n <= MOST_THREADS));
    let threads = threads.ok_or_else(|| Failure::invalid(format!("`threads` takes a number up to {MOST_THREADS}")))?;
    let options = Options::from_settings(verb, settings)?;

    let mut handles = Vec::new();
    let spawn = |thread: rayon::ThreadBuilder| {
        handles.push(std::thread::Builder::new().spawn(|| thread.run())?);
        Ok(())
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).spawn_handler(spawn).build();
    // Dropping the pool tells its threads to end.
    let result = pool.map(|pool| pool.install(|| work(&options)));
    handles.into_iter().for_each(|handle| _ = handle.join());
    // rayon's queues keep a record of each thread until this collects it. Leak checkers would take those for lost.
    crossbeam_epoch::pin().flush();
    Ok(result.map_err(|error| Failure(MeshcogStatus::Internal, format!("cannot start threads: {error}")))??)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_in_a_worker_becomes_a_status() {
        let mut out = 7u32;
        let status = unsafe { answer(&mut out, || run(Verb::Unpack, std::ptr::null(), |_| panic!("on purpose"))) };
        assert_eq!((status, out), (MeshcogStatus::Internal, 0));
        assert_eq!(unsafe { std::ffi::CStr::from_ptr(meshcog_last_error()) }.to_str(), Ok("meshcog has a bug"));
    }
}
