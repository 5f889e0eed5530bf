//! Whether one mesh is another, given which vertex and cell of it is which.

use rayon::prelude::*;

use super::{
    Alignment, Attribute, Bounds, ById, CellId, CellKind, Column, CornerId, Correspondence, Format, Id, Interner,
    KINDS_WITH_COLUMNS, Label, Mesh, NONE, Note, PointId, Role, VertexId, invert, par_gather, weld,
};
use crate::error::{Error, Result, quoted};
use crate::geometry::Vec3;

fn require(holds: bool, otherwise: impl FnOnce() -> String) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::mismatch(otherwise())) }
}

/// Two meshes that are being compared, and the bounds that they must meet.
pub(super) struct Pair<'a> {
    pub original: &'a Mesh,
    pub copy: &'a Mesh,
    pub bounds: &'a Bounds,
    chord: f64,
    rows: Option<[ById<CellId, u32>; 2]>,
    /// The labels of each mesh, numbered so that equal ones get equal numbers. Unset names get 0.
    labels: [Vec<u32>; 2],
}

fn same_row(a: &Column, a_row: usize, b: &Column, b_row: usize) -> bool {
    a.row(a_row).iter().map(|x| x.to_bits()).eq(b.row(b_row).iter().map(|x| x.to_bits()))
}

impl<'a> Pair<'a> {
    /// The least telling difference between two cells: they may simply be other cells.
    pub const CORNERS_DIFFER: &'static str = "vertices or winding";

