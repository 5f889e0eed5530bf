//! Codes a further set of texture coordinates, with the model that the first has.

use super::kinship::Kinship;
use super::{Form, Row, row_of, vector};
use crate::codec::v1::Choices;
use crate::codec::v1::attributes::{code_uvs, code_wedges};
use crate::codec::v1::entropy::{Coder, Effort};
use crate::geometry::Vec3;
use crate::mesh::{CornerId, Id, Mesh, gather, weld};

pub fn code_uv_set(
    coder: &mut impl Coder,
    effort: Effort,
    form: &Form,
    mesh: &Mesh,
    kinship: &Kinship,
    truth: &[Row],
    choices: Option<&dyn Choices>,
) -> Vec<Row> {
    let truth: Vec<Vec3> = truth.iter().map(vector).collect();
    // Many exporters fill a second set with the first.
    if let Some(first) = mesh.uvs().filter(|uvs| uvs.corners.is_none()) {
        let first = kinship.in_own_order(&first.values);
        let is_admitted = |(&original, &copy): (&Vec3, &Vec3)| form.bounds().admits_uv(original, copy, form.scalar);
        if coder.flag(truth.iter().zip(&first).all(is_admitted)) {
            return first.into_iter().map(row_of).collect();
        }
    }
    let Kinship { topology, wedges: vertices, .. } = kinship;
    let distinct: Vec<u32> = weld(&truth).1;
    let keys = if truth.is_empty() { Vec::new() } else { gather(&distinct, &vertices.of_corner) };
    let wedges = code_wedges(coder, effort, topology, |_| false, Some(vertices), &keys, choices);
    let of_wedge = |&corner: &CornerId| truth.get(vertices.of_corner[corner].index()).copied();
    let true_uvs: Vec<Vec3> = wedges.first_corners.iter().map_while(of_wedge).collect();
    let uvs = code_uvs(coder, effort, topology, &wedges, form.grid, form.width, &true_uvs);
    let of_vertex = |&corner: &CornerId| uvs.get(wedges.of_corner[corner].index()).copied().unwrap_or_default();
    vertices.first_corners.iter().map(of_vertex).map(row_of).collect()
}
