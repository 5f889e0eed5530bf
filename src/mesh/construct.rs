//! Meshes from a program's own data.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{
    Attribute, Attributes, CellKind, Column, Format, Id, Interner, Label, Mesh, NONE, Role, Scalar, VertexId, label,
};
use crate::error::{Error, Result};
use crate::folder::Folder;
use crate::geometry::Vec3;
use crate::options::Limits;

fn vectors<T: Copy + Into<f64>, const N: usize>(rows: &[[T; N]]) -> Vec<Vec3> {
    rows.iter().map(|row| Vec3(std::array::from_fn(|k| row.get(k).map_or(0.0, |&x| x.into())))).collect()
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

    /// Joins `tobj` models into one mesh, each as an object. `materials` supplies the names that the
    /// models' `material_id`s stand for, and may be empty.
    ///
    /// # Errors
    /// If a model's arrays do not fit each other.
    pub fn from_tobj(models: &[tobj::Model], materials: &[tobj::Material]) -> Result<Self> {
        let (mut mesh, mut labels, mut colours) = (Self::default(), Interner::default(), Vec::new());
        let pool = |width| Attribute { values: Vec::new(), width, scalar: Scalar::F64, corners: Some(Vec::new()) };
        let (mut uvs, mut normals) = (pool(2), pool(3));
        for tobj::Model { mesh: source, name } in models {
            let offset = mesh.positions.len() as u32;
            let positions = rows::<_, 3>(&source.positions)?;
            check_indices(&source.indices, positions.len(), "vertex")?;
            mesh.positions.extend(&positions);
            if !source.vertex_color.is_empty() {
                colours.resize(offset as usize, [1.0; 3]);
                colours.extend(rows::<_, 3>(&source.vertex_color)?.iter().map(|colour| colour.0));
            }
            append_pool(&mut uvs, rows::<_, 2>(&source.texcoords)?, &source.texcoord_indices, &source.indices)?;
            append_pool(&mut normals, rows::<_, 3>(&source.normals)?, &source.normal_indices, &source.indices)?;

            let mut names = Label::default();
            names[label::OBJECT] = name.clone().into_bytes();
            if let Some(material) = source.material_id.and_then(|id| materials.get(id)) {
                names[label::MATERIAL] = material.name.clone().into_bytes();
            }
            let triangles = if source.face_arities.is_empty() { source.indices.len() / 3 } else { 0 };
            let mut rest = &source.indices[..];
            for &arity in source.face_arities.iter().chain(std::iter::repeat_n(&3, triangles)) {
                let Some((cell, after)) = rest.split_at_checked(arity as usize).filter(|_| arity > 0) else { break };
                let kind = [CellKind::Point, CellKind::Line, CellKind::Face][cell.len().min(3) - 1];
                mesh.cells.push(kind, cell.iter().map(|vertex| VertexId(vertex + offset)));
                rest = after;
            }
            if !rest.is_empty() {
                return Err(Error::invalid(format!("the indices of model {name:?} do not make whole faces")));
            }
            mesh.cell_labels.resize(mesh.cells.len(), labels.number(&names));
        }
        mesh.labels = labels.keys;
        mesh.attributes = Attributes::of_uvs_and_normals(Some(uvs), Some(normals));
        mesh.attributes.retain(|_, pool| !pool.values.is_empty());
        if colours.is_empty() {
            return Ok(mesh);
        }
        colours.resize(colours.len().max(mesh.positions.len()), [1.0; 3]);
        mesh.with_colours(&colours)
    }

    /// The faces as `tobj` models, one for each object and material, as `tobj` loads them with
    /// `triangulate` and `single_index`. A model's `material_id` is its material's place in `materials`.
    pub fn to_tobj(&self, materials: &[tobj::Material]) -> Vec<tobj::Model> {
        fn flat<T: From<f32>, const N: usize>(rows: &[[f32; N]], vertices: &[u32]) -> Vec<T> {
            vertices.iter().filter_map(|&vertex| rows.get(vertex as usize)).flatten().map(|&x| x.into()).collect()
        }
        let buffers = self.triangle_buffers();
        let model = |batch: &super::Batch| {
            let mut vertices = Interner::default();
            let mesh = tobj::Mesh {
                indices: buffers.indices[batch.indices.clone()].iter().map(|vertex| vertices.number(vertex)).collect(),
                positions: flat(&buffers.positions, &vertices.keys),
                normals: flat(&buffers.normals, &vertices.keys),
                texcoords: flat(&buffers.uvs, &vertices.keys),
                vertex_color: flat(&buffers.colours, &vertices.keys),
                material_id: materials.iter().position(|material| Some(&material.name) == batch.material.as_ref()),
                ..tobj::Mesh::default()
            };
            tobj::Model::new(mesh, batch.name.clone().unwrap_or_else(|| "unnamed_object".to_owned()))
        };
        buffers.batches.iter().map(model).collect()
    }
}

fn rows<T: Copy + Into<f64>, const N: usize>(flat: &[T]) -> Result<Vec<Vec3>> {
    match flat.as_chunks::<N>() {
        (rows, []) => Ok(vectors(rows)),
        _ => Err(Error::invalid(format!("{} numbers do not make vectors of {N}", flat.len()))),
    }
}

fn check_indices(indices: &[impl Id], count: usize, what: &str) -> Result<()> {
    match indices.iter().map(|index| index.index()).find(|&index| index >= count) {
        Some(index) => Err(Error::invalid(format!("{what} index {index} is out of range: there are {count}"))),
        None => Ok(()),
    }
}

/// Adds one model's values to an attribute. They have their own indices, or share those of the vertices.
fn append_pool(pool: &mut Attribute, values: Vec<Vec3>, own: &[u32], vertices: &[u32]) -> Result<()> {
    let corners = pool.corners.get_or_insert_default();
    if values.is_empty() {
        corners.resize(corners.len() + vertices.len(), NONE);
        return Ok(());
    }
    let indices = if own.is_empty() { vertices } else { own };
    if indices.len() != vertices.len() {
        return Err(Error::invalid(format!("{} attribute indices for {} corners", indices.len(), vertices.len())));
    }
    check_indices(indices, values.len(), "attribute")?;
    corners.extend(indices.iter().map(|index| index + pool.values.len() as u32));
    pool.values.extend(values);
    Ok(())
}
