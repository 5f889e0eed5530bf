//! The paper's algorithms, on the paper's examples and on random actions.

use std::collections::BTreeSet;

use meshcog::Options;
use meshcog::complex::{Action, Axiom, ComplexOfGroups, Condition, Element, Simplex, SimplicialComplex, Subgroup};

use crate::support::*;

fn action(simplices: &[impl AsRef<[u32]>], generators: &[Vec<u32>]) -> Action {
    Action::new(SimplicialComplex::from_simplices(simplices).unwrap(), generators).unwrap()
}

fn all_simplices(complex: &SimplicialComplex) -> Vec<Simplex> {
    (0..complex.counts().len()).flat_map(|dimension| complex.simplices(dimension)).collect()
}

fn bow_tie() -> Action {
    action(&[[0, 1, 2], [0, 3, 4]], &[vec![0, 2, 1, 4, 3], vec![0, 3, 4, 1, 2]])
}

/// The boundary of the simplex on `n` vertices, under the symmetric group.
fn sphere(n: u32) -> Action {
    let facets: Vec<Vec<u32>> = (0..n).map(|left_out| (0..n).filter(|&vertex| vertex != left_out).collect()).collect();
    action(&facets, &[(0..n).map(|k| (k + 1) % n).collect(), (0..n).map(|k| if k < 2 { 1 - k } else { k }).collect()])
}

/// A torus of `3a` by `3b` squares, on which translations by three act freely.
fn torus(a: u32, b: u32) -> Action {
    let at = |i: u32, j: u32| i % (3 * a) * 3 * b + j % (3 * b);
    let cells = || (0..3 * a).flat_map(|i| (0..3 * b).map(move |j| (i, j)));
    let triangles: Vec<[u32; 3]> = cells()
        .flat_map(|(i, j)| [at(i + 1, j), at(i, j + 1)].map(|side| [at(i, j), side, at(i + 1, j + 1)]))
        .collect();
    action(&triangles, &[cells().map(|(i, j)| at(i + 3, j)).collect(), cells().map(|(i, j)| at(i, j + 3)).collect()])
}

/// Two random permutations of five vertices, acting on two copies of them, and the orbits of a few random simplices.
fn random_action(random: &mut Rng) -> Action {
    let permutation = |random: &mut Rng| {
        let mut images: Vec<u32> = (0..5).collect();
        random.shuffle(&mut images);
        (0..11)
            .map(|vertex| if vertex == 10 { 10 } else { images[vertex as usize % 5] + vertex / 5 * 5 })
            .collect::<Vec<u32>>()
    };
    let generators = [permutation(random), permutation(random)];
    let seed = |_| (0..random.usize(1..4)).map(|_| random.u32(..11)).collect::<BTreeSet<u32>>();
    let mut simplices: Vec<BTreeSet<u32>> = (0..3).map(seed).chain([[10].into()]).collect();
    let mut done = 0;
    while let Some(simplex) = simplices.get(done).cloned() {
        let images =
            generators.iter().map(|generator| simplex.iter().map(|&vertex| generator[vertex as usize]).collect());
        simplices.extend(images.filter(|image| !simplices.contains(image)).collect::<BTreeSet<_>>());
        done += 1;
    }
    action(
        &simplices.iter().map(|simplex| simplex.iter().copied().collect::<Vec<_>>()).collect::<Vec<_>>(),
        &generators,
    )
}

fn vertex_stabilizers(triple: &ComplexOfGroups) -> Vec<usize> {
    triple.quotient().simplices(0).map(|y| triple.stabilizer(y).order()).collect()
}

