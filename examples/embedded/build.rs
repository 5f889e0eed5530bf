//! Packs the crate's model into `OUT_DIR`.

use std::path::Path;

use meshcog::Options;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (source, options) = ("../../assets/gear.obj", Options::default().tolerance(1e-4).overwrite(true));
    println!("cargo::rerun-if-changed={source}");
    let packed = meshcog::pack(&meshcog::read(source, &options)?, &options)?;
    Ok(meshcog::write_file(packed.bytes(), Path::new(&std::env::var("OUT_DIR")?).join("gear.obj.cog"), &options)?)
}
