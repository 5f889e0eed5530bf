//! Where a scene's meshes stand before any animation: nodes, instances, skins and default morph weights.

use super::Scene;
use super::accessor::Accessor;
use super::json::Json;
use super::nodes::Affine;
use super::primitive::{POSITION, Primitive};
use crate::geometry::{Mat3, Vec3};

const INSTANCING: &str = "EXT_mesh_gpu_instancing";

/// A mesh that is shown, and the node that shows it.
#[derive(Clone, Copy)]
pub struct Placement {
    pub mesh: usize,
    pub node: Option<usize>,
}

/// The vertices of a primitive in one place.
pub struct Posed {
    pub positions: Vec<Vec3>,
    pub normals: Option<Vec<Vec3>>,
}

impl Scene {
    /// What the default scene shows. A file that places no mesh at all is a library, and shows each as it is.
    pub fn placements(&self) -> Vec<Placement> {
        let nodes = &self.outline.tree.nodes;
        if nodes.iter().all(|node| node.mesh.is_none()) {
            return (0..self.outline.meshes.len()).map(|mesh| Placement { mesh, node: None }).collect();
        }
        let shown = nodes.iter().enumerate().filter(|(_, node)| node.is_shown);
        shown.filter_map(|(number, node)| Some(Placement { mesh: node.mesh?, node: Some(number) })).collect()
    }

    /// The accessor that a number in the JSON cites, if its values are known and have this width.
    pub fn cited_accessor(&self, index: Option<&Json>, width: usize) -> Option<&Accessor> {
        let accessor = self.outline.accessors.get(index?.index()?)?;
        (accessor.element.width == width && !accessor.is_absent).then_some(accessor)
    }

    /// Some rows of a primitive's attribute, if it has one of this width.
    pub(super) fn attribute<const N: usize>(
        &self,
        primitive: &Primitive,
        name: &[u8],
        vertices: &[u32],
    ) -> Option<Vec<[f64; N]>> {
        self.rows(primitive.attribute(name)?, vertices)
    }

    fn rows<const N: usize>(&self, accessor: usize, rows: &[u32]) -> Option<Vec<[f64; N]>> {
        let accessor = Some(&self.outline.accessors[accessor]).filter(|accessor| accessor.element.width == N)?;
        Some(accessor.sample(&self.document.buffers, rows).as_chunks().0.to_vec())
    }
}

impl Placement {
    fn node_json<'a>(&self, scene: &'a Scene) -> Option<&'a Json> {
        self.node.map(|node| &scene.document.json.list("nodes")[node])
    }

    /// The name of its node or, without one, of its mesh.
    pub fn name(&self, scene: &Scene) -> String {
        let mesh = &scene.document.json.list("meshes")[self.mesh];
        let names = self.node_json(scene).into_iter().chain([mesh]).filter_map(|json| json.get("name")?.text());
        let name = names.into_iter().find(|name| !name.is_empty());
        name.unwrap_or_else(|| self.node.map_or(format!("mesh_{}", self.mesh), |node| format!("node_{node}")))
    }

    /// The translations, rotations and scales of the node's instances.
    pub fn instance_accessors<'a>(&self, scene: &'a Scene) -> [Option<&'a Accessor>; 3] {
        let attributes = self.node_json(scene).and_then(|node| node.at(&["extensions", INSTANCING, "attributes"]));
        let accessor = |(name, width)| scene.cited_accessor(attributes?.get(name), width);
        [("TRANSLATION", 3), ("ROTATION", 4), ("SCALE", 3)].map(accessor)
    }

    pub fn copies(&self, scene: &Scene) -> usize {
        self.instance_accessors(scene).into_iter().flatten().map(|accessor| accessor.rows).min().unwrap_or(1)
    }

    fn skin(&self, scene: &Scene) -> Option<usize> {
        scene.outline.tree.nodes[self.node?].skin
    }

    /// The transform of each copy.
    pub fn transforms(&self, scene: &Scene) -> Vec<Affine> {
        fn row<const N: usize>(values: &Option<Vec<f64>>, copy: usize) -> Option<[f64; N]> {
            values.as_ref().map(|values| values.as_chunks().0[copy])
        }
        // Joints place a skinned mesh, and its own node does not.
        let node = self.node.filter(|_| self.skin(scene).is_none());
        let world = node.map_or(Affine::IDENTITY, |node| scene.outline.tree.nodes[node].world);
        let read = |accessor: Option<&Accessor>| accessor.map(|accessor| accessor.sample_all(&scene.document.buffers));
        let [translations, rotations, scales] = self.instance_accessors(scene).map(read);
        let instance = |copy| Affine::from_parts(row(&translations, copy), row(&rotations, copy), row(&scales, copy));
        (0..self.copies(scene)).map(|copy| world * instance(copy)).collect()
    }

    /// Some vertices of a primitive of the mesh, morphed and skinned. [`Self::transforms`] apply after that.
    pub fn pose(&self, scene: &Scene, primitive: &Primitive, vertices: &[u32]) -> Posed {
        let mut posed = Posed {
            positions: self.morphed(scene, primitive, POSITION, vertices).unwrap_or_default(),
            normals: self.morphed(scene, primitive, b"NORMAL", vertices),
        };
        if let Some(skin) = self.skin(scene) {
            let transforms = skinning(scene, skin, primitive, vertices);
            posed = posed.transformed(|vertex| transforms[vertex]);
        }
        posed
    }

    fn morphed(&self, scene: &Scene, primitive: &Primitive, name: &[u8], vertices: &[u32]) -> Option<Vec<Vec3>> {
        let mut vectors: Vec<Vec3> = scene.attribute(primitive, name, vertices)?.into_iter().map(Vec3).collect();
        let own_weights = self.node_json(scene).and_then(|node| node.get("weights"));
        let weights = own_weights.or(scene.document.json.list("meshes")[self.mesh].get("weights"));
        for semantic in primitive.attributes.iter().filter(|semantic| semantic.name == name) {
            let weight = semantic.target.and_then(|target| weights?.items().get(target)?.number());
            let Some(weight) = weight.filter(|&weight| weight != 0.0) else { continue };
            let changes = scene.rows(semantic.accessor, vertices).unwrap_or_default();
            vectors.iter_mut().zip(changes).for_each(|(vector, change)| *vector += Vec3(change) * weight);
        }
        Some(vectors)
    }
}