/// Checks that (y, g) ↦ g·lift(y) is an equivariant isomorphism, and the orbifold Euler characteristic.
fn assert_reconstructs(action: &Action, triple: &ComplexOfGroups, lift: impl Fn(Simplex) -> Simplex) {
    assert_eq!(triple.violation(), None);
    let (rebuilt, group, ys) = (triple.reconstruct().unwrap(), action.group(), all_simplices(triple.quotient()));
    let (x, z) = (action.complex(), rebuilt.action().complex());
    assert_eq!(z.counts(), x.counts());
    let mut map = vec![u32::MAX; x.simplices(0).len()];
    for (y, g) in triple.quotient().simplices(0).flat_map(|y| group.elements().map(move |g| (y, g))) {
        map[rebuilt.simplex(y, g).index()] = action.apply(g, lift(y)).index() as u32;
    }
    assert_eq!(map.iter().collect::<BTreeSet<_>>().len(), map.len());
    let image = |simplex| x.find(&z.vertices(simplex).iter().map(|&vertex| map[vertex as usize]).collect::<Vec<_>>());
    for (&y, g) in ys.iter().flat_map(|y| group.elements().map(move |g| (y, g))) {
        assert_eq!(
            image(rebuilt.action().apply(g, rebuilt.simplex(y, Element::IDENTITY))),
            Some(action.apply(g, lift(y)))
        );
    }
    let term = |&y: &Simplex| {
        (group.order() / triple.stabilizer(y).order()) as i64 * if y.dimension() % 2 == 0 { 1 } else { -1 }
    };
    assert_eq!(ys.iter().map(term).sum::<i64>(), x.euler_characteristic());
}

/// Regularises, compresses and reconstructs. Returns the subdivisions, the regular action and its triple.
fn pipeline(action: Action) -> (u32, Action, ComplexOfGroups) {
    let (action, subdivisions) = action.regularise().unwrap();
    let compression = action.compress().unwrap();
    assert_reconstructs(&action, compression.complex_of_groups(), |y| compression.lift(y));
    (subdivisions, action, compression.complex_of_groups().clone())
}

fn transfers(triple: &ComplexOfGroups) -> Vec<Element> {
    let quotient = triple.quotient();
    all_simplices(quotient)
        .into_iter()
        .flat_map(|y| quotient.facets(y).map(move |face| triple.transfer(y, face).unwrap()))
        .collect()
}

#[test]
fn the_bow_tie_needs_one_subdivision_and_has_a_fundamental_domain() {
    let (subdivisions, action, triple) = pipeline(bow_tie());
    assert_eq!((subdivisions, action.group().order(), triple.quotient().counts()), (1, 4, vec![5, 7, 3]));
    assert!(transfers(&triple).iter().all(|&g| g == Element::IDENTITY));
}

#[test]
fn a_turning_triangle_needs_two_subdivisions() {
    let (subdivisions, action, triple) = pipeline(action(&[[0, 1, 2]], &[vec![1, 2, 0]]));
    assert_eq!(
        (subdivisions, action.complex().counts(), triple.quotient().counts()),
        (2, vec![25, 60, 36], vec![9, 20, 12])
    );
    assert!(transfers(&triple).iter().any(|&g| g != Element::IDENTITY));
}

#[test]
fn the_icosahedron_folds_to_one_triangle() {
    let quotient = meshcog::quotient(&Model::icosahedron().mesh(), &Options::default()).unwrap();
    let triple = quotient.compression.complex_of_groups();
    assert_eq!(
        (quotient.subdivisions, triple.quotient().counts(), vertex_stabilizers(triple)),
        (1, vec![3, 3, 1], vec![10, 4, 6])
    );
    assert_reconstructs(&quotient.action, triple, |y| quotient.compression.lift(y));
    let corners: Vec<Point> = quotient.lifts.positions().map(Point::from).collect();
    let [a, b, c] = [0, 1, 2].map(|k| corners[quotient.lifts.cells().next().unwrap().vertices()[k] as usize]);
    assert!(corners.len() == 3 && a.cross(&b).dot(&c) > 0.0);
}

#[test]
fn the_boundary_of_the_four_simplex_folds_to_one_tetrahedron() {
    let (subdivisions, action, triple) = pipeline(sphere(5));
    assert_eq!((subdivisions, action.group().order(), triple.quotient().counts()), (1, 120, vec![4, 6, 4, 1]));
    assert_eq!(vertex_stabilizers(&triple), [24, 12, 12, 24]);
}

#[test]
fn a_free_action_on_a_torus_is_regular_and_mostly_needs_no_transfer() {
    let (subdivisions, action, triple) = pipeline(torus(2, 3));
    assert_eq!((subdivisions, action.group().order(), triple.quotient().counts()), (0, 6, vec![9, 27, 18]));
    let transfers = transfers(&pipeline(action.subdivide().unwrap().subdivide().unwrap()).2);
    assert!(10 * transfers.iter().filter(|&&g| g != Element::IDENTITY).count() < transfers.len());
}

