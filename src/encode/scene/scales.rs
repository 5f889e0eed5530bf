//! How much a scene's nodes magnify each mesh, and so its errors.

use nalgebra::Matrix3;

use crate::geometry::Mat3;
use crate::scene::Scene;
use crate::scene::json::Json;
use crate::scene::pose::Placement;

/// The most that a map stretches any vector.
fn stretch(linear: Mat3) -> f64 {
    let squares = linear.transposed() * linear;
    if !squares.0.iter().all(|row| row.is_finite()) {
        return f64::INFINITY;
    }
    Matrix3::from(squares.0.map(|row| row.0)).symmetric_eigenvalues().max().max(0.0).sqrt()
}

fn largest_size(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |largest, value| value.abs().max(largest))
}

/// For each node whose scale is animated, the largest scale at a key frame.
fn animated_scales(scene: &Scene) -> Vec<Option<f64>> {
    let mut scales = vec![None; scene.outline.tree.nodes.len()];
    for animation in scene.document.json.list("animations") {
        let moves_scale = |channel: &&Json| channel.at(&["target", "path"]).is_some_and(|path| path.is("scale"));
        for channel in animation.list("channels").iter().filter(moves_scale) {
            let node = channel.at(&["target", "node"]).and_then(Json::index).and_then(|node| scales.get_mut(node));
            let sampler = channel.index_of("sampler").and_then(|sampler| animation.list("samplers").get(sampler));
            let Some((scale, sampler)) = node.zip(sampler) else { continue };
            let Some(output) = scene.cited_accessor(sampler.get("output"), 3) else { continue };
            // A spline has each value between its two tangents.
            let is_spline = sampler.get("interpolation").is_some_and(|kind| kind.is("CUBICSPLINE"));
            let rows = if is_spline { (1..output.rows as u32).step_by(3) } else { (0..output.rows as u32).step_by(1) };
            let largest = largest_size(&output.sample(&scene.document.buffers, &Vec::from_iter(rows)));
            *scale = Some(largest.max(scale.unwrap_or(0.0)));
        }
    }
    scales
}

/// For each mesh, its largest scale under any node, instance or key frame. A skinned mesh is measured in its own
/// units, as is one that nothing places at a visible size.
pub fn mesh_scales(scene: &Scene) -> Vec<f64> {
    let tree = &scene.outline.tree;
    let animated = animated_scales(scene);
    // For each node, a bound that holds in any pose, and whether that is needed.
    let mut bounds = vec![(1.0, false); tree.nodes.len()];
    let mut scales = vec![0.0f64; scene.outline.meshes.len()];
    for &number in &tree.downwards {
        let node = &tree.nodes[number];
        let (above, is_animated_above) = node.parent.map_or((1.0, false), |parent| bounds[parent]);
        let in_any_pose = above * stretch(node.local.linear).max(animated[number].unwrap_or(0.0));
        let is_animated = is_animated_above || animated[number].is_some();
        bounds[number] = (in_any_pose, is_animated);

        let Some(mesh) = node.mesh else { continue };
        let own = if is_animated { in_any_pose } else { stretch(node.world.linear) };
        let [.., instances] = Placement { mesh, node: Some(number) }.instance_accessors(scene);
        let instances = instances.map_or(1.0, |scales| largest_size(&scales.sample_all(&scene.document.buffers)));
        scales[mesh] = scales[mesh].max(if node.skin.is_some() { 1.0 } else { own * instances.max(1.0) });
    }
    scales.into_iter().map(|scale| if scale > 0.0 { scale } else { 1.0 }).collect()
}
