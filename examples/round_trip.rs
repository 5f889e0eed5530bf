//! Packs a mesh that was built in memory, unpacks it, and gets buffers for a GPU.

use std::f32::consts::TAU;

use meshcog::{Mesh, Options};

fn main() -> meshcog::Result<()> {
    // A cone of 360 triangles about the z axis.
    let rim = (0..360u16).map(|k| TAU * f32::from(k) / 360.0).map(|angle| [angle.cos(), angle.sin(), 0.0]);
    let positions: Vec<[f32; 3]> = rim.chain([[0.0, 0.0, 1.0]]).collect();
    let triangles: Vec<[u32; 3]> = (0..360).map(|k| [k, (k + 1) % 360, 360]).collect();
    let mesh = Mesh::from_triangles(&positions, &triangles)?;

    let options = Options::default().max_error(1e-4);
    let packed = meshcog::pack(&mesh, &options)?;
    let info = packed.info();
    println!("{} bytes hold {} of {} vertices", info.bytes, info.stored_vertices, info.welded_vertices);

    let buffers = meshcog::unpack(packed.bytes(), &options)?.triangle_buffers();
    println!("{} positions and {} indices came back", buffers.positions.len(), buffers.indices.len());
    println!("largest error {:.1e}", meshcog::verify(&mesh, packed.bytes(), &options)?.largest_error);
    Ok(())
}