#[test]
fn any_lifts_and_transfers_reconstruct_the_action() {
    let random = &mut Rng::with_seed(1);
    let actions: Vec<Action> =
        (0..30).map(|_| random_action(random)).chain([sphere(4), sphere(5), torus(3, 2), bow_tie()]).collect();
    for action in actions {
        let (_, action, _) = pipeline(action);
        let (compression, group) = (action.compress().unwrap(), action.group());
        let quotient = compression.complex_of_groups().quotient();
        let choose = |y| (y, random.choice(action.orb(compression.lift(y))).unwrap());
        let lifts: std::collections::HashMap<Simplex, Simplex> =
            all_simplices(quotient).into_iter().map(choose).collect();
        let transfer = |y: Simplex, face: Simplex| {
            let some = action.complex().facets(lifts[&y]).find_map(|z| action.trans(z, lifts[&face])).unwrap();
            group.prod(*random.choice(action.stab(lifts[&face]).elements()).unwrap(), some)
        };
        let triple =
            ComplexOfGroups::new(group.clone(), quotient.clone(), |y| action.stab(lifts[&y]), transfer).unwrap();
        assert_reconstructs(&action, &triple, |y| lifts[&y]);

        // A twisting element carries the direct homomorphism to the composite one.
        for (x, y) in quotient.simplices(2).flat_map(|x| quotient.facets(x).map(move |y| (x, y))) {
            for (z, &h) in quotient.facets(y).flat_map(|z| triple.stabilizer(x).elements().iter().map(move |h| (z, h)))
            {
                let composite = triple.homomorphism(y, z, triple.homomorphism(x, y, h).unwrap()).unwrap();
                assert_eq!(
                    composite,
                    group.conjugate(triple.twisting_element(x, y, z).unwrap(), triple.homomorphism(x, z, h).unwrap())
                );
            }
        }
    }
}

#[test]
fn the_subroutines_agree_with_their_definitions() {
    let action = sphere(4);
    let group = action.group();
    for x in all_simplices(action.complex()) {
        let stabilizer = action.stab(x);
        assert_eq!(action.orb(x).len() * stabilizer.order(), 24);
        for g in group.elements() {
            assert_eq!(stabilizer.contains(g), action.apply(g, x) == x);
            assert_eq!(action.apply(group.inv(g), action.apply(g, x)), x);
            assert_eq!(action.apply(action.trans(x, action.apply(g, x)).unwrap(), x), action.apply(g, x));
            assert_eq!(
                Some(group.minrep(&stabilizer, g)),
                group.elements().find(|&h| action.apply(h, x) == action.apply(g, x))
            );
            assert!(group.elements().all(|h| action.apply(group.prod(g, h), x) == action.apply(g, action.apply(h, x))));
        }
    }
}

#[test]
fn an_irregular_action_names_its_simplex_and_condition() {
    let hexagon: Vec<[u32; 2]> = (0..6).map(|k| [k, (k + 1) % 6]).collect();
    let turned = |by: u32| action(&hexagon, &[(0..6).map(|k| (k + by) % 6).collect()]);
    let fault = |action: &Action| action.irregularity().map(|fault| (fault.vertices, fault.condition));
    assert_eq!(fault(&bow_tie()), Some((vec![1, 2], Condition::StabilizerMovesVertices)));
    assert_eq!(fault(&turned(1)), Some((vec![0, 1], Condition::TwoVerticesInOneOrbit)));
    assert_eq!(fault(&turned(2)), Some((vec![0, 5], Condition::SharesVertexOrbits)));
    assert_eq!(fault(&turned(3)), None);
    assert!(bow_tie().compress().unwrap_err().to_string().contains("[1, 2] has a stabilizer"));
}

#[test]
fn bad_generators_and_huge_groups_are_refused() {
    let refusal = |simplices: &[Vec<u32>], generators: &[Vec<u32>]| {
        SimplicialComplex::from_simplices(simplices)
            .and_then(|complex| Action::new(complex, generators))
            .unwrap_err()
            .to_string()
    };
    let path = [vec![0, 1], vec![1, 2]];
    assert!(refusal(&path, &[vec![1, 0, 2]]).contains("not an automorphism: it takes [1, 2] to [0, 2]"));
    assert!(refusal(&path, &[vec![0, 0, 2]]).contains("not a permutation"));
    assert!(
        refusal(&[vec![7]], &[vec![1, 2, 3, 4, 5, 6, 7, 0], vec![1, 0, 2, 3, 4, 5, 6, 7]]).contains("more than 5040")
    );
    assert!(refusal(&[vec![1, 1]], &[]).contains("repeats a vertex"));
    assert!(refusal(&[(0..40).collect()], &[]).contains("more than"));
}

