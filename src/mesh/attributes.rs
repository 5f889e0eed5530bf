//! Values that vary across a surface, such as texture coordinates and normals.

use super::ids::{CornerId, VertexId};
use super::lists::NONE;
use super::properties::Scalar;
use crate::geometry::Vec3;

/// What an attribute means. That decides how it follows a symmetry, and which bound covers it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// A set of texture coordinates, counted from 0.
    Uv(u32),
    Normal,
    /// A tangent, or another unit vector that the bound for normals covers. The number tells several apart.
    Direction(u32),
}

impl Role {
    /// The only set of texture coordinates that OBJ and PLY have.
    pub const FIRST_UV: Self = Self::Uv(0);

    /// What one value is called in a message.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Uv(_) => "UV",
            Self::Normal => "normal",
            Self::Direction(_) => "tangent",
        }
    }

    /// The name in [`Mesh::attribute_names`](super::Mesh::attribute_names).
    pub fn name(self) -> String {
        match self {
            Self::FIRST_UV => "uvs".into(),
            Self::Uv(set) => format!("uvs_{set}"),
            Self::Normal => "normals".into(),
            Self::Direction(number) => format!("tangents_{number}"),
        }
    }
}

/// A vector on each vertex or on each corner.
#[derive(Clone, Debug, PartialEq)]
pub struct Attribute {
    pub values: Vec<Vec3>,
    /// How many components are written, from 1 to 3. The others are zero.
    pub width: usize,
    pub scalar: Scalar,
    /// The value of each corner, or [`NONE`]. Without this, value `i` belongs to vertex `i`.
    pub corners: Option<Vec<u32>>,
}

impl Attribute {
    /// The index of the value at a corner on `vertex`, or [`NONE`].
    #[inline]
    pub fn index(&self, corner: CornerId, vertex: VertexId) -> u32 {
        self.corners.as_ref().map_or(vertex.0, |corners| corners[corner])
    }

    #[inline]
    pub fn at(&self, corner: CornerId, vertex: VertexId) -> Option<Vec3> {
        let index = self.index(corner, vertex);
        (index != NONE).then(|| self.values[index as usize])
    }

    /// An attribute of the same form, without values.
    pub fn outline(&self) -> Self {
        Self { values: Vec::new(), corners: self.corners.as_ref().map(|_| Vec::new()), ..*self }
    }
}

/// The attributes of a mesh: at most one for each role, in the order of the roles.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Attributes(Vec<(Role, Attribute)>);

impl Attributes {
    pub fn of_uvs_and_normals(uvs: Option<Attribute>, normals: Option<Attribute>) -> Self {
        let mut attributes = Self::default();
        attributes.set(Role::FIRST_UV, uvs);
        attributes.set(Role::Normal, normals);
        attributes
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn get(&self, role: Role) -> Option<&Attribute> {
        self.iter().find(|&(own, _)| own == role).map(|(_, attribute)| attribute)
    }

    pub fn get_mut(&mut self, role: Role) -> Option<&mut Attribute> {
        self.0.iter_mut().find(|(own, _)| *own == role).map(|(_, attribute)| attribute)
    }

    /// Adds, replaces or removes the attribute of a role.
    pub fn set(&mut self, role: Role, attribute: Option<Attribute>) {
        self.0.retain(|(own, _)| *own != role);
        if let Some(attribute) = attribute {
            let place = self.0.partition_point(|(own, _)| *own < role);
            self.0.insert(place, (role, attribute));
        }
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (Role, &Attribute)> + Clone {
        self.0.iter().map(|(role, attribute)| (*role, attribute))
    }

    /// The attributes that `change` makes of these.
    pub fn map(&self, mut change: impl FnMut(Role, &Attribute) -> Attribute) -> Self {
        Self(self.iter().map(|(role, attribute)| (role, change(role, attribute))).collect())
    }

    pub fn retain(&mut self, mut keep: impl FnMut(Role, &Attribute) -> bool) {
        self.0.retain(|(role, attribute)| keep(*role, attribute));
    }
}
