//! Meshes from a program's own data.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Attribute, CellKind, Column, Format, Id, Mesh, Role, Scalar, VertexId};
use crate::error::{Error, Result};
use crate::folder::Folder;
use crate::geometry::Vec3;
use crate::options::Limits;

pub(super) fn vectors<T: Copy + Into<f64>, const N: usize>(rows: &[[T; N]]) -> Vec<Vec3> {
    rows.iter().copied().map(Vec3::from_row).collect()
}

impl Mesh {
    /// A mesh of triangles. Coordinates may be `f32` or `f64`.
    ///
    /// # Errors
    /// If an index is past the last position.
    pub fn from_triangles<T: Copy + Into<f64>>(positions: &[[T; 3]], triangles: &[[u32; 3]]) -> Result<Self> {
        Self::from_polygons(positions, triangles)
    }

    /// A mesh of polygons, each a list of indices into `positions`. With none, it is a point cloud.
    ///
    /// # Errors
    /// If an index is past the last position.
    pub fn from_polygons<T: Copy + Into<f64>>(positions: &[[T; 3]], polygons: &[impl AsRef<[u32]>]) -> Result<Self> {
        let mut mesh = Self { positions: vectors(positions).into(), ..Self::default() };
        let corners = polygons.iter().map(|polygon| polygon.as_ref().len() as u64).sum();
        Limits::NONE.check_mesh(positions.len() as u64, polygons.len() as u64, corners)?;
        if polygons.iter().any(|polygon| polygon.as_ref().is_empty()) {
            return Err(Error::invalid("a polygon has no vertices"));
        }
        polygons
            .iter()
            .for_each(|polygon| mesh.cells.push(CellKind::Face, polygon.as_ref().iter().copied().map(VertexId)));
        check_indices(mesh.cells.items(), positions.len(), "vertex")?;
        Ok(mesh)
    }

    /// Gives each vertex texture coordinates.
    ///
    /// # Errors
    /// Unless there is one for each vertex.
    pub fn with_uvs<T: Copy + Into<f64>>(mut self, uvs: &[[T; 2]]) -> Result<Self> {
        let uvs = self.per_vertex(uvs, "UVs")?;
        self.attributes.set(Role::FIRST_UV, uvs);
        Ok(self)
    }

    /// Gives each vertex a normal.
    ///
    /// # Errors
    /// Unless there is one for each vertex.
    pub fn with_normals<T: Copy + Into<f64>>(mut self, normals: &[[T; 3]]) -> Result<Self> {
        let normals = self.per_vertex(normals, "normals")?;
        self.attributes.set(Role::Normal, normals);
        Ok(self)
    }

    /// Gives each vertex a colour: the properties `red`, `green` and `blue`, from 0 to 1.
    ///
    /// # Errors
    /// Unless there is one for each vertex.
    pub fn with_colours<T: Copy + Into<f64>>(mut self, colours: &[[T; 3]]) -> Result<Self> {
        let colours = self.per_vertex(colours, "colours")?.map(|colours| colours.values).unwrap_or_default();
        if self.format == Format::Obj {
            // OBJ tells the numbers after a position apart by their count alone.
            self.vertex_columns.clear();
        }
        for (k, name) in [&b"red"[..], b"green", b"blue"].into_iter().enumerate() {
            self.vertex_columns.retain(|column| column.name != name);
            let column = Column::scalars(name, Scalar::F64, colours.iter().map(|colour| colour[k]).collect());
            self.vertex_columns.insert(k, column);
        }
        Ok(self)
    }

    /// Sets the folder in which a conversion looks for the material files and textures that the mesh names.
    /// A mesh that was read from a file has that file's folder already.
    #[must_use]
    pub fn with_material_folder(self, folder: impl Into<PathBuf>) -> Self {
        Self { folder: self.folder.moved_to(folder.into()), ..self }
    }

    /// Like [`Self::with_material_folder`], with files that are in memory: a conversion then reads no others.
    /// `own_path` is where the mesh itself lies among them.
    ///
    /// ```
    /// let obj = "mtllib a.mtl\nusemtl red\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";
    /// let mesh = meshcog::read_bytes(obj.as_bytes(), &meshcog::Options::default())?;
    /// let mesh = mesh.with_files("props/a.obj", [("props/a.mtl", &b"newmtl red\nKd 1 0 0\n"[..])]);
    /// assert!(meshcog::write_to(&mesh, meshcog::Format::Glb, Vec::new())?.is_empty());
    /// # Ok::<(), meshcog::Error>(())
    /// ```
    #[must_use]
    pub fn with_files(
        self,
        own_path: impl AsRef<Path>,
        files: impl IntoIterator<Item = (impl Into<PathBuf>, impl Into<Arc<[u8]>>)>,
    ) -> Self {
        let files = files.into_iter().map(|(path, bytes)| (path.into(), bytes.into()));
        Self { folder: Folder::in_memory(own_path.as_ref(), files), ..self }
    }

    fn per_vertex<T: Copy + Into<f64>, const N: usize>(
        &mut self,
        rows: &[[T; N]],
        what: &str,
    ) -> Result<Option<Attribute>> {
        *self = std::mem::take(self).into_placed();
        if rows.len() != self.positions.len() {
            return Err(Error::invalid(format!("{} {what} for {} vertices", rows.len(), self.positions.len())));
        }
        // A PLY header no longer describes these vertices.
        self.declarations.retain(|declaration| declaration.name != b"vertex");
        // Other programs find an OBJ's UVs and normals only if its faces cite them.
        let corners = (self.format == Format::Obj && self.cells.len() > 0)
            .then(|| self.cells.items().iter().map(|vertex| vertex.0).collect());
        Ok((!rows.is_empty()).then(|| Attribute { values: vectors(rows), width: N, scalar: Scalar::F64, corners }))
    }
}

pub(super) fn check_indices(indices: &[impl Id], count: usize, what: &str) -> Result<()> {
    match indices.iter().map(|index| index.index()).find(|&index| index >= count) {
        Some(index) => Err(Error::invalid(format!("{what} index {index} is out of range: there are {count}"))),
        None => Ok(()),
    }
}