impl Posed {
    pub fn transformed(&self, transform_of: impl Fn(usize) -> Affine) -> Self {
        let position = |(vertex, &position): (usize, &Vec3)| transform_of(vertex).apply(position);
        let normal = |(vertex, &normal): (usize, &Vec3)| match transform_of(vertex) {
            transform if transform.linear == Mat3::IDENTITY => normal,
            transform => transform.apply_to_normal(normal).unit().unwrap_or(normal),
        };
        Self {
            positions: self.positions.iter().enumerate().map(position).collect(),
            normals: self.normals.as_ref().map(|normals| normals.iter().enumerate().map(normal).collect()),
        }
    }
}

/// The transform that each joint of a skin gives its vertices.
fn joint_transforms(scene: &Scene, skin: usize) -> Vec<Affine> {
    let skin = &scene.document.json.list("skins")[skin];
    let inverse_binds = scene.cited_accessor(skin.get("inverseBindMatrices"), 16);
    let inverse_binds = inverse_binds.map(|accessor| accessor.read(&scene.document.buffers)).unwrap_or_default();
    let transform = |(number, joint): (usize, &Json)| {
        let node = joint.index().and_then(|node| scene.outline.tree.nodes.get(node));
        let inverse_bind = inverse_binds.as_chunks().0.get(number).map_or(Affine::IDENTITY, Affine::from_matrix);
        node.map_or(Affine::IDENTITY, |node| node.world) * inverse_bind
    };
    skin.list("joints").iter().enumerate().map(transform).collect()
}

/// For each vertex, the weighted mean of its joints' transforms. One without weights stays where it is.
fn skinning(scene: &Scene, skin: usize, primitive: &Primitive, vertices: &[u32]) -> Vec<Affine> {
    let joints = joint_transforms(scene, skin);
    let mut sums = vec![(Mat3::default(), Vec3::ZERO, 0.0); vertices.len()];
    let set = |number: usize| {
        let read = |name: &str| scene.attribute::<4>(primitive, format!("{name}_{number}").as_bytes(), vertices);
        read("JOINTS").zip(read("WEIGHTS"))
    };
    for (indices, weights) in (0..).map_while(set) {
        for ((linear, shift, total), (indices, weights)) in sums.iter_mut().zip(indices.iter().zip(&weights)) {
            for (&index, &weight) in indices.iter().zip(weights) {
                let Some(joint) = joints.get(index as usize) else { continue };
                *linear = *linear + joint.linear * weight;
                *shift += joint.shift * weight;
                *total += weight;
            }
        }
    }
    let mean = |(linear, shift, total): (Mat3, Vec3, f64)| match total > 0.0 {
        true => Affine { linear: linear * (1.0 / total), shift: shift * (1.0 / total) },
        false => Affine::IDENTITY,
    };
    sums.into_iter().map(mean).collect()
}
