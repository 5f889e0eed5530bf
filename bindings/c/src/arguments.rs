//! A caller's pointers as references. Each function here needs its pointer to be null, or valid during the call.

use std::ffi::{CStr, c_char};
use std::path::Path;

use crate::call::{Failure, Outcome};

fn null(name: &str) -> Failure {
    Failure::invalid(format!("`{name}` is NULL"))
}

pub unsafe fn object<'a, T>(pointer: *const T, name: &str) -> Outcome<&'a T> {
    unsafe { pointer.as_ref() }.ok_or_else(|| null(name))
}

/// An empty array may be null.
pub unsafe fn array<'a, T>(pointer: *const T, count: usize, name: &str) -> Outcome<&'a [T]> {
    match count {
        0 => Ok(&[]),
        _ if pointer.is_null() => Err(null(name)),
        _ if count > isize::MAX as usize / size_of::<T>() => Err(Failure::invalid(format!("`{name}` is too long"))),
        _ => Ok(unsafe { std::slice::from_raw_parts(pointer, count) }),
    }
}

pub unsafe fn string<'a>(pointer: *const c_char, name: &str) -> Outcome<&'a [u8]> {
    if pointer.is_null() { Err(null(name)) } else { Ok(unsafe { CStr::from_ptr(pointer) }.to_bytes()) }
}

pub unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Outcome<&'a str> {
    str::from_utf8(unsafe { string(pointer, name) }?).map_err(|_| Failure::invalid(format!("`{name}` is not UTF-8")))
}

pub unsafe fn path<'a>(pointer: *const c_char, name: &str) -> Outcome<&'a Path> {
    #[cfg(unix)]
    let path = <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(unsafe { string(pointer, name) }?);
    #[cfg(not(unix))]
    let path = unsafe { text(pointer, name) }?;
    Ok(Path::new(path))
}

/// The names and values in an array of `name=value` that ends in null. A name alone is switched on.
pub unsafe fn settings<'a>(options: *const *const c_char) -> Outcome<Vec<(&'a str, &'a str)>> {
    let mut settings = Vec::new();
    while !options.is_null() {
        let next = unsafe { options.add(settings.len()).read() };
        if next.is_null() {
            break;
        }
        let setting = unsafe { text(next, "options") }?;
        settings.push(setting.split_once('=').unwrap_or((setting, "true")));
    }
    Ok(settings)
}

/// Gives a value to the caller, who hands it back to [`free`].
pub fn give<T>(value: T) -> *mut T {
    Box::into_raw(Box::new(value))
}

/// `pointer` must be null, or come from [`give`] and not have been freed.
pub unsafe fn free<T>(pointer: *mut T) {
    if !pointer.is_null() {
        drop(unsafe { Box::from_raw(pointer) });
    }
}
