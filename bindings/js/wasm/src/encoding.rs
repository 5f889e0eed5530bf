//! The verbs that only the encoder's module has.

use meshcog::{ArchiveBuilder, CellKind, Mesh, Mirror, Options, Pose, Role, Unfolding, Verb};
use serde_json::{Value, json};

use crate::decoding;
use crate::reply::{Reply, Result};
use crate::request::Request;

pub fn answer(request: &Request, mesh: &mut Mesh) -> Result<Reply> {
    match request.text("verb") {
        "pack" => {
            let options = request.options(Verb::Pack)?;
            let packed = match lone_file(request) {
                Some(file) => meshcog::pack_bytes(file, &options)?,
                None => meshcog::pack(&read(request, &options)?, &options)?,
            };
            Ok(Reply::new(packed.to_json()).with_bytes(packed.into_bytes()))
        }
        "pack archive" => pack_archive(request),
        "detect" => {
            let options = request.options(Verb::Detect)?;
            Ok(Reply::new(meshcog::detect(&read(request, &options)?, &options)?.to_json()))
        }
        "verify" => {
            let options = request.options(Verb::Verify)?;
            let cog = request.bytes("cog");
            let verified = match lone_file(request) {
                Some(file) => meshcog::verify_bytes(file, cog, &options)?,
                None => meshcog::verify(&read(request, &options)?, cog, &options)?,
            };
            Ok(Reply::new(verified.to_json()))
        }
        "unfolding" => {
            let options = request.options(Verb::Detect)?;
            let input = request.bytes("input");
            Ok(unfolding(&match meshcog::is_cog(input) && !meshcog::is_archive(input) {
                true => meshcog::unfolding_of_cog(input, &options)?,
                false => meshcog::unfolding(&read(request, &options)?, &options)?,
            }))
        }
        _ => decoding::answer(request, mesh),
    }
}

/// The input, if it is no `.cog` and comes without other files. Only then can its very bytes be kept.
fn lone_file<'a>(request: &Request<'a>) -> Option<&'a [u8]> {
    Some(request.bytes("input")).filter(|input| !meshcog::is_cog(input) && request.files().next().is_none())
}

/// The input may be a mesh file or a `.cog`.
fn read(request: &Request, options: &Options) -> Result<Mesh> {
    let input = request.bytes("input");
    if meshcog::is_cog(input) {
        return decoding::open(request, options);
    }
    Ok(match lone_file(request) {
        Some(file) => meshcog::read_bytes(file, options)?,
        None => meshcog::read_with_files(input, request.text("name"), request.files(), options)?,
    })
}

fn pack_archive(request: &Request) -> Result<Reply> {
    let options = request.options(Verb::Pack)?;
    let mut builder = ArchiveBuilder::new();
    for (name, bytes) in request.files() {
        builder.add_bytes(name, bytes)?;
    }
    let mut cog = Vec::new();
    let packed = builder.write_to(&mut cog, &options)?;
    Ok(Reply::new(packed.to_json()).with_bytes(cog))
}

fn unfolding(unfolding: &Unfolding) -> Reply {
    let mirror_json =
        |Mirror { centre, normal, radius, .. }: &Mirror| json!({"centre": centre, "normal": normal, "radius": radius});
    let report = json!({
        "poses": unfolding.poses().iter().map(pose_json).collect::<Value>(),
        "axes": unfolding.axes(),
        "mirrors": unfolding.mirrors().iter().map(mirror_json).collect::<Value>(),
    });
    Reply::new(report)
        .with_array(&unfolding.positions().collect::<Vec<_>>())
        .with_array(&rows(unfolding.triangles()))
        .with_array(&rows(unfolding.edges(CellKind::Face)))
        .with_array(&rows(unfolding.edges(CellKind::Line)))
        .with_array(&rows(unfolding.points()))
}

/// The corners of each, and then its pose.
fn rows<const CORNERS: usize>(posed: Vec<([u32; CORNERS], usize)>) -> Vec<u32> {
    posed.into_iter().flat_map(|(corners, pose)| corners.into_iter().chain([pose as u32])).collect()
}

fn pose_json(pose: &Pose) -> Value {
    let role = match pose.role {
        Role::Plain => "plain",
        Role::Lift => "lift",
        Role::Image => "image",
        Role::Copy => "copy",
    };
    json!({
        "role": role,
        "part": pose.part,
        "element_number": pose.element_number,
        "element": pose.element,
        "placement": pose.placement,
        "pivot": pose.pivot,
        "placed_pivot": pose.placed_pivot,
        "mirrored": pose.is_mirrored(),
    })
}