    /// Checks all that does not depend on numbering.
    pub fn new(original: &'a Mesh, copy: &'a Mesh, bounds: &'a Bounds) -> Result<Self> {
        let (ours, theirs) = (original.counts(), copy.counts());
        let counts = [
            (ours.vertices, theirs.vertices, "vertices"),
            (ours.faces, theirs.faces, "faces"),
            (ours.lines, theirs.lines, "lines"),
            (ours.points, theirs.points, "points"),
        ];
        for (ours, theirs, what) in counts {
            require(ours == theirs, || format!("the original has {ours} {what} and the copy has {theirs}"))?;
        }
        for (role, _) in original.attributes.iter().chain(copy.attributes.iter()) {
            let form = |mesh: &Mesh| mesh.attributes.get(role).map(|own| (own.width, own.corners.is_some()));
            require(form(original) == form(copy), || format!("they have different kinds of {}s", role.noun()))?;
        }
        let headings = |mesh: &'a Mesh| {
            [&mesh.vertex_columns, &mesh.cell_columns[0], &mesh.cell_columns[1]]
                .map(|columns| columns.iter().map(|c| (&c.name, c.scalar, c.starts.is_some())).collect::<Vec<_>>())
        };
        require(headings(original) == headings(copy), || "they have different properties".into())?;
        let rows =
            original.cell_columns.iter().any(|c| !c.is_empty()).then(|| [original.cells.rows(), copy.cells.rows()]);
        let mut distinct = Interner::default();
        distinct.number(&Label::default());
        let labels = [original, copy].map(|mesh| mesh.labels.iter().map(|label| distinct.number(label)).collect());
        let pair = Self { original, copy, bounds, chord: bounds.normal_chord(), rows, labels };
        // A copy without headings gets the likeliest, which is all that format version 1 can say.
        require(copy.headings.is_empty() || copy.headings == original.headings, || {
            "their `o`, `g`, `usemtl` or `s` statements differ".into()
        })?;
        pair.check_notes()?;
        pair.check_declarations()?;
        pair.check_cited_attributes()?;
        Ok(pair)
    }

    fn check_notes(&self) -> Result<()> {
        let kept = |note: &&Note| self.bounds.keeps_comments || !note.is_comment();
        let (mut ours, mut theirs) = (self.original.notes.iter().filter(kept), self.copy.notes.iter().filter(kept));
        loop {
            match (ours.next(), theirs.next()) {
                (None, None) => return Ok(()),
                (Some(ours), Some(theirs)) if ours == theirs => {}
                (Some(ours), _) => return require(false, || format!("the copy lacks the line {}", quoted(&ours.text))),
                (_, Some(theirs)) => {
                    return require(false, || format!("the copy adds the line {}", quoted(&theirs.text)));
                }
            }
        }
    }

    fn check_declarations(&self) -> Result<()> {
        let family = Format::extension;
        require(family(self.original.format) == family(self.copy.format), || "they are of different formats".into())?;
        let (ours, theirs) = (&self.original.declarations, &self.copy.declarations);
        require(ours.len() == theirs.len(), || "they declare different elements".into())?;
        for (a, b) in ours.iter().zip(theirs) {
            let same_rows = match (&a.table, &b.table) {
                (Some(a), Some(b)) => {
                    let same = |(x, y)| (0..a.rows).all(|row| same_row(x, row, y, row));
                    a.rows == b.rows && a.columns.iter().zip(&b.columns).all(same)
                }
                (a, b) => a.is_none() && b.is_none(),
            };
            let same = a.name == b.name && a.properties == b.properties && same_rows;
            require(same, || format!("the element {} differs", quoted(&a.name)))?;
        }
        Ok(())
    }

    fn check_cited_attributes(&self) -> Result<()> {
        let keys = |mesh: &'a Mesh| mesh.attributes.iter().flat_map(|(_, own)| &own.values).map(|value| value.key());
        let holds = !self.original.cites_attributes() || keys(self.original).eq(keys(self.copy));
        require(holds, || "UVs or normals that a statement cites have changed".into())
    }

    /// What differs between the attributes that `value` picks from each mesh.
    fn attribute_difference(&self, value: impl Fn(&Attribute, usize) -> Option<Vec3>) -> Option<&'static str> {
        for ((role, ours), (_, theirs)) in self.original.attributes.iter().zip(self.copy.attributes.iter()) {
            let agree = match (value(ours, 0), value(theirs, 1)) {
                (Some(original), Some(copy)) => match role {
                    Role::Uv(_) => self.bounds.admits_uv(original, copy, theirs.scalar),
                    Role::Normal | Role::Direction(_) => {
                        Bounds::admits_normal(original, copy, theirs.scalar, self.chord)
                    }
                },
                (original, copy) => original.is_none() && copy.is_none(),
            };
            if !agree {
                return Some(role.noun());
            }
        }
        None
    }

    /// How far apart two vertices are, or what forbids taking one for the other.
    pub fn vertex_error(&self, vertices: [VertexId; 2]) -> Result<f64, &'static str> {
        self.vertex_error_from(self.original.positions[vertices[0]], vertices)
    }

    /// The same, given the position of the original's vertex.
    fn vertex_error_from(&self, position: Vec3, vertices: [VertexId; 2]) -> Result<f64, &'static str> {
        let [ours, theirs] = vertices;
        let (moved, scalar) = (self.copy.positions[theirs], self.copy.position_scalar);
        let error = self.bounds.position_error(position, moved, scalar).ok_or("position")?;
        let own =
            |attribute: &Attribute, side: usize| attribute.corners.is_none().then(|| attribute.values[vertices[side]]);
        self.attribute_difference(own).map_or(Ok(()), Err)?;
        let mut columns = self.original.vertex_columns.iter().zip(&self.copy.vertex_columns);
        if columns.all(|(a, b)| same_row(a, ours.index(), b, theirs.index())) {
            Ok(error)
        } else {
            Err("colour or property")
        }
    }

    /// What forbids taking one cell for the other, with corner `shift` of the original as the copy's first.
    /// `same_vertex` judges a vertex of the original and one of the copy.
    pub fn cell_difference(
        &self,
        cells: [CellId; 2],
        shift: usize,
        same_vertex: impl Fn(VertexId, VertexId) -> bool,
    ) -> Option<&'static str> {
        let (a, b) = (&self.original.cells, &self.copy.cells);
        let (ours, theirs) = (a.corners(cells[0]), b.corners(cells[1]));
        let kind = a.kinds[cells[0]];
        let corners = || ours.round_from(ours.start.plus(shift)).zip(theirs);
        if kind != b.kinds[cells[1]]
            || ours.len() != theirs.len()
            || !corners().all(|(x, y)| same_vertex(a.at(x), b.at(y)))
        {
            return Some(Self::CORNERS_DIFFER);
        }
        let label = |mesh: &Mesh, side: usize| {
            mesh.cell_labels.get(cells[side].index()).map_or(0, |&label| self.labels[side][label as usize])
        };
        if label(self.original, 0) != label(self.copy, 1) {
            return Some("names");
        }
        if let Some((rows, table)) = self.rows.as_ref().zip(KINDS_WITH_COLUMNS.iter().position(|&other| other == kind))
        {
            let mut columns = self.original.cell_columns[table].iter().zip(&self.copy.cell_columns[table]);
            if !columns.all(|(x, y)| same_row(x, rows[0][cells[0]] as usize, y, rows[1][cells[1]] as usize)) {
                return Some("properties");
            }
        }
        if self.original.attributes.is_empty() {
            return None;
        }
        corners().find_map(|corners| {
            let corners = <[CornerId; 2]>::from(corners);
            self.attribute_difference(|attribute, side| {
                attribute.corners.as_ref().and_then(|_| attribute.at(corners[side], VertexId::NONE))
            })
        })
    }

    /// The corners of a cell of the original at which its copy may start.
    pub fn shifts(&self, cell: CellId) -> std::ops::Range<usize> {
        let turns = self.original.cells.kinds[cell] == CellKind::Face && !self.bounds.keeps_order;
        0..if turns { self.original.cells.corners(cell).len().max(1) } else { 1 }
    }
}

