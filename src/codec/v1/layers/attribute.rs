//! The UV stream and the normal stream: wedges, a value for each, and patches.

use super::LayerCoder;
use crate::codec::methods::Groundwork;
use crate::codec::v1::attributes::{
    ColumnCoder, Wedges, code_normals, code_uvs, code_vector_patches, code_wedges, normal_chord,
};
use crate::codec::v1::entropy::{Coder, Effort};
use crate::codec::v1::grid::Grid;
use crate::error::Result;
use crate::geometry::Vec3;
use crate::mesh::{Attribute, Bounds, Column, Id, Mesh, NONE, Note, NoteKind, Role, Scalar, gather, weld};

/// What a value of a verbatim attribute takes in memory while it is decoded.
const BYTES_PER_VERBATIM_VALUE: u64 = 48;

/// Whether attributes on corners keep their own numbering, because a statement that is not modelled may cite it.
///
/// No flag says so. A decoder works it out from the notes, which makes this rule part of the format.
pub(super) fn is_verbatim(outline: &Mesh) -> bool {
    let may_cite = |note: &Note| note.kind == NoteKind::Statement && note.anchor.is_some() && note.text.contains(&b'/');
    outline.notes.iter().any(may_cite)
}

/// For the encoder: the values of an attribute, and the index of the one at each corner of the surface, or none.
struct RealValues<'a> {
    values: &'a [Vec3],
    indices: Vec<u32>,
}

impl<'a> RealValues<'a> {
    fn new(real: &'a Attribute, groundwork: Groundwork) -> Self {
        let Groundwork { layer, vertices, real_vertices, .. } = groundwork;
        let indices = match &real.corners {
            // The corners of loose cells lie beyond the mesh's own.
            Some(corners) => {
                layer.real_corners.iter().map(|corner| corners.get(corner.index()).copied().unwrap_or(NONE)).collect()
            }
            None => vertices.of_corner.iter().map(|&vertex| real_vertices[vertex].0).collect(),
        };
        Self { values: &real.values, indices }
    }

    /// For each corner, a number that is the same where values are, even if the file lists them twice.
    fn keys(&self) -> Vec<u32> {
        let (_, distinct): (_, Vec<u32>) = weld(self.values);
        self.indices.iter().map(|index| distinct.get(index.index()).copied().unwrap_or(NONE)).collect()
    }

    fn of_wedges(&self, wedges: &Wedges) -> Vec<Vec3> {
        gather(self.values, &gather(&self.indices, &wedges.first_corners))
    }
}

/// Codes the attribute of a role. `outline` is that attribute as the description has it, without values.
pub fn code_attribute(
    coder: &mut impl Coder,
    effort: Effort,
    groundwork: Groundwork,
    role: Role,
    outline: &Attribute,
) -> Result<Attribute> {
    let Groundwork { layer, topology, vertices, is_loose, .. } = groundwork;
    let real = layer.real_mesh().and_then(|mesh| mesh.attributes.get(role));
    let real = real.map(|real| RealValues::new(real, groundwork));
    let is_on_corners = outline.corners.is_some();
    if is_on_corners && is_verbatim(&layer.description.outline) {
        return code_verbatim(coder, layer, outline, real.as_ref());
    }

    let keys = real.as_ref().map(RealValues::keys).unwrap_or_default();
    // A loose vertex has no corner in the mesh, so it can have a value only of its own.
    let excluded = |corner| is_on_corners && is_loose[topology.owner(corner)];
    let wedges = code_wedges(coder, effort, topology, excluded, Some(vertices), &keys, layer.choices());
    let truth = real.map(|real| real.of_wedges(&wedges)).unwrap_or_default();

    let bounds = layer.description.bounds;
    let scalar = outline.scalar;
    let is_normal = role == Role::Normal;
    let mut values = if wedges.len() == 0 {
        Vec::new()
    } else if is_normal {
        let chord = normal_chord(bounds.normal_error, scalar);
        code_normals(coder, effort, topology, &wedges, chord, &truth, layer.choices())?
    } else {
        let grid = Grid::code(coder, layer.choices().map(|choices| choices.uv_grid(&truth, outline, bounds.uv_error)))?;
        code_uvs(coder, effort, topology, &wedges, grid, outline.width, &truth)
    };
    let promised_chord = bounds.normal_chord();
    let admits = |real, copy| match is_normal {
        true => Bounds::admits_normal(real, copy, scalar, promised_chord),
        false => bounds.admits_uv(real, copy, scalar),
    };
    code_vector_patches(coder, &mut values, truth.into_iter(), admits);

    if is_on_corners {
        let corners = wedges.of_corner.iter().map(|wedge| wedge.0).collect();
        return Ok(Attribute { values, corners: Some(corners), ..*outline });
    }
    let value_at = |&corner| wedges.at(corner).map_or(Vec3::ZERO, |wedge| values[wedge]);
    Ok(Attribute { values: vertices.first_corners.iter().map(value_at).collect(), corners: None, ..*outline })
}

/// Codes an attribute as its file lists it: a column for each component, and one for the index at each corner.
fn code_verbatim(
    coder: &mut impl Coder,
    layer: &LayerCoder,
    outline: &Attribute,
    real: Option<&RealValues>,
) -> Result<Attribute> {
    let count = coder.count(real.map_or(0, |real| real.values.len() as u64)).min(i32::MAX as u64);
    layer.limits.check_bytes(BYTES_PER_VERBATIM_VALUE * count)?;
    let mut columns = ColumnCoder::for_tables(coder, layer.choices(), *layer.limits);
    let mut code_numbers = |rows: usize, truth: Option<Vec<f64>>| {
        let truth = truth.map(|numbers| Column::scalars(b"", Scalar::F64, numbers));
        let mut column = Column::default();
        columns.code_unrelated(&mut column, rows, truth.as_ref()).map(|()| column.values)
    };

    let mut values = vec![Vec3::ZERO; count as usize];
    for axis in 0..outline.width {
        let truth = real.map(|real| real.values.iter().map(|value| value[axis]).collect());
        let components = code_numbers(values.len(), truth)?;
        values.iter_mut().zip(components).for_each(|(value, component)| value[axis] = component);
    }
    // Indices count from 1, which wraps an absent one round to 0.
    let truth = real.map(|real| real.indices.iter().map(|index| index.wrapping_add(1).into()).collect());
    let from_one = code_numbers(layer.surface.shape.cells.corner_count(), truth)?;
    let corners = from_one.iter().map(|&index| (index as u32).min(count as u32).wrapping_sub(1)).collect();
    Ok(Attribute { values, corners: Some(corners), ..*outline })
}
