//! Turns the `o`, `g`, `usemtl` and `s` statements of an OBJ into labels, and the headings that set them.

use rustc_hash::FxHashMap;

use crate::mesh::{Heading, Label, Mesh, Statement, label};

/// Cells may return to an earlier material or smoothing group this often before such runs are gathered. Keeping
/// them apart costs a few bytes each, and in a file that alternates all the time, as much as its whole order.
const MOST_RETURNS: usize = 16;

/// Cells with no statement between them.
struct Run {
    heading: Heading,
    first_cell: usize,
    identity: Identity,
}

/// What two runs must share for other programs to see no difference when they are joined.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Identity {
    names: Label,
    /// Each `o` or `g` starts a section, which some programs make an object of even if its name is not new.
    section: usize,
    /// Which parts of the label were stated within the section, rather than inherited.
    stated: [bool; 4],
}

/// Gives a mesh its labels and headings. Each statement comes with the number of cells before it.
pub fn attach_names(mesh: &mut Mesh, statements: impl Iterator<Item = (usize, Statement)>) {
    let cells = mesh.cells.len();
    if cells == 0 {
        return;
    }
    let mut runs = runs_between(statements);
    let ending = runs.pop_if(|run| run.first_cell == cells).map(|run| run.heading).unwrap_or_default();
    let firsts = first_equal_runs(&runs);
    let has_labels = runs.len() > 1 || runs[0].identity.names != Label::default();
    let ends: Vec<usize> = runs[1..].iter().map(|run| run.first_cell).chain([cells]).collect();
    let mut label_of_run = Vec::with_capacity(runs.len());
    for (index, run) in runs.into_iter().enumerate() {
        if firsts[index] == index {
            label_of_run.push(mesh.labels.len() as u32);
            mesh.labels.push(run.identity.names);
            mesh.headings.push(run.heading);
        } else {
            label_of_run.push(label_of_run[firsts[index]]);
        }
        if has_labels {
            mesh.cell_labels.resize(ends[index], label_of_run[index]);
        }
    }
    mesh.headings.push(ending);
    if !has_labels {
        mesh.labels.clear();
    }
}

/// There is always a run from cell 0. The last one may have no cells.
fn runs_between(statements: impl Iterator<Item = (usize, Statement)>) -> Vec<Run> {
    let mut runs = Vec::new();
    let mut run = Run { heading: Heading::new(), first_cell: 0, identity: Identity::default() };
    for (cell, statement) in statements {
        if cell > run.first_cell {
            let next = Run { heading: Heading::new(), first_cell: cell, identity: run.identity.clone() };
            runs.push(std::mem::replace(&mut run, next));
        }
        match statement.part {
            label::OBJECT | label::GROUP => {
                run.identity.section += 1;
                run.identity.stated = [false; 4];
            }
            // A smoothing group without cells leaves no trace in any program.
            label::SMOOTHING => {
                if let Some(earlier) = run.heading.iter().rposition(|earlier| earlier.part == label::SMOOTHING) {
                    run.heading.remove(earlier);
                }
            }
            _ => {}
        }
        run.identity.stated[statement.part] = true;
        run.identity.names[statement.part] = statement.name().to_vec();
        run.heading.push(statement);
    }
    runs.push(run);
    runs
}

/// For each run, the run whose label it takes: itself, or an earlier one that it is gathered into.
fn first_equal_runs(runs: &[Run]) -> Vec<usize> {
    let is_smooth = |index: usize| !runs[index].identity.names[label::SMOOTHING].is_empty();
    let mut seen = FxHashMap::default();
    let mut firsts = Vec::with_capacity(runs.len());
    let mut newest = 0;
    for (index, run) in runs.iter().enumerate() {
        // three.js shades all the faces of a material by the last `s` among them, so that must stay the last.
        let ends_section = runs.get(index + 1).is_none_or(|next| next.identity.section != run.identity.section);
        let must_stay = ends_section && is_smooth(index) != is_smooth(newest);
        let first = if must_stay { index } else { *seen.entry(&run.identity).or_insert(index) };
        if first == index {
            newest = index;
        }
        firsts.push(first);
    }
    let returns = firsts.iter().enumerate().filter(|&(index, &first)| first != index).count();
    if returns > MOST_RETURNS { firsts } else { (0..runs.len()).collect() }
}