fn check_cracks(original: &Mesh, copy: &Mesh, vertices: &[VertexId]) -> Result<()> {
    let (points, point_of) = weld::<PointId>(&original.positions);
    let mut first_copies = vec![VertexId::NONE; points.len()];
    for (theirs, &ours) in copy.positions.ids().zip(vertices) {
        let first = &mut first_copies[point_of[ours]];
        *first = (*first).min(theirs);
        let together = copy.positions[*first].key() == copy.positions[theirs].key();
        require(together, || format!("vertex {} has come apart from one that it coincided with", ours.0 + 1))?;
    }
    Ok(())
}

/// Checks that `map` has each of `count` indices once.
fn check_numbering<I: Id>(map: &[I], count: usize, keeps_order: bool) -> Result<()> {
    let in_range = map.len() == count && map.iter().all(|id| id.index() < count);
    require(in_range && !invert(map, count).contains(&NONE), || "vertices or cells do not pair off".into())?;
    require(!keeps_order || map.is_sorted(), || "the numbering has changed".into())
}

/// Checks every promise to users. Returns the largest distance that a vertex has moved.
///
/// The correspondence is a certificate: nothing about it is trusted. Messages count from 1, like OBJ.
/// `has_seams` may be false if the original is known to have no coincident vertices.
pub(crate) fn compare(
    original: &Mesh,
    copy: &Mesh,
    map: &Correspondence,
    bounds: &Bounds,
    has_seams: bool,
) -> Result<f64> {
    let pair = Pair::new(original, copy, bounds)?;
    check_numbering(&map.vertices, original.positions.len(), bounds.keeps_order)?;
    check_numbering(&map.cells, original.cells.len(), bounds.keeps_order)?;
    // Ties go to the lowest number, so that the message does not depend on the threads.
    let vertices = par_gather(&original.positions, &map.vertices);
    let error = |(theirs, position): (usize, Vec3)| {
        let ours = map.vertices[theirs];
        pair.vertex_error_from(position, [ours, VertexId::new(theirs)]).map_err(|what| (ours, what))
    };
    let worse = |a: Result<f64, _>, b: Result<f64, _>| match (a, b) {
        (Ok(a), Ok(b)) => Ok(a.max(b)),
        (Err(a), Err(b)) => Err(Ord::min(a, b)),
        (Err(only), _) | (_, Err(only)) => Err(only),
    };
    let largest = vertices.map(error).reduce(|| Ok(0.0), worse).map_err(|(vertex, what)| {
        Error::mismatch(format!("the {what} of vertex {} differs by more than is allowed", vertex.0 + 1))
    })?;

    let difference = |(theirs, &ours): (CellId, &CellId)| {
        let same_vertex = |a: VertexId, b: VertexId| map.vertices[b] == a;
        let mut reason = Pair::CORNERS_DIFFER;
        for shift in pair.shifts(ours) {
            reason = match pair.cell_difference([ours, theirs], shift, same_vertex)? {
                Pair::CORNERS_DIFFER => reason,
                closer => closer,
            };
        }
        Some((ours, reason))
    };
    // Most cells have no more to compare than their vertices, starting from the one that matches.
    let is_bare =
        original.attributes.is_empty() && pair.rows.is_none() && pair.labels.iter().all(|labels| labels.len() <= 1);
    let plainly_same = |&(theirs, &ours): &(CellId, &CellId)| {
        let (a, b) = (original.cells.get(ours), copy.cells.get(theirs));
        let at = |k: usize| map.vertices[b[k]];
        let start = (0..a.len())
            .find(|&k| a.len() == b.len() && a[k] == at(0))
            .filter(|start| pair.shifts(ours).contains(start));
        original.cells.kinds[ours] == copy.cells.kinds[theirs]
            && start.is_some_and(|start| {
                (1..a.len()).all(|k| a[Alignment { start, reversed: false }.position(k, a.len())] == at(k))
            })
    };
    let may_differ = |cell: &(CellId, &CellId)| !(is_bare && cell.0 > CellId(0) && plainly_same(cell));
    let (differing, cracks) = rayon::join(
        || {
            copy.cells
                .ids()
                .in_parallel()
                .zip(&map.cells)
                .with_min_len(4096)
                .filter(may_differ)
                .filter_map(difference)
                .min()
        },
        || if largest > 0.0 && has_seams { check_cracks(original, copy, &map.vertices) } else { Ok(()) },
    );
    match differing {
        Some((cell, what)) => Err(Error::mismatch(format!("cell {} differs in its {what}", cell.0 + 1))),
        None => cracks.map(|()| largest),
    }
}
