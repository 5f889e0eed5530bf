//! Which `o`, `g`, `usemtl` and `s` statements are written before which cell.

use crate::codec::statements::likeliest;
use crate::mesh::{CellId, Heading, Id, Label, Mesh, Statement, label};

pub struct Script {
    /// Each cell at which the label changes, and at last the number of cells, with the statements due there.
    changes: Vec<(usize, Heading)>,
    /// For each change, how many of its statements have been written ahead of their time.
    written: Vec<usize>,
}

impl Script {
    pub fn new(mesh: &Mesh) -> Self {
        let mut headings = if mesh.headings.is_empty() { likeliest(mesh) } else { mesh.headings.clone() };
        let ending = headings.pop().unwrap_or_default();
        let mut changes = Vec::new();
        let mut names = Label::default();
        let mut current = None;
        let labelled_cells = if mesh.has_labels() { mesh.cells.len() } else { mesh.cells.len().min(1) };
        for cell in 0..labelled_cells {
            let number = mesh.cell_labels.get(cell).map_or(0, |&number| number as usize);
            if current.replace(number) == Some(number) {
                continue;
            }
            // A heading belongs to the first run of its label. A later run needs only what has changed since.
            let mut heading = headings.get_mut(number).map(std::mem::take).unwrap_or_default();
            complete(&mut heading, &names, mesh.label(CellId::new(cell)));
            names.clone_from(mesh.label(CellId::new(cell)));
            changes.push((cell, heading));
        }
        if !changes.is_empty() {
            changes.push((mesh.cells.len(), ending));
        }
        Self { written: vec![0; changes.len()], changes }
    }

    fn change_at(&self, cell: usize) -> Option<usize> {
        self.changes.binary_search_by_key(&cell, |(cell, _)| *cell).ok()
    }

    /// The statements that are still to be written before a cell.
    pub fn due(&self, cell: usize) -> &[Statement] {
        self.change_at(cell).map_or(&[], |change| &self.changes[change].1[self.written[change]..])
    }

    /// Hands out the first `count` statements that are due before a cell, to be written at once.
    pub fn take(&mut self, cell: usize, count: usize) -> &[Statement] {
        let Some(change) = self.change_at(cell) else { return &[] };
        self.written[change] += count;
        &self.changes[change].1[self.written[change] - count..self.written[change]]
    }
}

/// Adds what a heading lacks to lead from one label to another, as when the runs before it were gathered.
fn complete(heading: &mut Heading, before: &Label, after: &Label) {
    let mut adds_object = false;
    for (part, wanted) in after.iter().enumerate() {
        let stated = heading.iter().rfind(|statement| statement.part == part);
        let name = stated.map_or(&before[part][..], Statement::name);
        // Programs forget the other names at a new object.
        if name != wanted || adds_object && !wanted.is_empty() {
            heading.push(Statement::setting(part, wanted));
            adds_object |= part == label::OBJECT;
        }
    }
}
