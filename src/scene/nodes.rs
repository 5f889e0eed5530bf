//! The tree of nodes, and where it puts things.

use std::ops::Mul;

use super::entry::Entry;
use crate::error::Result;
use crate::geometry::{Mat3, Vec3};

/// The map `x ↦ linear·x + shift`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Affine {
    pub linear: Mat3,
    pub shift: Vec3,
}

impl Affine {
    pub const IDENTITY: Self = Self { linear: Mat3::IDENTITY, shift: Vec3::ZERO };

    /// From the 16 numbers of a matrix, column by column.
    pub fn from_matrix(matrix: &[f64; 16]) -> Self {
        let column = |k: usize| Vec3([matrix[4 * k], matrix[4 * k + 1], matrix[4 * k + 2]]);
        Self { linear: Mat3::from_columns([column(0), column(1), column(2)]), shift: column(3) }
    }

    /// Scales, then rotates by the quaternion `[x, y, z, w]`, and then translates.
    pub fn from_parts(translation: Option<[f64; 3]>, rotation: Option<[f64; 4]>, scale: Option<[f64; 3]>) -> Self {
        let rotation = rotation.filter(|rotation| *rotation != [0.0; 4]);
        let rotation = rotation.map_or(Mat3::IDENTITY, |[x, y, z, w]| Mat3::from_quaternion([w, x, y, z]));
        let linear = rotation * Mat3::diagonal(scale.unwrap_or([1.0; 3]));
        Self { linear, shift: Vec3(translation.unwrap_or_default()) }
    }

    pub fn apply(&self, point: Vec3) -> Vec3 {
        self.linear * point + self.shift
    }

    /// The direction that a surface's normal takes. It is not of unit length.
    pub fn apply_to_normal(&self, normal: Vec3) -> Vec3 {
        // The cofactors are the inverse transpose times the determinant, and exist for flat maps too.
        let [a, b, c] = self.linear.0;
        let turned = Mat3([b.cross(c), c.cross(a), a.cross(b)]) * normal;
        if self.is_mirror() { -turned } else { turned }
    }

    pub fn is_mirror(&self) -> bool {
        self.linear.determinant() < 0.0
    }
}

impl Mul for Affine {
    type Output = Self;

    /// The map that applies `first` and then this one.
    fn mul(self, first: Self) -> Self {
        Self { linear: self.linear * first.linear, shift: self.apply(first.shift) }
    }
}

#[derive(Clone, Debug)]
pub struct Node {
    pub parent: Option<usize>,
    pub local: Affine,
    pub world: Affine,
    pub mesh: Option<usize>,
    pub skin: Option<usize>,
    /// Whether it is in the scene that a viewer opens with.
    pub is_shown: bool,
}

pub struct Tree {
    pub nodes: Vec<Node>,
    /// Every node, each after its parent.
    pub downwards: Vec<usize>,
}

impl Tree {
    pub fn new(root: &Entry, meshes: usize) -> Result<Self> {
        let entries = root.objects("nodes")?;
        let skins = root.json.list("skins").len();
        let mut nodes: Vec<Node> = entries.iter().map(|entry| node(entry, meshes, skins)).collect::<Result<_>>()?;
        let children: Vec<Vec<usize>> =
            entries.iter().map(|entry| entry.indices("children", nodes.len())).collect::<Result<_>>()?;
        for (parent, own) in children.iter().enumerate() {
            for &child in own {
                if let Some(other) = nodes[child].parent.replace(parent) {
                    let cause = format!(
                        "nodes[{child}] is a child of nodes[{other}] too: nodes must form trees, with no cycle"
                    );
                    return Err(entries[parent].fault("children", &cause));
                }
            }
        }
        mark_shown_roots(root, &mut nodes)?;

        let mut downwards: Vec<usize> = (0..nodes.len()).filter(|&node| nodes[node].parent.is_none()).collect();
        let mut done = 0;
        while let Some(&parent) = downwards.get(done) {
            let Node { world, is_shown, .. } = nodes[parent];
            for &child in &children[parent] {
                nodes[child].world = world * nodes[child].local;
                nodes[child].is_shown |= is_shown;
            }
            downwards.extend(&children[parent]);
            done += 1;
        }
        match on_a_cycle(&nodes, &downwards) {
            Some(node) => Err(entries[node].fault("children", "the node is its own descendant, in a cycle of nodes")),
            None => Ok(Self { nodes, downwards }),
        }
    }
}

fn node(entry: &Entry, meshes: usize, skins: usize) -> Result<Node> {
    let local = match entry.numbers("matrix")? {
        Some(matrix) => Affine::from_matrix(&matrix),
        None => Affine::from_parts(entry.numbers("translation")?, entry.numbers("rotation")?, entry.numbers("scale")?),
    };
    let mesh = entry.index("mesh", meshes)?;
    Ok(Node { parent: None, local, world: local, mesh, skin: entry.index("skin", skins)?, is_shown: false })
}

/// Marks the roots of the default scene, or of the first, or all nodes if there is no scene.
fn mark_shown_roots(root: &Entry, nodes: &mut [Node]) -> Result<()> {
    let scenes = root.objects("scenes")?;
    let roots: Vec<Vec<usize>> =
        scenes.iter().map(|scene| scene.indices("nodes", nodes.len())).collect::<Result<_>>()?;
    if roots.is_empty() {
        nodes.iter_mut().for_each(|node| node.is_shown = true);
    } else {
        let shown = root.index("scene", roots.len())?.unwrap_or(0);
        roots[shown].iter().for_each(|&node| nodes[node].is_shown = true);
    }
    Ok(())
}

/// A node that no root reaches lies on a cycle or below one, so enough steps upwards end on the cycle.
fn on_a_cycle(nodes: &[Node], reached: &[usize]) -> Option<usize> {
    let mut is_reached = vec![false; nodes.len()];
    reached.iter().for_each(|&node| is_reached[node] = true);
    let stray = is_reached.iter().position(|&is_reached| !is_reached);
    std::iter::successors(stray, |&node| nodes[node].parent).nth(nodes.len())
}
