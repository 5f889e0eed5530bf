//! Meshes from and to the models of the `tobj` crate.

use super::construct::{check_indices, vectors};
use super::{Attribute, Attributes, CellKind, Interner, Label, Mesh, NONE, Scalar, VertexId, label};
use crate::error::{Error, Result};
use crate::geometry::Vec3;

impl Mesh {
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
