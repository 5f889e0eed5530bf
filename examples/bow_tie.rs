//! Works through the paper's first example: the Klein four-group acting on a bow-tie.

use meshcog::complex::{Action, SimplicialComplex};

fn main() -> meshcog::Result<()> {
    // Two triangles that meet at vertex 0. One mirror swaps top and bottom, the other left and right.
    let bow_tie = SimplicialComplex::from_simplices(&[[0, 1, 2], [0, 3, 4]])?;
    let action = Action::new(bow_tie, &[vec![0, 2, 1, 4, 3], vec![0, 3, 4, 1, 2]])?;
    println!("X has {:?} simplices, and G has order {}", action.complex().counts(), action.group().order());
    if let Some(irregularity) = action.irregularity() {
        println!("{irregularity}");
    }

    let (action, subdivisions) = action.regularise()?;
    println!("after {subdivisions} subdivision, X has {:?}", action.complex().counts());

    let compression = action.compress()?;
    let triple = compression.complex_of_groups();
    let quotient = triple.quotient();
    println!("Y has {:?}", quotient.counts());
    for y in (0..3).flat_map(|dimension| quotient.simplices(dimension)) {
        let transfers: Vec<usize> =
            quotient.facets(y).filter_map(|face| triple.transfer(y, face)).map(|g| g.index()).collect();
        println!(
            "  {:?}: stabilizer of order {}, transfers {transfers:?}",
            quotient.vertices(y),
            triple.stabilizer(y).order()
        );
    }

    println!("Reconstruct gives {:?}", triple.reconstruct()?.action().complex().counts());
    Ok(())
}
