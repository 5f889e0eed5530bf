//! Tells meshcog's source that it is being built as the decoder alone.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-cfg=decoder_only");
}
