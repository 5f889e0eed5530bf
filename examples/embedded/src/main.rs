//! Unpacks a model that the build script packed into the program.

static GEAR: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/gear.obj.cog"));

fn main() -> meshcog::Result<()> {
    let buffers = meshcog::unpack(GEAR, &meshcog::Options::default())?.triangle_buffers();
    println!("{} bytes in the program became {} triangles", GEAR.len(), buffers.indices.len() / 3);
    Ok(())
}
