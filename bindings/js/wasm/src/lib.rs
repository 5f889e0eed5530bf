//! meshcog's public API behind three exported functions. `../src/session.ts` is the other side.
//!
//! A request and a reply are each a list of byte strings. JavaScript fills one [`argument`] after another, makes the
//! [`call`], copies the reply out, and at the end of its work has the module [`forget`] everything.

#[cfg(feature = "decoder")]
extern crate meshcog_decoder as meshcog;

mod decoding;
#[cfg(feature = "encoder")]
mod encoding;
mod reply;
mod request;

use std::cell::RefCell;

use meshcog::Mesh;

#[cfg(feature = "decoder")]
use decoding::answer;
#[cfg(feature = "encoder")]
use encoding::answer;
use reply::Reply;
use request::Request;

#[derive(Default)]
struct State {
    arguments: Vec<Vec<u8>>,
    /// The mesh that was opened last. It stays while JavaScript fetches its materials.
    mesh: Mesh,
    reply: Vec<Vec<u8>>,
    /// The number of strings in `reply`, and then the address and the length of each.
    directory: Vec<usize>,
}

thread_local! {
    static STATE: RefCell<State> = RefCell::default();
}

/// Adds a string of `length` bytes to the next request, and returns the address at which to write it.
// SAFETY: nothing else in the module has the name of this function, or of the two below.
#[unsafe(no_mangle)]
pub extern "C" fn argument(length: usize) -> *mut u8 {
    STATE.with_borrow_mut(|state| {
        state.arguments.push(vec![0; length]);
        state.arguments.last_mut().map_or(std::ptr::null_mut(), Vec::as_mut_ptr)
    })
}

/// Answers the request, and returns the address of the reply's directory, which is valid until the next call.
#[unsafe(no_mangle)]
pub extern "C" fn call() -> *const usize {
    STATE.with_borrow_mut(|state| {
        let arguments = std::mem::take(&mut state.arguments);
        state.reply = answer(&Request::new(&arguments), &mut state.mesh).unwrap_or_else(Reply::failure).into_strings();
        let places = state.reply.iter().flat_map(|string| [string.as_ptr().expose_provenance(), string.len()]);
        state.directory = [state.reply.len()].into_iter().chain(places).collect();
        state.directory.as_ptr()
    })
}

/// Frees the mesh and the reply.
#[unsafe(no_mangle)]
pub extern "C" fn forget() {
    STATE.take();
}
