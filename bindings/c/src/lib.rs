//! meshcog for C and C++. cbindgen makes `meshcog.h` of this crate, so the comments on public items are for C.
//!
//! Every `unsafe` block rests on the rules for pointers at the top of that header, which are in `cbindgen.toml`.

// The header has the order of these, which the blank lines keep.
mod call;

mod bytes;
mod mesh;
mod triangles;

mod files;
mod info;

mod archive;
mod arguments;