#[test]
fn reconstruct_refuses_an_invalid_triple() {
    let group = sphere(3).group().clone();
    let g = group.elements().nth(1).unwrap();
    let (cyclic, triangle) =
        (Subgroup::generated_by(&group, &[g]).unwrap(), SimplicialComplex::from_simplices(&[[0, 1, 2]]).unwrap());
    let axiom = |large: usize, twisted: bool| {
        let stabilizer = |y: Simplex| if y.dimension() == large { cyclic.clone() } else { Subgroup::trivial() };
        let transfer = |y: Simplex, face: Simplex| {
            if twisted && y.dimension() == 2 && face.index() == 0 { g } else { Element::IDENTITY }
        };
        let triple = ComplexOfGroups::new(group.clone(), triangle.clone(), stabilizer, transfer).unwrap();
        assert_eq!(triple.reconstruct().is_err(), triple.violation().is_some());
        triple.violation().map(|violation| violation.axiom)
    };
    assert_eq!(
        [axiom(9, false), axiom(1, false), axiom(9, true), axiom(0, false)],
        [None, Some(Axiom::Injectivity), Some(Axiom::Coherence), Some(Axiom::Simpliciality)]
    );
}

#[test]
fn a_packed_subdivision_is_the_complex_on_which_the_group_acts_regularly() {
    let triangles = |complex: &SimplicialComplex| -> BTreeSet<BTreeSet<[i64; 3]>> {
        let corner = |&vertex: &u32| complex.position(vertex).unwrap().map(|x| (x * 1e5 + 0.2137).floor() as i64);
        complex.simplices(2).map(|triangle| complex.vertices(triangle).iter().map(corner).collect()).collect()
    };
    let random = &mut Rng::with_seed(1);
    for model in [symmetric("D3d", 3, true, random), Model::geodesic_sphere(2), Model::torus(200, 5), Model::gear(3)] {
        let (mesh, options) = (model.posed(random).mesh(), Options::default());
        let explicit = meshcog::quotient(&mesh, &options).unwrap();
        assert_reconstructs(&explicit.action, explicit.compression.complex_of_groups(), |y| {
            explicit.compression.lift(y)
        });

        let packed = meshcog::pack(&mesh, &options.clone().subdivide(true)).unwrap();
        meshcog::verify(&mesh, packed.bytes(), &options).unwrap();
        assert_eq!(packed.info().stored_vertices, explicit.compression.complex_of_groups().quotient().counts()[0]);
        let literal = meshcog::quotient(&meshcog::unpack(packed.bytes(), &options).unwrap(), &options).unwrap();
        assert_eq!((packed.info().subdivisions, literal.subdivisions), (explicit.subdivisions, 0));
        assert_eq!(triangles(literal.action.complex()), triangles(explicit.action.complex()));
    }
}

#[test]
fn subdividing_interpolates_attributes() {
    let square = read(
        "v 0 0 0 0 0 0\nv 2 0 0 1 0 0\nv 2 2 0 1 1 0\nv 0 2 0 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nusemtl m\nf 1/1 2/2 3/3 4/4\n",
    );
    let options = Options::default().subdivide(true);
    let copy = meshcog::unpack(meshcog::pack(&square, &options).unwrap().bytes(), &options).unwrap();
    let (positions, red): (Vec<_>, _) = (copy.positions().collect(), copy.vertex_property("red").unwrap());
    assert_eq!(copy.counts().faces, 8);
    for (cell, k) in copy.cells().flat_map(|cell| (0..3).map(move |k| (cell, k))) {
        let vertex = cell.vertices()[k] as usize;
        let [x, y, _] = positions[vertex];
        assert_eq!((cell.uv(k), red[vertex], cell.material()), (Some([x / 2.0, y / 2.0]), x / 2.0, Some("m".into())));
    }
}
